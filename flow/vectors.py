"""Test vectors for the plain Verilog bench, from the software model."""

import numpy as np
from numpy.typing import NDArray

from ..capture.form import Format
from ..capture.writer import writer_for
from ..hdl.config import CoreConfig
from ..hdl.ports import status_layout
from ..model import Code, decode, encode
from ..model.result import Decoded, Status
from ..model.sync import Sync
from .parts import Part

__all__ = ["bench_vectors"]

_SEED = 2011
_ENCODER_BLOCKS = 3


def bench_vectors(part: Part) -> dict[str, list[str]]:
    """Lines of hex, one `{tuser, tlast, tdata}` for each beat, for its input and its output."""
    streams = {"decoder": _decoder_vectors, "encoder": _encoder_vectors}[part.kind](part.config)
    return dict(zip((part.takes, part.gives), streams, strict=True))


def _encoder_vectors(config: CoreConfig) -> tuple[list[str], list[str]]:
    code, rng = config.code, np.random.default_rng(_SEED)
    shape = _ENCODER_BLOCKS, code.k, code.depth
    payload = rng.integers(code.field.size, size=shape, dtype=np.uint8)
    return _lines(config, payload), _lines(config, encode(code, payload))


def _decoder_vectors(config: CoreConfig) -> tuple[list[str], list[str]]:
    code, rng = config.code, np.random.default_rng(_SEED)
    errors, erased = _errors(config, rng)
    payload = rng.integers(code.field.size, size=(len(errors), code.k, code.depth), dtype=np.uint8)
    sent = encode(code, payload)
    received = sent ^ errors
    result = decode(
        code,
        received,
        config.decoder,
        erased if config.erasures else None,
        forecast=config.forecast,
    )
    lines = _cadu_lines(code, config.front_end, received) if config.front_end else None
    statuses = [[_status(config, result, block)] * code.n for block in range(len(received))]
    return (
        lines or _lines(config, received, erased.tolist(), 1),
        _lines(config, result.blocks, statuses, status_layout(code).size),
    )


def _cadu_lines(code: Code, sync: Sync, blocks: NDArray[np.uint8]) -> list[str]:
    """One stream of them all, with `tlast` at its end."""
    stream = writer_for(Format(code, "cadu", "rows", sync.marker, sync.randomizer, nrzm=sync.nrzm))
    data = stream.blocks(blocks).tolist()
    return [f"{(place == len(data)) << 8 | byte:03x}" for place, byte in enumerate(data, 1)]


def _errors(
    config: CoreConfig, rng: np.random.Generator
) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Blocks with bad rows up to and past the limit, then a single bit, then scattered errors."""
    code, half = config.code, config.code.parity // 2
    radius = code.radius(config.decoder)
    counts = [radius, 0, half, radius + 1, code.n, radius]
    errors = np.zeros((len(counts) + 2, code.n, code.depth), np.uint8)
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


def _status(config: CoreConfig, result: Decoded, block: int) -> int:
    columns = np.flatnonzero(result.failed_columns[block]).tolist()
    fields = {
        "failed": int(result.status[block] == Status.FAILED),
        "corrected": int(result.status[block] == Status.CORRECTED),
        "rows": int(result.rows[block].sum()),
        "symbols": int(result.symbols[block]),
        "bits": int(result.bits[block]),
        "failed_columns": sum(1 << column for column in columns),
    }
    if config.forecast:
        fields["rescued"] = int(result.rescued[block])
    return int(status_layout(result.code, bool(config.forecast)).const(fields).as_bits())


def _lines(
    config: CoreConfig,
    blocks: NDArray[np.uint8],
    user_by_row: list[list[int]] | None = None,
    user_bits: int = 0,
) -> list[str]:
    lanes = config.beat_symbols
    data_bits = 8 * lanes
    digits = (user_bits + 1 + data_bits + 3) // 4
    lines = []
    for index, block in enumerate(blocks):
        beats = np.pad(block.ravel(), (0, -block.size % lanes)).reshape(-1, lanes)
        for place, beat in enumerate(beats):
            user = user_by_row[index][place * lanes // config.code.depth] if user_by_row else 0
            side = user << 1 | (place == len(beats) - 1)
            lines.append(
                f"{side << data_bits | int.from_bytes(beat.tobytes(), 'little'):0{digits}x}"
            )
    return lines
