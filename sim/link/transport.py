"""Blocks through a channel: inner encoder, noise and inner decoder."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from ...model.code import Code
from ...model.convolutional import AMPLITUDE, GENERATORS, MEMORY
from ...model.fast.inner import terminated
from ...model.fast.inner.convolutional import Bits
from ...model.fast.inner.polar import PolarCode
from ...model.fast.inner.polar_rows import PolarRows
from ...model.soft.frames import Air, Steps
from ...model.symbols import symbols_from_bits, symbols_to_bits
from . import awgn
from .bursts import block_burst, forney_burst
from .channels import CRC_POLYNOMIALS, Channel, noise_deviation, row_bits
from .corruption import Blocks, row_errors, symbol_errors

#: What arrives, and which rows (blocks, n) are erased, if the channel can tell.
Arrival = tuple[Blocks, NDArray[np.bool_] | None]
Transport = Callable[[Blocks, np.random.Generator], Arrival]

_PERMUTATION_SEED = 0


@lru_cache(maxsize=8)
def make_link(code: Code, channel: Channel, point: float) -> Transport:
    if channel.is_burst:
        return partial(_burst, code, channel, int(point))
    if not channel.in_decibels:
        corrupt = row_errors if channel.name == "rows" else symbol_errors
        return lambda blocks, rng: (corrupt(code, blocks, point, rng), None)
    if channel.is_polar:
        return _polar_transport(code, channel, point)
    return lambda blocks, rng: (sample(code, channel, point, blocks, rng)[0], None)


def overall_rate(code: Code, channel: Channel) -> float:
    """Payload bits for each bit sent. Parity, CRC and tail bits all count against it."""
    sent = code.n * row_bits(code)
    if channel.is_polar:
        sent = code.n * channel.polar_length(code)
    elif channel.name == "conv":
        sent = len(GENERATORS) * (sent + MEMORY)
    return code.k * row_bits(code) / sent


def _burst(
    code: Code, channel: Channel, length: int, blocks: Blocks, rng: np.random.Generator
) -> Arrival:
    add_burst = forney_burst if channel.name == "dvb-burst" else block_burst
    received = add_burst(code, blocks, length, rng)
    return symbol_errors(code, received, channel.option("background"), rng), None


def sample(
    code: Code, channel: Channel, point: float, blocks: Blocks, rng: np.random.Generator
) -> tuple[Blocks, NDArray[np.int16]]:
    """On `bpsk` or `conv`: the blocks that arrive, and their (blocks, 1 or 2, steps) samples."""
    bits, deviation = _to_bits(code, blocks), noise_deviation(point, overall_rate(code, channel))
    if channel.name == "bpsk":
        samples = awgn.transmit(bits, deviation, rng)
        return _to_blocks(code, (samples > 0).view(np.uint8)), samples[:, np.newaxis]
    samples = awgn.transmit(terminated.encode(bits), deviation, rng)
    samples = np.sign(samples) if channel.option("hard") else samples
    return _to_blocks(code, terminated.decode(samples)), samples


def soft_frame(code: Code, channel: Channel, samples: NDArray[np.int16]) -> tuple[Air, Steps]:
    """One block's samples as 8-bit symbols. The zeros around a `conv` frame act as its markers."""
    fine = samples.T * AMPLITUDE if channel.option("hard") else samples.T >> 1 | 1
    steps = np.clip(fine, -127, 127).astype(np.int8)
    if channel.name == "bpsk":
        return Air(code), steps
    return Air(code, marker=bytes(1)), np.pad(steps, ((8, 8 - MEMORY), (0, 0)))


def _to_bits(code: Code, blocks: Blocks) -> Bits:
    """Each block as one frame: row by row, and each symbol's top bit first."""
    return symbols_to_bits(code, blocks).reshape(len(blocks), -1)


def _to_blocks(code: Code, bits: Bits) -> Blocks:
    return symbols_from_bits(code, bits).reshape(-1, code.n, code.depth)


def _polar_transport(code: Code, channel: Channel, ebn0_db: float) -> Transport:
    rate = overall_rate(code, channel)
    polar = PolarCode(
        channel.polar_length(code),
        row_bits(code),
        noise_deviation(ebn0_db + channel.option("design_offset"), rate),
        crc=CRC_POLYNOMIALS.get(channel.option("crc_bits"), 1),
        repeat=channel.name == "polar-rep",
    )
    orders = np.repeat(np.arange(row_bits(code))[:, None], code.n, axis=1)
    if channel.option("permutation"):
        orders = np.random.default_rng(_PERMUTATION_SEED).permuted(orders, axis=0)
    rows, deviation = PolarRows(code, polar, orders), noise_deviation(ebn0_db, rate)

    def transport(blocks: Blocks, rng: np.random.Generator) -> Arrival:
        samples = awgn.transmit(rows.encode(blocks), deviation, rng)
        received, erased = rows.decode(samples, len(blocks), channel.option("list_size"))
        return received, erased if channel.option("erasures") else None

    return transport
