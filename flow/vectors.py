"""Test vectors for the plain Verilog bench, from the software model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..hdl.config import CoreConfig
from ..model import Code, decode, encode
from ..model.fast.inner.packet_viterbi import decode_packet
from ..model.fast.inner.wide_viterbi import viterbi_stream
from ..model.forney import BRANCHES, GROUP
from ..model.packet_viterbi import SIGNAL_STEPS
from ..model.result import Decoded, Status
from ..model.soft_core.rescue import certain_bits, decode_soft_bits
from ..model.soft_core.sizes import SoftCore
from ..model.symbol_port import SymbolPort
from ..model.symbols import Symbols
from ..model.viterbi_core import ViterbiCore
from ..model.wide_viterbi import WideCore
from .parts import Part
from .reference.receiver import ReceiverModel
from .reference.transmitter import (
    channel_bits,
    convolved,
    encoded,
    in_beats,
    on_the_line,
    soft_symbols,
    terminated,
    transmitted,
    whole_frames,
)

__all__ = ["Vectors", "bench_vectors"]

_SEED = 2011
_ENCODER_BLOCKS = 3
_VITERBI_BYTES = 300
_PACKET_STEPS = (SIGNAL_STEPS, SIGNAL_STEPS, 49, 600, 13, 273)
#: Enough for wrong symbols at rate 1/2, and too little to hit a marker at any rate.
_NOISE = 0.4
_BURST = 150


class Vectors(NamedTuple):
    """Lines of hex, one `{tuser, tlast, tdata}` for each beat."""

    taken: list[str]
    given: list[str]
    #: A core that remembers earlier frames would answer a second play differently.
    plays: int = 2


def bench_vectors(part: Part) -> Vectors:
    config = part.config
    if part.kind == "viterbi":
        return (_packet_vectors if config.terminated else _viterbi_vectors)(config.inner_decoder)
    if part.kind == "decoder" and config.soft and not config.sync:
        return _soft_vectors(config, config.soft)
    if part.kind == "decoder":
        return _receiver_vectors(config) if config.sync else _decoder_vectors(config)
    return _encoder_vectors(config) if part.kind == "encoder" else _transmitter_vectors(config)


def _payload(code: Code, blocks: int, rng: np.random.Generator) -> Symbols:
    return rng.integers(code.field.size, size=(blocks, code.k, code.depth), dtype=code.dtype)


def _encoder_vectors(config: CoreConfig) -> Vectors:
    payload = _payload(config.code, _ENCODER_BLOCKS, np.random.default_rng(_SEED))
    return Vectors(_lines(config, payload), _lines(config, encode(config.code, payload)))


def _transmitter_vectors(config: CoreConfig) -> Vectors:
    payload = _payload(config.code, whole_frames(config), np.random.default_rng(_SEED))
    beats = transmitted(config, payload)
    return Vectors(_lines(config, payload), _stream_lines(beats[:, :-1], beats[:, -1]), 1)


def _viterbi_vectors(core: ViterbiCore) -> Vectors:
    rng = np.random.default_rng(_SEED)
    size = _VITERBI_BYTES + (core.window // 8 if isinstance(core, WideCore) else 0)
    data = rng.integers(256, size=size, dtype=np.uint8)
    symbols = _with_noise(core.port, convolved(core.code, data), rng)
    bits = viterbi_stream(core).push(symbols, ends=True).data
    lines = _stream_lines(symbols.view(np.uint8)), _stream_lines(bits[:, np.newaxis])
    return Vectors(*lines, 1 if core.level_control else 2)


def _packet_vectors(core: ViterbiCore) -> Vectors:
    rng, vectors = np.random.default_rng(_SEED), Vectors([], [])
    for steps in _PACKET_STEPS:
        sent = terminated(core.code, rng.integers(2, size=steps, dtype=np.uint8))
        symbols = _with_noise(core.port, sent, rng)
        vectors.taken.extend(_stream_lines(symbols.view(np.uint8)))
        vectors.given.extend(_stream_lines(decode_packet(core, symbols)[:, np.newaxis]))
    return vectors


def _with_noise(
    port: SymbolPort, sent: NDArray[np.uint8], rng: np.random.Generator
) -> NDArray[np.int8]:
    noise = rng.normal(0, _NOISE / float(2 * port.rate), sent.shape)
    return in_beats(port, soft_symbols(port, sent, noise))


def _decoder_vectors(config: CoreConfig) -> Vectors:
    code, rng = config.code, np.random.default_rng(_SEED)
    errors, erased = _errors(config, rng)
    received = encode(code, _payload(code, len(errors), rng)) ^ errors
    erasures = erased if config.erasures else None
    result = decode(code, received, config.decoder, erasures, forecast=config.forecast)
    shown = result.blocks[:, : config.output_rows]
    return Vectors(_lines(config, received, erased.tolist(), 1), _answer(config, result, shown))


def _soft_vectors(config: CoreConfig, core: SoftCore) -> Vectors:
    """Blocks with no bad row, as many as the classic decoder corrects, more, and all of them."""
    code, rng = config.code, np.random.default_rng(_SEED)
    symbols = certain_bits(core, encode(code, _payload(code, 4, rng)))
    for block, count in zip(symbols[1:], (code.parity // 2, code.parity - 2, code.n), strict=True):
        rows, bits = rng.choice(code.n, count, replace=False), rng.integers(8, size=count)
        block[rows, 0, bits] = -np.sign(block[rows, 0, bits])
    symbols[-1, :, 0] = rng.integers(-core.largest, core.largest, (code.n, 8))
    result = decode_soft_bits(core, symbols)
    beats = symbols.reshape(-1, 8).view(np.uint8)
    lasts = np.arange(1, len(beats) + 1) % (code.n * code.depth) == 0
    answer = _answer(config, result, result.blocks[:, : config.output_rows])
    return Vectors(_stream_lines(beats, lasts.astype(np.uint8)), answer, 1)


def _receiver_vectors(config: CoreConfig) -> Vectors:
    """One stream of all the blocks, with `tlast` at its end."""
    code, rng = config.code, np.random.default_rng(_SEED)
    errors, _ = _errors(config, rng)
    if config.packets:
        errors = np.pad(errors[:-1], [(GROUP + 1, 2 * BRANCHES), (0, 0), (0, 0)])
        errors[:, 0] = 0
    elif config.symbol_port:
        # A frame takes eight clocks a byte, and a Viterbi decoder is slow to simulate.
        # A frame that fails would keep a soft stage at work for many minutes of it.
        errors = errors[[0, 1 if config.soft else 3, -1]]
    line = on_the_line(config, encoded(config, _payload(code, len(errors), rng)) ^ errors)
    if config.packets:
        line[-BRANCHES * code.n + 1 :][:_BURST] ^= 0x55
    beats = line[:, np.newaxis]
    if port := config.symbol_port:
        beats = _with_noise(port, channel_bits(config, line), rng).view(np.uint8)
    frames = ReceiverModel(config).push(beats.tobytes(), ends=True)
    answer = _answer(config, frames.decoded, frames.shown, frames.misframed, frames.times)
    remembers = config.packets or config.symbol_port or config.time_tags or config.free_running
    return Vectors(_stream_lines(beats), answer, 1 if remembers else 2)


def _answer(
    config: CoreConfig,
    result: Decoded,
    shown: Symbols,
    misframed: NDArray[np.bool_] | bool = False,
    times: Sequence[int] = (),
) -> list[str]:
    flags = enumerate(np.broadcast_to(misframed, len(shown)).tolist())
    statuses = [
        [_status(config, result, block, flag, times)] * config.code.n for block, flag in flags
    ]
    first = 1 << config.status["first"].offset if config.first_flag else 0
    return _lines(config, shown, statuses, config.status.size, first)


def _stream_lines(beats: NDArray[np.uint8], lasts: NDArray[np.uint8] | None = None) -> list[str]:
    """From (beats, lanes). Unless `lasts` say otherwise, only the last has `tlast`."""
    ends = np.arange(len(beats)) == len(beats) - 1 if lasts is None else lasts
    pairs = zip(ends.tolist(), beats, strict=True)
    return [f"{last:x}{beat[::-1].tobytes().hex()}" for last, beat in pairs]


def _errors(config: CoreConfig, rng: np.random.Generator) -> tuple[Symbols, NDArray[np.bool_]]:
    """Blocks with bad rows up to and past the limit, then a single bit, then scattered errors."""
    code, half = config.code, config.code.parity // 2
    radius = code.radius(config.decoder)
    counts = [radius, 0, half, radius + 1, code.n, radius]
    errors = np.zeros((len(counts) + 2, code.n, code.depth), code.dtype)
    erased = np.zeros(errors.shape[:2], bool)
    for block, count in enumerate(counts):
        rows = rng.choice(code.n, count, replace=False)
        errors[block, rows] = rng.integers(1, code.field.size, (count, code.depth))
    if config.erasures:
        erased[len(counts) - 1, rows[::2]] = True
    errors[-2, -1, -1] = 1
    for column in range(code.depth):
        rows = rng.choice(code.n, half, replace=False)
        errors[-1, rows, column] = rng.integers(1, code.field.size, half)
    if config.forecast:
        errors, erased = (
            np.concatenate([errors, _bursts(code, rng)]),
            np.pad(erased, [(0, 1), (0, 0)]),
        )
    return errors, erased


def _bursts(code: Code, rng: np.random.Generator) -> NDArray[np.uint8]:
    """One error too many in the first column, most of them beside one in the second."""
    errors = np.zeros((1, code.n, code.depth), np.uint8)
    rows = rng.choice(code.n, code.parity // 2 + 1, replace=False)
    errors[0, rows, 0] = errors[0, rows[1:], 1 % code.depth] = code.field.size - 1
    return errors


def _status(
    config: CoreConfig, result: Decoded, block: int, misframed: bool, times: Sequence[int]
) -> int:
    columns = np.flatnonzero(result.failed_columns[block]).tolist()
    fields = {
        "failed": int(result.status[block] == Status.FAILED),
        "corrected": int(result.status[block] == Status.CORRECTED),
        "misframed": int(misframed),
        "rows": int(result.rows[block].sum()),
        "symbols": int(result.symbols[block]),
        "bits": int(result.bits[block]),
        "failed_columns": sum(1 << column for column in columns),
    }
    if config.forecast or config.soft:
        fields["rescued"] = int(result.rescued[block])
    if config.time_tags:
        fields["time"] = times[block]
    return int(config.status.const(fields).as_bits())


def _lines(
    config: CoreConfig,
    blocks: Symbols,
    user_by_row: list[list[int]] | None = None,
    user_bits: int = 0,
    first: int = 0,
) -> list[str]:
    """`first` is added to the `tuser` of each block's first beat."""
    lanes = config.beat_symbols
    data_bits = 8 * lanes * config.code.symbol_bytes
    digits = (user_bits + 1 + data_bits + 3) // 4
    lines = []
    for index, block in enumerate(blocks):
        beats = np.pad(block.ravel(), (0, -block.size % lanes)).reshape(-1, lanes)
        for place, beat in enumerate(beats):
            user = user_by_row[index][place * lanes // config.code.depth] if user_by_row else 0
            side = (user | first * (place == 0)) << 1 | (place == len(beats) - 1)
            lines.append(
                f"{side << data_bits | int.from_bytes(beat.tobytes(), 'little'):0{digits}x}"
            )
    return lines
