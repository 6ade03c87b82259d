"""Blocks over a noisy link, as the soft stage of a core gets them. Their places are known."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...capture.randomizers import sequence
from ...model import fast
from ...model.fast.inner.convolutional import depuncture, encode, puncture
from ...model.fast.soft_core import likeliest_bytes
from ...model.soft_core.arrays import Bytes, Soft, Stretch
from ...model.soft_core.rescue import FrameRescue, decode_soft_bits, hard_bytes
from ...model.soft_core.sizes import BYTE_BITS, SoftCore
from ...model.sync import CCSDS_MARKER

__all__ = ["NoisyLink"]

Levels = NDArray[np.float64]


class Losses(NamedTuple):
    """Frames that the classic decoder loses, that the soft stage loses too, and that are wrong."""

    classic: int
    lost: int
    wrong: int
    attempts: int


@dataclass(frozen=True)
class NoisyLink:
    """Gaussian noise at `ebn0` dB, which counts the rates of both codes.

    `demodulator` may spoil the noisy symbols, whose signal has the amplitude 1, and `fading`
    gives the signal's amplitude for a number of symbols.
    """

    core: SoftCore
    ebn0: float
    demodulator: Callable[[Levels], Levels] = np.asarray
    fading: Callable[[int], Levels] = np.ones

    def losses(self, count: int, rng: np.random.Generator) -> Losses:
        """By the kernels. A frame is wrong if any column that counts as decoded is."""
        sent = self.blocks(count, rng)
        if self.core.inner:
            frames = [self.frame(block, rng) for block in sent]
            classic = np.array([frame.failed for frame in frames])
            for frame in frames:
                frame.run()
            blocks, failed = (
                np.array([getattr(f, n) for f in frames]) for n in ("block", "failed")
            )
            attempts = sum(frame.attempts for frame in frames)
        else:
            symbols = self.soft_bits(sent, rng)
            classic = fast.decode(self.core.code, hard_bytes(symbols), "columns").failed_columns
            decoded = decode_soft_bits(self.core, symbols)
            blocks, failed = decoded.blocks, decoded.failed_columns
            attempts = int((classic & ~failed).sum() + failed.any(axis=1).sum())
        wrong = (blocks != sent).any(axis=1) & ~failed
        lost = (int(columns.any(axis=1).sum()) for columns in (classic, failed, wrong))
        return Losses._make([*lost, attempts])

    def blocks(self, count: int, rng: np.random.Generator) -> Bytes:
        code = self.core.code
        return fast.encode(
            code, rng.integers(256, size=(count, code.k, code.depth), dtype=np.uint8)
        )

    def symbols(self, bits: Bytes, rng: np.random.Generator) -> Soft:
        """What the demodulator makes of the channel's `bits`, in their shape."""
        core, code = self.core, self.core.code
        rate = code.k / code.n * (core.inner.ratio if core.inner else 1)
        noise = rng.normal(0, (2 * rate * 10 ** (self.ebn0 / 10)) ** -0.5, bits.size)
        levels = self.demodulator(self.fading(bits.size) * (2.0 * bits.ravel() - 1) + noise)
        rounded = np.rint(core.amplitude * levels).clip(-core.largest, core.largest)
        return rounded.astype(np.int8).reshape(bits.shape)

    def soft_bits(self, blocks: Bytes, rng: np.random.Generator) -> Soft:
        """(blocks, n, depth, 8), for a link without an inner code."""
        return self.symbols(np.unpackbits(blocks[..., np.newaxis], axis=-1), rng)

    def frame(self, block: Bytes, rng: np.random.Generator, engine: str = "fast") -> FrameRescue:
        """`block` as a randomized CADU, after a Viterbi decoder and the classic decoder."""
        core, trellis = self.core, self.core.trellis
        added, marker = sequence("255", block.size), np.frombuffer(CCSDS_MARKER, np.uint8)
        before, after = (
            rng.integers(256, size=steps // BYTE_BITS - len(marker), dtype=np.uint8)
            for steps in (trellis.window, trellis.traceback + BYTE_BITS)
        )
        bits = np.unpackbits(np.concatenate([before, marker, block.ravel() ^ added, marker, after]))
        levels = np.bitwise_xor.accumulate(bits) if core.nrzm else bits
        symbols = self.symbols(puncture(trellis.code, encode(levels)), rng)
        steps = depuncture(trellis.code, symbols)[: len(bits) - BYTE_BITS]

        no_pins = np.zeros(len(steps) // BYTE_BITS, np.uint8)
        received = likeliest_bytes(trellis, Stretch(steps, no_pins > 0, no_pins)) ^ added
        classic = fast.decode(core.code, received.reshape(1, *block.shape), "columns")
        left = classic.blocks[0], classic.failed_columns[0]
        return FrameRescue(core, steps, CCSDS_MARKER, added, *left, engine)
