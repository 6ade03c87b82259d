"""The symbols that the search may still need."""

import numpy as np

from ...model.fast.inner.convolutional import Steps
from .alignment import Alignment
from .parity import CELL, Checks, Scores, signs_of
from .symbols import Symbols

__all__ = ["SymbolWindow"]


class SymbolWindow:
    """Symbols and cells are counted from the file's start. Erasures lie before and after it."""

    def __init__(self, checks: Checks) -> None:
        self._checks = checks
        self._first = -1
        self._symbols: Symbols = np.zeros(CELL, np.int8)
        self._signs = signs_of(self._symbols, -CELL)
        #: The symbols read so far, and the cell after the last that can be scored.
        self.end = self.cells = 0
        self.ended = False

    def add(self, chunk: Symbols | None, needed_from: int) -> None:
        """Take a chunk, or None at the end. Forget what lies well before `needed_from`."""
        if chunk is None:
            self.ended, chunk = True, np.zeros(2 * CELL, np.int8)
            self.cells = -(-self.end // CELL)
        else:
            self.end += len(chunk)
            self.cells = self.end // CELL
        first = needed_from // CELL - 1
        self._symbols = np.concatenate([self._symbols[(first - self._first) * CELL :], chunk])
        self._first = first
        self._signs = signs_of(self._symbols[: (self.cells - first) * CELL], first * CELL)

    def scores(self, start: int, stop: int, alignment: int | None = None) -> Scores:
        return self._checks.scores(self._signs, start - self._first, stop - self._first, alignment)

    def probe(
        self, alignment: int, start: int, stride: int, goal: int, longest: int
    ) -> tuple[int | None, int, bool]:
        """Test an alignment as `Checks.probe` does, with None if no test has passed."""
        passed, following, failed = self._checks.probe(
            self._signs, alignment, start - self._first, stride, goal, longest
        )
        return passed + self._first if passed >= 0 else None, following + self._first, failed

    def is_steady(self, start: int, stop: int) -> bool:
        """Whether these cells all have the same signs, as those of a bare carrier do."""
        cells = self._signs.reshape(-1, CELL // 8)[start - self._first : stop - self._first]
        return bool((cells == cells[:1]).all())

    def steps(
        self, alignment: Alignment, first: int, count: int, out: Steps | None = None
    ) -> Steps:
        """The steps from number `first`. Their symbols must not be among the last 32 read."""
        out = np.empty((count, 2), np.int8) if out is None else out
        alignment.read(self._symbols, self._first * CELL, first, out)
        return out
