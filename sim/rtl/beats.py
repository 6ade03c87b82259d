"""Blocks as beats on the decoder's AXI4-Stream ports, and back."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ...hdl.config import CoreConfig
from ...hdl.inner.viterbi import viterbi_latency, viterbi_rest
from ...hdl.ports import beat_count
from ...hdl.schedule import first_output, timing
from ...model.code import Code
from ...model.errors import ToolError
from ...model.result import Decoded, Status
from ...model.soft_core.arrays import Soft
from ...model.soft_core.rescue import certain_bits
from ...model.symbols import Symbols
from .lengths import Rows, sent_rows

__all__ = [
    "Reported",
    "block_beats",
    "input_beats",
    "lanes",
    "output_beats",
    "output_size",
    "patience",
    "read_output",
    "status_fields",
    "stream_beats",
]

_VERDICT = (
    "failed",
    "corrected",
    "misframed",
    "rescued",
    "abandoned",
    "reserved",
    "failed_columns",
    "time",
)
#: What a decoder must ignore, and pass on, in the lanes beyond a block's end. It fits any field.
_SPARE = 5


@dataclass(frozen=True, eq=False)
class Reported(Decoded):
    """Blocks from the RTL. The status and the counts are the core's own, from `m_axis_tuser`."""

    #: (blocks,): how many rows the core says it changed. `rows` is where it really did.
    row_counts: NDArray[np.int32]
    #: (blocks,): the `corrected` flag, which `status` hides in a failed block.
    corrected: NDArray[np.bool_]
    #: (blocks,): the `misframed` flag.
    misframed: NDArray[np.bool_]
    #: (blocks,): whether a soft stage gave the block up.
    abandoned: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, np.bool_))


def lanes(config: CoreConfig) -> int:
    """Bytes in a beat's tdata."""
    return config.beat_symbols * config.code.symbol_bytes


def block_beats(config: CoreConfig) -> int:
    return beat_count(config.code.n * config.code.depth, config.beat_symbols)


def output_beats(config: CoreConfig) -> int:
    """Of a block."""
    return beat_count(config.output_rows * config.code.depth, config.beat_symbols)


def stream_beats(config: CoreConfig, data: bytes, ends: bool) -> NDArray[np.uint8]:
    """For a core that takes a stream: a byte or some soft symbols, and tlast."""
    symbols = np.frombuffer(data, np.uint8).reshape(-1, config.input_lanes)
    beats = np.pad(symbols, [(0, 0), (0, 1)])
    beats[-1:, -1] = ends
    return beats


def _keep(config: CoreConfig, size: int) -> NDArray[np.uint8]:
    """The bytes of tkeep for each beat of `size` bytes: none if there is no such port."""
    count, width = beat_count(size, lanes(config)), lanes(config)
    kept = (np.arange(count * width) < size).reshape(count, width)
    return np.packbits(kept[:, : width * (config.rows_per_clock > 1)], axis=1, bitorder="little")


def patience(config: CoreConfig) -> int:
    """More clocks than a sound core can take between two beats."""
    waiting = (2 if config.forecast else 1) * first_output(config) + timing(config).period + 16
    # A punctured code takes longer to push out what it has held than to take that in.
    return waiting + (viterbi_rest(core) - viterbi_latency(core) if (core := config.viterbi) else 0)


def output_size(config: CoreConfig) -> int:
    """Bytes in an output beat: tdata, tuser, any tkeep, and tlast."""
    status = (int(config.status.size) + 7) // 8
    return lanes(config) + status + int(_keep(config, 1).shape[1]) + 1


