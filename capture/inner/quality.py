"""What soft symbols say about the channel that they came through."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import FIT_STEPS
from ...model.fast.inner.parity import moments
from ..soft_values import Segment, SoftValues

__all__ = ["estimate_channel"]

_Floats = NDArray[np.float64]

# Tables by the ratio of a symbol's amplitude to the noise's deviation. `_ERROR_RATES` has the share
# of wrong signs, and `_FLATNESS` the square of the mean magnitude over the mean square.
_RATIOS = np.linspace(0, 12, 481)
_ERROR_RATES = np.array([NormalDist().cdf(-ratio) for ratio in _RATIOS])
_MEANS = _RATIOS * (1 - 2 * _ERROR_RATES) + np.sqrt(2 / np.pi) * np.exp(-(_RATIOS**2) / 2)
_FLATNESS = _MEANS**2 / (_RATIOS**2 + 1)


def estimate_channel(
    soft: SoftValues, starts: NDArray[np.int64], bits: int, *, hard: bool
) -> tuple[_Floats, _Floats]:
    """The share of wrong symbols, and their Es/N0, in so many bits from each start.

    Both are NaN where they cannot be told. With `hard`, the symbols have only their signs.
    """
    totals = np.zeros((len(starts), 6))
    for segment in soft.between(int(starts.min()), int(starts.max()) + bits).segments:
        groups = -(-len(segment.steps) // FIT_STEPS)
        ends = (np.add.outer([0, bits], starts - segment.start) // FIT_STEPS).clip(0, groups)
        sums = _running_sums(segment, ends.min(), ends.max())[ends - ends.min()]
        totals += sums[1] - sums[0]
    count, magnitude, power, errors, cost, weight = totals.T
    with np.errstate(divide="ignore", invalid="ignore"):
        mean, power = magnitude / count, power / count
        error_rate = errors / count if soft.width == 2 else np.full(len(starts), np.nan)
        if soft.width == 1:
            ratio = np.interp(mean**2 / power, _FLATNESS, _RATIOS, np.nan, np.nan)
        elif hard:
            ratio = np.interp(-error_rate, -_ERROR_RATES[:240], _RATIOS[:240], np.nan, np.nan)
        else:
            # The symbols that the decoded bits contradict count against the amplitude.
            amplitude = mean * (1 - 2 * cost / weight)
            ratio = amplitude / np.sqrt(power - amplitude**2)
    return error_rate, np.where(np.isfinite(ratio) & (ratio > 0), ratio**2 / 2, np.nan)


def _running_sums(segment: Segment, first: int, last: int) -> NDArray[np.int64]:
    """The running sums of six statistics, for the groups of `FIT_STEPS` from `first` to `last`.

    The first row is zeros. `estimate_channel` names the columns.
    """
    steps = segment.steps if segment.received is None else segment.received
    steps = steps[first * FIT_STEPS : last * FIT_STEPS]
    sums = np.zeros((1 + last - first, 6), np.int64)
    moments(steps.reshape(-1), FIT_STEPS * steps.shape[1], sums[1:])
    if (path := segment.path) is not None:
        for column, values in enumerate((path.errors, path.cost, path.weight), 3):
            sums[1:, column] = values[first:last]
    return sums.cumsum(axis=0)
