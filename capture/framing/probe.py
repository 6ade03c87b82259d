"""Decoding the CADUs that would start at some place, and how much the result speaks for it."""

from dataclasses import replace
from functools import cache
from math import comb, log2

import numpy as np

from ...model.code import Code
from ...model.soft.effort import MARGIN as SOFT_MARGIN
from ..batch import Attempt, Batch, Place, Result, selected, undecoded, whole_batch
from ..bits import BitStream, Bytes
from ..form import Format
from ..line import as_sent
from ..verdicts.constant import is_constant, is_sequence
from .plain import short_end

__all__ = ["Trials"]


class Trials:
    """Keeps the results until their frames have passed, since decoding may be dear."""

    def __init__(self, form: Format, stream: BitStream, decode: Attempt) -> None:
        self._form = form
        self._stream = stream
        self._decode = decode
        self._results: list[Result] = []

    def at(self, place: Place, number: int, count: int = 1) -> Result | None:
        """The frame at `place`, numbered so, and `count` - 1 more in step or what is at hand.

        It is short if the capture ends inside it, and None if it then has no room for any payload.
        """
        for result in self._results:
            batch = result.batch
            index, between = divmod(place.position - int(batch.positions[0]), 8 * self._form.stride)
            if between or not 0 <= index < len(batch) or batch.inverted != place.inverted:
                continue
            result = selected(result, slice(index, None)) if index else result
            if batch.numbers[index] == number:
                return result
            # Only a list of erasures goes by a frame's number.
            if batch.erasures is None:
                numbers = number + np.arange(len(result))
                return replace(result, batch=replace(result.batch, numbers=numbers))
        cut = self._cut(place, number, count)
        if cut is None:
            return None
        self._results.append(
            self._decode(replace(cut, stream=self._stream, inverted=place.inverted))
        )
        return self._results[-1]

    def forget(self, position: int) -> None:
        self._results = [old for old in self._results if old.batch.positions[-1] >= position]

    def cut_short(self, place: Place, number: int, stop: int) -> Result:
        """A frame of which the bits before `stop` arrived. The rest is passed on as zeros."""
        form = self._form
        received = self.body(place, stop)
        zeros = as_sent(form, np.zeros(form.block_size, np.uint8))
        frame = np.append(received, zeros[len(received) :])
        batch = whole_batch(form, frame[np.newaxis], place.position, number)
        return undecoded(form.code, replace(batch, stream=self._stream, inverted=place.inverted))

    def body(self, place: Place, stop: int) -> Bytes:
        """The whole bytes from behind a frame's marker up to the position `stop`, upright."""
        size = (stop - place.position) // 8 - self._form.marker_size
        return self._read(place, max(size, 0), 1).ravel()

    def evidence(self, result: Result, index: int = 0) -> float:
        """In bits: how rarely noise decodes as well as this frame did."""
        if not result.good[index]:
            return 0
        one, code = selected(result, slice(index, index + 1)), self._form.code
        if is_constant(self._form, one)[0] or is_sequence(self._form, one)[0]:
            return 0
        if one.decoded.effort[0]:
            return code.depth * SOFT_MARGIN
        errors = -(-int(one.decoded.symbols[0]) // code.depth)
        return code.depth * _spare_bits(code, self._form.sent_rows, errors)

    def _cut(self, place: Place, number: int, count: int) -> Batch | None:
        form, stream = self._form, self._stream
        if stream.reach(place.position + 8 * (form.marker_size + form.block_size)):
            return whole_batch(
                form, self._read(place, form.block_size, count), place.position, number
            )
        return short_end(
            form, self.body(place, stream.end - 8 * form.suffix), place.position, number
        )

    def _read(self, place: Place, size: int, count: int) -> Bytes:
        start = place.position + 8 * self._form.marker_size
        frames = self._stream.read(start, size, count, self._form.stride)
        return ~frames if place.inverted else frames


@cache
def _spare_bits(code: Code, rows: int, errors: int) -> float:
    """Those of a column's parity that were not spent on correcting it."""
    parity = rows - code.k
    counts = range(min(errors, parity // 2) + 1)
    words = sum(comb(rows, wrong) * (code.field.size - 1) ** wrong for wrong in counts)
    return parity * code.symbol_bits - log2(words)
