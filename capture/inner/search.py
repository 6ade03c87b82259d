"""Finds how the symbols are aligned, follows that, and turns them into the steps of the trellis.

Out of lock, every alignment is scored. In lock, only the one in use is tested, now and then. The
steps lag behind the tests, so a new alignment is applied from where it began to fit, however much
later that was noticed. Where nothing fits, the last one stays in use.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import Convolutional
from ...model.fast.inner.convolutional import Steps
from ...model.fast.inner.parity import first_to_gain
from ..stage import Routine, next_push
from ..thresholds import (
    CONVINCING_MARKERS,
    KEEPING_SHARE,
    LAG_CELLS,
    LOCK_SCORE,
    MOST_CELLS_BETWEEN_TESTS,
    MOST_TRIED_ALIGNMENTS,
    NEAR_CELLS,
    RIVAL_SHARE,
    TEST_SCORE,
    TESTS_PER_FRAME,
)
from .alignment import Alignment, alignments
from .parity import CELL, NAT, Checks, Scores
from .symbols import Symbols
from .tiebreak import Markers, MarkerWatch, exact_jump
from .window import SymbolWindow

__all__ = ["AlignmentSearch", "Run"]

_SCORED_AT_ONCE = 400


class Run(NamedTuple):
    """Steps that follow each other in one alignment."""

    alignment: Alignment
    first: int
    length: int
    locked: bool


@lru_cache(maxsize=16)
def _candidates(codes: tuple[Convolutional, ...]) -> tuple[list[Alignment], Checks]:
    found = alignments(codes)
    return found, Checks(found)


class AlignmentSearch:
    """Turns symbols into runs of steps. `codes` may have been sent, the likeliest first."""

    def __init__(self, codes: Sequence[Convolutional], markers: Markers) -> None:
        self._alignments, self._checks = _candidates(tuple(codes))
        self._markers = markers
        self._window = SymbolWindow(self._checks)
        self._current = 0
        #: A step at which that alignment has a marker, if markers have chosen it.
        self._marker_step: int | None = None
        self._ready: list[Run] = []
        #: The symbol up to which steps are given out, and the one up to which they are in lock.
        self._done = self._locked_until = 0
        self._has_locked = False
        #: The code of the latest lock that was beyond doubt. Constant bits fit many codes.
        self.code: Convolutional | None = None
        #: Whether the latest symbols fit the alignment in use.
        self.locked = False
        self._routine = Routine(self._run())

    def push(self, symbols: Symbols | None) -> list[Run]:
        """The runs that these symbols complete. None stands for the end of the file."""
        self._window.add(symbols, self._done)
        self._routine.resume()
        ready, self._ready = self._ready, []
        return ready

    def write(self, run: Run, out: Steps) -> None:
        """Fill in the steps of one of the latest runs."""
        self._window.steps(run.alignment, run.first, run.length, out)

    async def _run(self) -> None:
        cell = 0
        while (found := await self._scan(cell)) is not None:
            cell, settled = await self._choose(*found)
            if settled:
                cell = await self._follow(cell, found[1] - found[0])
        self._give_out(self._window.end)

    async def _scan(self, cell: int) -> tuple[int, int] | None:
        """The start and stop of the next cells over which any alignment wins a lock."""
        window, gains = self._window, np.zeros(len(self._alignments), np.int32)
        since = cell
        # A lock that has just been lost is mostly found again at once.
        size = MOST_CELLS_BETWEEN_TESTS
        while (await self._reach(cell + 1)) > cell:
            stop = min(window.cells, cell + size)
            cell += first_to_gain(window.scores(cell, stop), gains, LOCK_SCORE * NAT)
            if cell < stop:
                self._give_out((cell - LAG_CELLS) * CELL)
                return max(self._start_of(int(gains.argmax()), cell + 1), since), cell + 1
            size = min(2 * size, _SCORED_AT_ONCE)
            self._give_out((cell - LAG_CELLS) * CELL)
            self.locked &= cell < since + MOST_CELLS_BETWEEN_TESTS
        return None

    async def _choose(self, start: int, stop: int) -> tuple[int, bool]:
        """Take up the alignment that fits these cells. Return the next cell, and if it is sure.

        Several may fit: twins always do, and many fit bits that are constant.
        """
        further = await self._reach(stop + 2 * (stop - start) + 2)
        totals = self._window.scores(start, further).cumsum(axis=1).max(axis=1)
        order, best = np.argsort(-totals, kind="stable"), totals.max()
        rivals = order[: np.count_nonzero(totals >= RIVAL_SHARE * best)]
        chosen = self._current if totals[self._current] >= KEEPING_SHARE * best else int(rivals[0])
        settled, undecided_until = len(set(self._checks.tests[rivals])) == 1, stop + LAG_CELLS // 2
        is_clear, self._marker_step = settled, None
        if len(rivals) > 1 and self._markers.word:
            begin = max(start - NEAR_CELLS, self._done // CELL)
            span = self._cells_of(self._markers.span, chosen) + NEAR_CELLS
            end = (await self._reach(begin + span + 1)) - 1
            settled, undecided_until = False, max(stop, begin + span // 2)
            if self._window.is_steady(start + 1, end):
                undecided_until = max(stop, end - NEAR_CELLS)
                chosen = self._current if self._current in rivals else chosen
            elif marked := self._with_markers(
                [chosen, *self._fittest(rivals, begin, end)], begin, end
            ):
                chosen, self._marker_step = marked
                settled = True
        await self._switch(chosen, stop)
        if is_clear or settled:
            self.code = self._alignments[chosen].code
        resume = stop if settled else undecided_until
        self._locked_until = resume * CELL
        return resume, settled

    def _fittest(self, rivals: NDArray[np.intp], start: int, stop: int) -> list[int]:
        """The few rivals of each rate that fit these cells best. Hundreds fit a carrier's end."""
        totals = self._window.scores(start, max(stop, start))[rivals].sum(axis=1)
        by_rate: dict[str, list[int]] = {}
        for rival in rivals[np.argsort(-totals, kind="stable")].tolist():
            by_rate.setdefault(self._alignments[rival].code.rate, []).append(rival)
        return [rival for each in by_rate.values() for rival in each[:MOST_TRIED_ALIGNMENTS]]

    def _with_markers(self, rivals: list[int], start: int, stop: int) -> tuple[int, int] | None:
        """The alignment in which these cells have markers, if there is one, and a marker's step."""
        seen = {
            rival: self._markers.sight(
                self._window, self._alignments[rival], start * CELL, stop * CELL
            )
            for rival in dict.fromkeys(rivals)
        }
        best = max(seen, key=lambda rival: seen[rival].evidence)
        return (best, seen[best].step) if seen[best].evidence >= CONVINCING_MARKERS else None

    async def _switch(self, new: int, stop: int) -> None:
        """Change to the alignment `new` where it begins to fit. It fits up to the cell `stop`."""
        start = self._start_of(new, stop)
        if new != self._current and (end := self._end_of(self._done // CELL, stop)) is not None:
            if start < end:
                # Where both fit, the old one ends where its lead over the new one is greatest.
                first = self._done // CELL
                scores = [self._window.scores(first, stop, each) for each in (self._current, new)]
                start = end = first + _best_length(scores[0] - scores[1])
            jump = await self._jump(self._alignments[new], end, start, stop - start)
            self._give_out(min(jump, stop * CELL))
        self._current, self._has_locked, self.locked = new, True, True
        self._give_out(start * CELL)

    async def _jump(self, new: Alignment, end: int, start: int, blur: int) -> int:
        """The symbol at which to switch, between the old alignment's `end` and the new's `start`.

        `blur` cells were needed for the lock. The scores of a weak signal say little within that.
        """
        old, near = self._alignments[self._current], max(blur, NEAR_CELLS)
        if old.code.ratio != new.code.ratio or start - end > 2 * blur + 1:
            return (start + end) * CELL // 2
        last = (await self._reach(start + near + 1)) - 1
        first = max((end - near) * CELL, self._done)
        return exact_jump(self._window, old, new, first, max(last * CELL, first))

    async def _follow(self, cell: int, blur: int) -> int:
        """Test the lock, which took `blur` cells, from `cell` on. Returns the cell where it ends.

        Tests are close and short enough that a single frame in another alignment fails one.
        """
        longest = min(2 * blur + 3, LAG_CELLS // 2)
        stride = self._cells_of(self._markers.stride, self._current) // TESTS_PER_FRAME
        stride, last_passed = min(max(stride, 1), MOST_CELLS_BETWEEN_TESTS), cell
        window, watch = self._window, self._watch_from(cell)
        while True:
            limit = window.cells if watch is None else watch.advance(window)
            passed, cell, failed = window.probe(
                self._current, cell, stride, limit, TEST_SCORE * NAT, longest
            )
            if passed is not None:
                last_passed, self._locked_until = passed, passed * CELL
                self._give_out(passed * CELL)
            if failed or window.ended or (watch is not None and watch.is_lost):
                stop = await self._reach(cell + 1 if failed else limit)
                end = self._end_of(last_passed, stop) or last_passed
                self._locked_until = end * CELL
                return end
            await self._reach(window.cells + 1)

    def _watch_from(self, cell: int) -> MarkerWatch | None:
        """A watch on the markers, if the alignment in use has a twin."""
        tests, alignment = self._checks.tests, self._alignments[self._current]
        if self._marker_step is None or np.count_nonzero(tests == tests[self._current]) == 1:
            return None
        return MarkerWatch(self._markers, alignment, self._marker_step, cell)

    def _start_of(self, alignment: int, stop: int) -> int:
        """The cell from which an alignment fits best up to `stop`."""
        first = min(self._done // CELL, stop - 1)
        return stop - max(_best_length(self._window.scores(first, stop, alignment)[::-1]), 1)

    def _end_of(self, start: int, stop: int) -> int | None:
        """The cell up to which the alignment in use fits best from `start`, if it fits at all."""
        if not self._has_locked or start >= stop:
            return None
        length = _best_length(self._window.scores(start, stop, self._current))
        return start + length if length else None

    def _cells_of(self, bits: int, alignment: int) -> int:
        return self._alignments[alignment].symbol_at(bits) // CELL

    async def _reach(self, cell: int) -> int:
        """Wait for `cell` and return it. If the file ends sooner, return its number of cells."""
        window = self._window
        while window.cells < cell and not window.ended:
            await next_push()
        return min(cell, window.cells)

    def _give_out(self, stop: int) -> None:
        alignment, stop = self._alignments[self._current], min(stop, self._window.end)
        for end, locked in ((min(stop, self._locked_until), True), (stop, False)):
            if end > self._done:
                first, self._done = alignment.step_at(self._done), end
                self._ready.append(Run(alignment, first, alignment.step_at(end) - first, locked))


def _best_length(scores: Scores) -> int:
    """The length of the prefix of `scores` that has the highest sum."""
    return int(np.argmax(np.concatenate([[0], scores.cumsum()])))
