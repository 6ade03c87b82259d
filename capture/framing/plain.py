"""Blocks without markers: back to back, or one to a line of text."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..batch import MOST_BLOCKS, Batch, Place, short_batch, whole_batch
from ..bits import Bytes
from ..form import Format
from ..layout import Layout
from ..notes import Leftover
from ..stage import Stage
from ..text.hex import Line
from ..text.plain import LineError
from ..wording import count_of
from .ending import short_end
from .stage import Framer

__all__ = ["BackToBack", "OneToALine", "Records"]

_Out = TypeVar("_Out")

# The most bytes in a batch of lines. Each line takes a whole block, however short it is.
_MOST_BATCH_BYTES = 1 << 20


class _Cutter(Framer[_Out]):
    """Cuts the stream into records of `size` bytes, and then any remainder as a shorter one."""

    def __init__(self, form: Format, size: int) -> None:
        super().__init__(form)
        self._size = size

    async def _run(self) -> None:
        buffer, size, number = self._buffer, self._size, 0
        while await buffer.reach(8 * size * (number + 1)):
            count = min(buffer.end // (8 * size) - number, MOST_BLOCKS)
            self._take(buffer.bits.read(8 * size * number, size, count, size), number)
            number += count
            buffer.release(8 * size * number)
        if remainder := buffer.end // 8 - size * number:
            self._take(buffer.bits.read(8 * size * number, remainder), number)

    def _take(self, records: Bytes, number: int) -> None:
        """Pass on `records`, an array of (records, bytes). The first has this `number`."""
        raise NotImplementedError


class Records(_Cutter[Bytes]):
    """Gives the records as they are. They are the payloads that are to be encoded."""

    def _take(self, records: Bytes, number: int) -> None:
        self._found.append(records)


class BackToBack(_Cutter[Batch]):
    def __init__(self, form: Format) -> None:
        super().__init__(form, form.stride)

    def _take(self, records: Bytes, number: int) -> None:
        form, start = self._form, 8 * (number * self._form.stride + self._form.prefix)
        frames = records[:, form.prefix : max(records.shape[1] - form.suffix, 0)]
        soft = self._buffer.soft_between(start, start + 8 * records.size)
        if records.shape[1] == form.stride:
            batch = whole_batch(form, frames, start, number)
        elif short := short_end(form, self._buffer, Place(start, False), frames[0]):
            batch = replace(short, numbers=np.array([number]))
            if rest := frames[0, batch.sent_bytes :].tobytes():
                self._found.append(Leftover(rest))
        else:
            self._found.append(Leftover(records.tobytes()))
            return
        self._found.append(replace(batch, records=records, soft=soft))


class OneToALine(Stage[list[Line], Batch]):
    def __init__(self, form: Format, name: str) -> None:
        self._form, self._name = form, name
        self._number = 0

    def push(self, group: list[Line]) -> list[Batch]:
        form, most, batches = self._form, max(_MOST_BATCH_BYTES // self._form.block_size, 1), []
        for lines in (group[start : start + most] for start in range(0, len(group), most)):
            frames = [_frame_in(form, line, self._name) for line in lines]
            positions = (8 * (line.offset + form.prefix) for line in lines)
            batches.append(short_batch(form, frames, positions, self._number))
            self._number += len(lines)
        return batches


def _frame_in(form: Format, line: Line, name: str) -> Bytes:
    layout, code = Layout.of(form), form.code
    size = max(len(line.data) - form.prefix - form.suffix, 0)
    if size > form.block_size:
        problem = f"is longer than a block of {code}, which has {form.block_size:,}"
    elif not size or size != layout.sent_bytes(layout.payload_bytes(size)):
        problem = f"is too short for the parity of {code} and any payload"
    else:
        return line.data[form.prefix :][:size]
    raise LineError(name, line.number, f"a frame of {count_of(size, code.unit)} {problem}")