def input_beats(
    config: CoreConfig,
    blocks: Symbols,
    erasures: NDArray[np.bool_] | None = None,
    rows: Rows | None = None,
    spare: int = _SPARE,
    symbols: Soft | None = None,
) -> NDArray[np.uint8]:
    """One row of bytes for each beat: tdata, any tuser and tkeep, and tlast.

    The lanes beyond a block's end hold `spare`. A soft stage gets the `symbols` of the blocks'
    bits, which are certain if none are given.
    """
    if config.soft and config.takes_soft_bits:
        soft = certain_bits(config.soft, blocks) if symbols is None else symbols
        hard = replace(config, soft_decode=False, soft_bits=CoreConfig.soft_bits, stages=None)
        lasts = input_beats(hard, blocks, rows=rows)[:, -1:]
        sent = soft if rows is None else soft[sent_rows(config.code, rows)]
        return np.hstack([sent.reshape(-1, 8).view(np.uint8), lasts])
    code, width, size = config.code, lanes(config), blocks.shape[1] * blocks.shape[2]
    count, keep = beat_count(size, config.beat_symbols), _keep(config, size * code.symbol_bytes)
    data = blocks.reshape(len(blocks), size).astype(code.dtype, copy=False)
    data = np.pad(data, [(0, 0), (0, -size % config.beat_symbols)], constant_values=spare)
    beats = np.zeros((len(blocks), count, width + config.erasures + keep.shape[1] + 1), np.uint8)
    beats[:, :, :width] = data.view(np.uint8).reshape(len(blocks), count, width)
    beats[:, :, width + config.erasures : -1] = keep
    if erasures is not None and config.erasures:
        beats[:, :, width] = np.repeat(erasures, count // config.code.n, axis=1)
    beats[:, -1, -1] = 1
    return beats.reshape(-1, beats.shape[2]) if rows is None else beats[_sent_beats(config, rows)]


def _sent_beats(config: CoreConfig, rows: Rows) -> NDArray[np.bool_]:
    return np.repeat(sent_rows(config.code, rows), block_beats(config) // config.code.n, axis=1)


def _at_full_length(config: CoreConfig, beats: NDArray[np.uint8], rows: Rows) -> NDArray[np.uint8]:
    """Fill in the beats that were not sent, with no data but with their block's status."""
    sent = _sent_beats(config, rows)
    full = np.zeros((*sent.shape, beats.shape[1]), np.uint8)
    status = np.s_[lanes(config) : -1]
    full[:, :, status] = beats[np.cumsum(sent.sum(axis=1)) - 1, None, status]
    full[sent] = beats
    return full


def read_output(
    config: CoreConfig,
    received: Symbols,
    beats: NDArray[np.uint8],
    first_block: int = 0,
    rows: Rows | None = None,
    added: NDArray[np.uint8] | int = 0,
    times: Sequence[int] = (),
) -> Reported:
    """The result in the output `beats`. Raises ToolError if they break the port's rules.

    `added` is what the stages behind the decoder must have added to the blocks, and `times` are
    the time tags that they must have.
    """
    code, width = config.code, lanes(config)
    if rows is not None:
        beats = _at_full_length(config, beats, rows)
        received = received * sent_rows(code, rows)[:, :, None]
    beats = beats.reshape(len(received), output_beats(config), output_size(config))
    size = config.output_rows * code.depth
    keep = _keep(config, size * code.symbol_bytes)
    user, last = beats[:, :, width : -1 - keep.shape[1]], beats[:, :, -1]
    wrong = beats[:, :, -1 - keep.shape[1] : -1] != keep
    _refuse(wrong.any(axis=2), "m_axis_tkeep is wrong", first_block)
    _refuse(last != _last_flags(last.shape[1]), "m_axis_tlast is wrong", first_block)
    changes = (user ^ user[:, -1:]) & _verdict_mask(config)
    if changes.any():
        _refuse(changes.any(axis=2), "the verdict differs from the last beat's", first_block)

    fields = status_fields(config, user[:, -1])
    fields["failed_columns"], absent = np.hsplit(fields["failed_columns"], [code.depth])
    reserved = np.hstack([fields["reserved"], absent])
    _refuse(reserved.any(axis=1, keepdims=True), "a reserved bit is set", first_block)
    if config.first_flag:
        at = config.status["first"].offset
        flags = user[:, :, at // 8] >> at % 8 & 1
        wanted = np.arange(last.shape[1]) == (0 if rows is None else _first_beats(config, rows))
        _refuse((flags != wanted), "the flag of the first beat is wrong", first_block)
    if config.time_tags:
        _check_times(fields["time"], times, first_block)
    failed, corrected = fields["failed"][:, 0], fields["corrected"][:, 0]
    data = beats[:, :, :width].reshape(len(received), output_beats(config) * width)
    symbols = np.ascontiguousarray(data).view(code.dtype)
    if (changed := (symbols[:, size:] != _SPARE).any(axis=1)).any():
        raise ToolError(f"a lane beyond the end of block {first_block + changed.argmax()} changed")
    blocks = symbols[:, :size].reshape(len(received), config.output_rows, code.depth)
    blocks = blocks ^ np.asarray(added, np.uint8)
    if config.payload_only:
        blocks = _with_parity(code, blocks, received, fields["failed_columns"])
    return Reported(
        code,
        blocks,
        status=np.where(failed, Status.FAILED, corrected).astype(np.uint8),
        failed_columns=fields["failed_columns"],
        rows=np.asarray((blocks != received).any(axis=2)),
        symbols=_number(fields["symbols"]),
        bits=_number(fields["bits"]),
        row_counts=_number(fields["rows"]),
        corrected=corrected,
        misframed=fields["misframed"][:, 0],
        rescued=fields["rescued"][:, 0] if "rescued" in fields else np.zeros_like(failed),
        abandoned=fields["abandoned"][:, 0] if config.soft else np.zeros_like(failed),
    )


def _first_beats(config: CoreConfig, rows: Rows) -> NDArray[np.int64]:
    """(blocks, 1): where each shortened block begins, among the beats of a full one."""
    return np.asarray(_sent_beats(config, rows).argmax(axis=1, keepdims=True))


def _check_times(bits: NDArray[np.bool_], times: Sequence[int], first_block: int) -> None:
    tags = (bits @ (1 << np.arange(bits.shape[1]))).tolist()
    for block, (tag, time) in enumerate(zip(tags, times, strict=True), first_block):
        if tag != time:
            raise ToolError(f"the time tag of block {block} is {tag} in the RTL, not {time}")


def _with_parity(
    code: Code, payload: Symbols, received: Symbols, failed: NDArray[np.bool_]
) -> Symbols:
    """What stayed in the core: a decoded column is a codeword, and a failed one is unchanged."""
    from ...model import fast

    blocks = fast.encode(code, payload)
    blocks[:, code.k :] = np.where(failed[:, np.newaxis], received, blocks)[:, code.k :]
    return blocks


def _last_flags(count: int) -> NDArray[np.bool_]:
    return np.asarray(np.arange(count) == count - 1)


def _refuse(wrong: NDArray[np.bool_] | np.bool_, fault: str, first_block: int) -> None:
    if wrong.any():
        block, beat = np.argwhere(wrong)[0]
        raise ToolError(f"{fault} in block {first_block + block}, beat {beat}")


def _verdict_mask(config: CoreConfig) -> NDArray[np.uint8]:
    layout = config.status
    mask = np.zeros(layout.size, bool)
    for flag in (layout[name] for name in _VERDICT if name in layout.members):
        mask[flag.offset : flag.offset + flag.width] = True
    return np.packbits(mask, bitorder="little")


def status_fields(config: CoreConfig, user: NDArray[np.uint8]) -> dict[str, NDArray[np.bool_]]:
    """The bits of each field in the bytes `user` of some beats' tuser, lowest first."""
    bits = np.unpackbits(user, axis=1, bitorder="little").astype(bool)
    return {name: bits[:, at.offset : at.offset + at.width] for name, at in config.status}


def _number(bits: NDArray[np.bool_]) -> NDArray[np.int32]:
    return (bits @ (1 << np.arange(bits.shape[1]))).astype(np.int32)
