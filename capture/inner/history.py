"""The soft symbols behind the latest decoded bits, and what they say about the channel."""

from collections import deque
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import FIT_STEPS
from ...model.fast.inner.convolutional import Steps
from ...model.fast.inner.parity import moments
from ...model.fast.inner.viterbi import Path

__all__ = ["History", "Stretch"]

_Floats = NDArray[np.float64]

# By the ratio of a symbol's amplitude to the noise's deviation: the share of wrong signs, and
# the square of the mean magnitude over the mean square.
_RATIOS = np.linspace(0, 12, 481)
_ERROR_RATES = np.array([NormalDist().cdf(-ratio) for ratio in _RATIOS])
_MEANS = _RATIOS * (1 - 2 * _ERROR_RATES) + np.sqrt(2 / np.pi) * np.exp(-(_RATIOS**2) / 2)
_FLATNESS = _MEANS**2 / (_RATIOS**2 + 1)


class Stretch(NamedTuple):
    #: The position of its first bit.
    start: int
    #: (bits, 2), or (bits, 1) without an inner code.
    steps: Steps
    path: Path | None

    @property
    def stop(self) -> int:
        return self.start + len(self.steps)


class History:
    """`width` is the number of symbols in a step. With `hard`, they have only their signs."""

    def __init__(self, width: int, hard: bool) -> None:
        self._width, self._hard = width, hard
        self._stretches: deque[Stretch] = deque()
        self.end = 0

    def add(self, steps: Steps, path: Path | None = None) -> None:
        self._stretches.append(Stretch(self.end, steps, path))
        self.end += len(steps)

    def forget(self, before: int) -> None:
        while self._stretches and self._stretches[0].stop <= before:
            self._stretches.popleft()

    def steps(self, start: int, stop: int) -> Steps:
        """A copy of those for the bits `start` to `stop`, with erasures where there are none."""
        steps = np.zeros((stop - start, self._width), np.int8)
        for stretch in self._within(start, stop):
            first, last = max(start, stretch.start), min(stop, stretch.stop)
            known = stretch.steps[first - stretch.start : last - stretch.start]
            steps[first - start : last - start] = known
        return steps

    def channel(self, starts: NDArray[np.int64], bits: int) -> tuple[_Floats, _Floats]:
        """The share of wrong symbols, and their Es/N0, in so many bits from each start.

        Both are NaN where they cannot be told.
        """
        totals = np.zeros((len(starts), 6))
        for stretch in self._within(int(starts.min()), int(starts.max()) + bits):
            groups = -(-len(stretch.steps) // FIT_STEPS)
            ends = (np.add.outer([0, bits], starts - stretch.start) // FIT_STEPS).clip(0, groups)
            sums = _running_sums(stretch, ends.min(), ends.max())[ends - ends.min()]
            totals += sums[1] - sums[0]
        count, magnitude, power, errors, cost, weight = totals.T
        with np.errstate(divide="ignore", invalid="ignore"):
            mean, power = magnitude / count, power / count
            error_rate = errors / count if self._width == 2 else np.full(len(starts), np.nan)
            if self._width == 1:
                ratio = np.interp(mean**2 / power, _FLATNESS, _RATIOS, np.nan, np.nan)
            elif self._hard:
                ratio = np.interp(-error_rate, -_ERROR_RATES[:240], _RATIOS[:240], np.nan, np.nan)
            else:
                # The symbols that the decoded bits contradict count against the amplitude.
                amplitude = mean * (1 - 2 * cost / weight)
                ratio = amplitude / np.sqrt(power - amplitude**2)
        return error_rate, np.where(np.isfinite(ratio) & (ratio > 0), ratio**2 / 2, np.nan)

    def _within(self, start: int, stop: int) -> list[Stretch]:
        found = []
        for stretch in reversed(self._stretches):
            if stretch.stop <= start:
                break
            if stretch.start < stop:
                found.append(stretch)
        return found


def _running_sums(stretch: Stretch, first: int, last: int) -> NDArray[np.int64]:
    """Over the groups of `FIT_STEPS` from `first` to `last`, with a row of zeros before them."""
    steps = stretch.steps[first * FIT_STEPS : last * FIT_STEPS]
    sums = np.zeros((1 + last - first, 6), np.int64)
    moments(steps.reshape(-1), FIT_STEPS * steps.shape[1], sums[1:])
    if (path := stretch.path) is not None:
        for column, values in enumerate((path.errors, path.cost, path.weight), 3):
            sums[1:, column] = values[first:last]
    return sums.cumsum(axis=0)
