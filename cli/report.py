"""The JSON records of a run, written as the blocks go by so that their size does not matter."""

import json
import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray

from ..capture.batch import Result
from ..capture.receiver import Receiver
from ..model.code import Code
from ..model.result import Status
from .frame_times import FrameClock

__all__ = ["FrameLog", "Report"]

_FORMAT = 1
_STATUS_NAMES = [status.name.lower() for status in Status]


class Report:
    """One JSON object, with a line for each block. Each method gives its next piece."""

    def __init__(self, code: Code, clock: FrameClock | None) -> None:
        self._code, self._clock = code, clock
        self._separator = "\n"

    def start(self, settings: Mapping[str, object]) -> bytes:
        code = asdict(self._code)
        return f'{{{_members({"format": _FORMAT, "code": code, **settings})}, "blocks": ['.encode()

    def add(self, receiver: Receiver, result: Result) -> bytes:
        entries = (f"{{{members}}}" for members in _block_members(receiver, result, self._clock))
        separator, self._separator = self._separator, ",\n"
        return (separator + ",\n".join(entries)).encode()

    def finish(self, totals: Mapping[str, object]) -> bytes:
        """End the object with the members that are known only after the last block."""
        return f"\n], {_members(totals)}}}\n".encode()


class FrameLog:
    """The report's blocks as JSON Lines, each whole and numbered.

    Without a `clock`, `timed` gives each the time at which it was decoded.
    """

    def __init__(self, clock: FrameClock | None, *, timed: bool) -> None:
        self._clock, self._timed = clock, timed and clock is None
        self._count = 0

    def add(self, receiver: Receiver, result: Result) -> bytes:
        now = f'"time": {time.time():.3f}, ' if self._timed else ""
        blocks = enumerate(_block_members(receiver, result, self._clock), self._count)
        self._count += len(result)
        return "".join(f'{{"block": {n}, {now}{members}}}\n' for n, members in blocks).encode()


def _block_members(receiver: Receiver, result: Result, clock: FrameClock | None) -> Iterator[str]:
    decoded = result.decoded
    return (
        f'"status": "{_STATUS_NAMES[status]}", "rows": {rows}, "symbols": {symbols}, '
        f'"bits": {bits}, "failed_columns": {columns}{more}'
        for status, rows, symbols, bits, columns, more in zip(
            decoded.status.tolist(),
            _index_lists(decoded.rows),
            decoded.symbols.tolist(),
            decoded.bits.tolist(),
            _index_lists(decoded.failed_columns),
            _further_members(receiver, result, clock),
            strict=True,
        )
    )


def _further_members(receiver: Receiver, result: Result, clock: FrameClock | None) -> list[str]:
    """The members that only some formats or some blocks have."""
    members = [""] * len(result)
    if receiver.form.kind.synchronized:
        places = map(receiver.locate, result.batch.positions.tolist())
        members = [f', "offset": {offset}, "bit": {bit}' for offset, bit in places]
    if clock is not None:
        times = (clock.time_of(*receiver.locate(at)) for at in result.batch.positions.tolist())
        members = [f'{place}, "time": {t:.6f}' for place, t in zip(members, times, strict=True)]
    if (quality := receiver.quality(result.batch)) is not None:
        members = [
            f'{place}, "inner_lock": {"true" if locked else "false"}, '
            f'"channel_error_rate": {_number(error_rate, 5)}, "ebn0": {_number(ebn0, 2)}'
            for place, (locked, error_rate, ebn0) in zip(members, quality.tolist(), strict=True)
        ]
    for index in np.flatnonzero(result.decoded.effort).tolist():
        members[index] += f', "effort": {result.decoded.effort[index]}'
    for index in np.flatnonzero(result.causes).tolist():
        members[index] += f', "cause": {json.dumps(result.causes[index])}'
    return members


def _number(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}" if math.isfinite(value) else "null"


def _members(values: Mapping[str, object]) -> str:
    return json.dumps(values)[1:-1]


def _index_lists(masks: NDArray[np.bool_]) -> list[list[int]]:
    indices = np.nonzero(masks)[1].tolist()
    ends = np.count_nonzero(masks, axis=1).cumsum().tolist()
    return [indices[start:end] for start, end in zip([0, *ends], ends, strict=False)]
