"""The rule for frames that each had a line to themselves."""

from math import inf

import numpy as np

from ...model.symbols import symbols_to_bits
from ..batch import Result, concatenated, frames_of, selected
from ..form import Format
from ..notes import Note
from ..overrule import flag
from ..stage import Stage
from .constant import constant_blocks
from .rule import AS_READ, weigh
from .tail import check_tail
from .tracks import likely_tracks
from .words import words_of

__all__ = ["LineJudge"]

_SHIFTED = "it slipped near its start, and decodes to a longer block"


class LineJudge(Stage[Result, Result]):
    def __init__(self, form: Format) -> None:
        self._form = form

    def push(self, result: Result) -> list[Result | Note]:
        form = self._form
        causes, notes = constant_blocks(form, result)
        result = flag(result, causes)
        # Bytes that a line has gained are corrected to zeros.
        # In a punctured code, they are corrected to the parity that would have come next.
        blocks = result.decoded.blocks
        zeroed = ((blocks == 0) | bool(form.puncture)) & (result.batch.blocks != blocks)
        items, done = list[Result | Note](), 0
        for index in np.flatnonzero(zeroed.any(axis=(1, 2))).tolist():
            line = selected(result, slice(index, index + 1))
            line = flag(line, {0: _SHIFTED} if _has_rival(form, line) else {})
            items += [selected(result, slice(done, index)), *check_tail(form, line)]
            done = index + 1
        parts = [item for item in items if isinstance(item, Result)]
        notes += [item for item in items if isinstance(item, Note)]
        return [*notes, concatenated([*parts, selected(result, slice(done, None))])]


def _has_rival(form: Format, line: Result) -> bool:
    (frame,) = frames_of(form, line.batch.blocks, line.batch.fill)
    received, words = symbols_to_bits(form.code, frame), words_of(form, line, 0, 0)
    entries = dict.fromkeys([AS_READ, *likely_tracks(form, received, words[-1])], inf)
    return any(weigh(form, received, words, entries | {AS_READ: 0}, {}).rivals)
