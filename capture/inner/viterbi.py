"""The inner stage for the convolutional code: the search for its alignment, and its decoder."""

from bisect import bisect_right
from typing import NamedTuple

from ...model.convolutional import WINDOW, Convolutional
from ...model.fast.inner import viterbi
from ...model.forney import ORDINARY_SYNC
from ..bits import Piece
from ..form import Format
from ..soft_values import Segment, Steps
from ..threads import ONE_THREAD, Task, Threads, finish
from .alignment import Alignment
from .search import AlignmentSearch, Run
from .stage import InnerStage
from .symbols import Symbols
from .tiebreak import Markers

__all__ = ["ViterbiStage"]

# Beyond so many changes of alignment, old ones are thinned out.
_MOST_CHANGES = 1 << 16


class _Change(NamedTuple):
    """From the decoded bit `position` on, the bits are the steps from `step` of an alignment."""

    position: int
    alignment: Alignment
    step: int
    locked: bool


class _Begun(NamedTuple):
    position: int
    steps: Steps
    path: Task[viterbi.Path]


class ViterbiStage(InnerStage):
    def __init__(self, form: Format, threads: Threads = ONE_THREAD) -> None:
        super().__init__(form)
        word = bytes([ORDINARY_SYNC]) if form.kind.packets else form.line_marker[: form.marker_size]
        self._search = AlignmentSearch(form.inner_codes, Markers(word, 8 * form.stride, form.nrzm))
        # One traceback for any rate, so that the bits do not depend on where a chunk ends.
        self._steps = viterbi.LoadCutter(max(form.inner_codes, key=lambda code: code.overlap))
        self._threads = threads
        self._changes: list[_Change] = []
        #: The loads that this chunk has begun, those of the last chunk when reading ahead, and the
        #: position at which the next load starts.
        self._begun: list[_Begun] = []
        self._ahead: list[_Begun] = []
        self._position = 0

    @property
    def code(self) -> Convolutional | None:
        return self._search.code

    @property
    def locked(self) -> bool:
        return self._search.locked

    def _take(self, symbols: Symbols) -> None:
        self._write(self._search.push(symbols))
        self._begin(self._steps.take(viterbi.FULL_LOAD))

    def _give(self, *, at_end: bool) -> list[Piece]:
        if at_end:
            self._write(self._search.push(None))
        self._begin(self._steps.rest() if at_end else self._steps.take(WINDOW))
        if self._threads.reads_ahead and not at_end:
            # The helpers decode this chunk while frames are sought in the one before.
            due, self._ahead = self._ahead, self._begun
        else:
            due, self._ahead = self._ahead + self._begun, []
        self._begun, paths = [], finish(load.path for load in due)
        segments = (
            Segment(load.position, load.steps, path) for load, path in zip(due, paths, strict=True)
        )
        return self._piece(list(zip((path.packed for path in paths), segments, strict=True)))

    def _write(self, runs: list[Run]) -> None:
        if not runs:
            return
        position, room = self._steps.end, self._steps.room(sum(run.length for run in runs))
        for run in runs:
            self._note_change(run, position)
            self._search.write(run, room[: run.length])
            position, room = position + run.length, room[run.length :]

    def _begin(self, load: viterbi.Load) -> None:
        """Leave a load to another thread, if that is worth while. Otherwise decode it now."""
        if load.length:
            threads = self._threads if load.length >= viterbi.FULL_LOAD else ONE_THREAD
            self._begun.append(_Begun(self._position, load.steps, threads.begin(load.decode)))
            self._position += load.length

    def _note_change(self, run: Run, position: int) -> None:
        changes = self._changes
        if not changes or (changes[-1].alignment, changes[-1].locked) != (
            run.alignment,
            run.locked,
        ):
            changes.append(_Change(position, run.alignment, run.first, run.locked))
        if len(changes) > _MOST_CHANGES:
            del changes[1 : _MOST_CHANGES // 2 : 2]

    def _change_before(self, position: int) -> _Change:
        index = bisect_right(self._changes, position, key=lambda change: change.position)
        return self._changes[max(index - 1, 0)]

    def _symbol_of(self, position: int) -> int:
        if not self._changes:
            return position
        change = self._change_before(position)
        symbol = max(change.alignment.symbol_at(change.step + position - change.position), 0)
        return self._deinterleaver.locate(symbol) if self._deinterleaver else symbol

    def _locks_at(self, positions: list[int]) -> tuple[list[bool], list[Convolutional | None]]:
        if not self._changes:
            return [False], [None]
        # Most frames of a batch lie between the same two changes.
        if self._change_before(min(positions)) is self._change_before(max(positions)):
            positions = positions[:1]
        changes = [self._change_before(position) for position in positions]
        return [each.locked for each in changes], [each.alignment.code for each in changes]
