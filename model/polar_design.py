"""Which source bits of a polar code carry data: Gaussian approximation, and repetition blocks."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

#: The farthest that a repeated bit lies from its copy.
REPETITION_SPAN = 32
_PRICES = 16
# A pair must gain this share of the price, so that rounding never decides.
_LEAST_GAIN = 1e-6

# The usual two-piece fit to log(1 - E[tanh(L / 2)]) for a Gaussian L of a given mean.
_KNEE = 0.867861
_SQUARE, _LINEAR = 0.0564, -0.485
_SCALE, _POWER, _OFFSET = -0.4527, 0.86, 0.0218

Pairs = list[tuple[int, int]]


def source_means(length: int, deviation: float) -> NDArray[np.float64]:
    """Each source bit's mean log-likelihood ratio, if all the bits before it are known."""
    means = np.array([2 / deviation**2])
    while len(means) < length:
        means = np.column_stack([_check_node(means), 2 * means]).ravel()
    return means


def _check_node(means: NDArray[np.float64]) -> NDArray[np.float64]:
    small = _SQUARE * means**2 + _LINEAR * means
    log_phi = np.where(means < _KNEE, small, _SCALE * means**_POWER + _OFFSET)
    log_phi = np.minimum(log_phi + np.log1p(-np.expm1(log_phi)), 0)
    large: NDArray[np.float64] = ((log_phi - _OFFSET) / _SCALE) ** (1 / _POWER)
    root = np.sqrt(np.maximum(_LINEAR**2 + 4 * _SQUARE * log_phi, 0))
    return np.where(large < _KNEE, 2 * log_phi / (_LINEAR - root), large)


def most_reliable(means: NDArray[np.float64], count: int, pairs: Pairs) -> NDArray[np.intp]:
    """The `count` carriers: the first bit of each pair, and the best of the unpaired bits."""
    means = means.copy()
    for carrier, copy in pairs:
        means[carrier], means[copy] = np.inf, -np.inf
    return np.sort(np.argsort(means, kind="stable")[-count:])


def repetitions(means: NDArray[np.float64], count: int) -> Pairs:
    """Pairs of source bits that each carry one of `count` data bits, in spans that do not overlap.

    If each bit carried earns a price and costs its error probability, the best pairs are easy
    to find. Of the prices near the plain code's worst error probability, the one wins whose
    code has the least sum of error probabilities.
    """
    errors, pair_errors = _error(means), _pair_errors(means)

    def total_error(pairs: Pairs) -> float:
        carried = errors.copy()
        for pair in pairs:
            carried[pair[0]] = pair_errors[pair]
        return float(carried[most_reliable(means, count, pairs)].sum())

    prices = np.sort(errors)[max(0, count - _PRICES // 2) : count + _PRICES // 2]
    designs = [[], *(_best_pairs(errors, pair_errors, price) for price in prices)]
    return min((pairs for pairs in designs if len(pairs) <= count), key=total_error)


def _pair_errors(means: NDArray[np.float64]) -> NDArray[np.float64]:
    """[i, j]: an estimate of how often a bit that is sent as both i and j > i is wrong.

    Row i of the transform has weight 2^(ones in i). Row j adds to that weight where the two
    differ and cancels it where they overlap, so j's mean counts by that net share.
    """
    j = np.arange(len(means))
    i = j[:, None]
    overlap = 0.5 ** np.bitwise_count(j & ~i)
    return _error(means[i] + means[j] * np.maximum(1 - 2 * overlap, 0))


def _best_pairs(
    errors: NDArray[np.float64], pair_errors: NDArray[np.float64], price: float
) -> Pairs:
    """Dynamic programming: gains[j] and chosen[j] are the best for the bits before j."""
    alone = np.maximum(price - errors, 0)
    gains = np.zeros(len(errors) + 1)
    chosen: list[Pairs] = [[], []]
    for j in range(1, len(errors)):
        starts = np.arange(max(0, j - REPETITION_SPAN), j)
        totals = gains[starts] + price - pair_errors[starts, j] - alone[starts] - alone[j]
        i = int(starts[totals.argmax()])
        better = totals.max() > gains[j] + _LEAST_GAIN * price
        gains[j + 1] = totals.max() if better else gains[j]
        chosen.append([*chosen[i], (i, j)] if better else chosen[j])
    return chosen[-1]


def _error(means: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(ndtr(-np.sqrt(means / 2)))
