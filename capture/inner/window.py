"""The symbols that the search may still need."""

import numpy as np

from ...model.fast.inner.convolutional import Steps
from ..thresholds import CARRIER_DEVIATIONS, NOISIEST_CARRIER
from .alignment import Alignment
from .parity import CELL, Checks, Scores, signs_of
from .symbols import Symbols

__all__ = ["SymbolWindow"]


class SymbolWindow:
    """A sliding window on the file, which is padded with erasures. Places count from its start."""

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
        self, alignment: int, start: int, stride: int, stop: int, goal: int, longest: int
    ) -> tuple[int | None, int, bool]:
        """Run `Checks.probe` on the cells before `stop`. It gives None if no test passed."""
        signs = self._signs[: max(stop - self._first, 0) * CELL // 8]
        passed, following, failed = self._checks.probe(
            signs, alignment, start - self._first, stride, goal, longest
        )
        return passed + self._first if passed >= 0 else None, following + self._first, failed

    def is_steady(self, start: int, stop: int) -> bool:
        """Whether these cells have the same signs but for noise, as those of a bare carrier do."""
        cells = self._signs.reshape(-1, CELL // 8)[start - self._first : stop - self._first]
        if len(cells) < 2:
            return True
        usual = np.packbits(2 * np.unpackbits(cells, axis=1).sum(axis=0) > len(cells))
        wrong = np.bitwise_count(cells ^ usual).sum(axis=1)
        # A marker may lie across two cells.
        mean, most = 2 * wrong.mean(), (wrong[1:] + wrong[:-1]).max()
        # The square root of a count has a deviation of 1/2, however few the errors are.
        is_even = 2 * (np.sqrt(most) - np.sqrt(mean)) <= CARRIER_DEVIATIONS
        return bool(is_even and mean < 2 * CELL * NOISIEST_CARRIER)

    def steps(
        self, alignment: Alignment, first: int, count: int, out: Steps | None = None
    ) -> Steps:
        """The steps from number `first`. Their symbols must not be among the last 32 read."""
        out = np.empty((count, 2), np.int8) if out is None else out
        alignment.read(self._symbols, self._first * CELL, first, out)
        return out
