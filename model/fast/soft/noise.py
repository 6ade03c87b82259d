"""From uncalibrated symbols to log-likelihood ratios."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...convolutional import DELAYS
from ...soft.plan import LLR_LIMIT, LLR_UNIT, SCALES, SEGMENT, UNUSUAL
from ..jit import kernel, read_only, step
from ..tables import Bytes
from ..vector import count_bits

Steps = NDArray[np.int8]

_CODED_TAPS = np.array([sum(1 << delay for delay in delays) for delays in DELAYS])
_UNCODED_TAPS = np.array([1])
_SYMBOLS = np.arange(256).astype(np.int8).astype(np.int64)


def likelihood_ratios(steps: Steps, hard: Bytes, first: int, nrzm: bool) -> Steps:
    """For all `steps`. `hard` is what a first decoder made of them, from byte `first` on."""
    segments, taps = -(-len(hard) // SEGMENT), _CODED_TAPS if steps.shape[1] == 2 else _UNCODED_TAPS
    symbols, ratios = read_only(steps.ravel()), np.empty(steps.shape, np.int8)
    room = np.zeros((segments + 2, 6)), np.zeros((segments + 1, 256), np.int32)
    _ratios(symbols, read_only(hard), first, taps, nrzm, _foretold(), *room, ratios.ravel())
    return ratios


@cache
def _foretold() -> NDArray[np.float64]:
    """[scale, symbol]: its magnitude, times the chance that it has the wrong sign."""
    odds = np.exp(np.maximum(np.outer(-SCALES, abs(_SYMBOLS)), -200))
    return np.asarray(abs(_SYMBOLS) * odds / (1 + odds))


@kernel
def _ratios(
    symbols: Steps,
    hard: Bytes,
    first: int,
    taps: NDArray[np.int64],
    nrzm: bool,
    foretold: NDArray[np.float64],
    room: NDArray[np.float64],
    histograms: NDArray[np.int32],
    ratios: Steps,
) -> None:
    """`room` has a row for each segment and one at each end, and the last histogram is spare."""
    segments, per_byte = len(room) - 2, 8 * len(taps)
    sums, scales, counts, ranked = room[:, :3], room[1:-1, 3], room[1:-1, 4], room[:, 5]
    _measure(symbols[per_byte * first :], hard, taps, nrzm, sums[1:], histograms[:segments])
    measured = 0
    for i in range(segments):
        counts[i] = sums[i, 0] + sums[i + 1, 0] + sums[i + 2, 0]
        total = sums[i, 1] + sums[i + 1, 1] + sums[i + 2, 1]
        scales[i] = _scale(counts[i], total, sums[i, 2] + sums[i + 1, 2] + sums[i + 2, 2])
        if counts[i]:
            place, measured = measured, measured + 1
            while place and ranked[place - 1] > scales[i]:
                ranked[place], place = ranked[place - 1], place - 1
            ranked[place] = scales[i]
    usual, pool, count, total, power = ranked[measured // 2], histograms[segments], 0.0, 0.0, 0.0
    for i in range(segments):
        if (scales[i] - usual) ** 2 * counts[i] <= 3 * (UNUSUAL * usual) ** 2:
            count, total, power = (
                count + sums[i + 1, 0],
                total + sums[i + 1, 1],
                power + sums[i + 1, 2],
            )
            scales[i] = -1
            for value in range(256):
                pool[value] += histograms[i, value]
    pooled, most = _scale(count, total, power), _scale_by_signs(pool, foretold)
    for i in range(segments):
        scale = pooled if scales[i] < 0 else scales[i]
        scales[i] = LLR_UNIT * (scale * (most / pooled) if pooled > most else scale)
    _apply(symbols, scales, first, per_byte, ratios)


@step
def _scale(count: float, total: float, power: float) -> float:
    amplitude = abs(total) / max(count, 1.0)
    return 2 * amplitude / (power / max(count, 1.0) - amplitude**2 + 1 / 12)


@step
def _scale_by_signs(histogram: NDArray[np.int32], foretold: NDArray[np.float64]) -> float:
    """The first scale that foretells less than was wrong. Each foretells less than the last."""
    negative = positive = 0
    for size in range(1, 129):
        negative += size * histogram[256 - size]
        positive += size % 128 * histogram[size % 128]
    # With NRZ-M, the bits leave the polarity open.
    wrong, low, high = min(negative, positive), 0, len(SCALES)
    while low < high:
        middle, expected = (low + high) // 2, 0.0
        for value in range(256):
            expected += foretold[middle, value] * histogram[value]
        low, high = (low, middle) if expected < wrong else (middle + 1, high)
    return float(SCALES[low]) if low < len(SCALES) else np.inf


@step
def _measure(
    symbols: Steps,
    hard: Bytes,
    taps: NDArray[np.int64],
    nrzm: bool,
    sums: NDArray[np.float64],
    histograms: NDArray[np.int32],
) -> None:
    """Turn each symbol so that it is positive if it agrees, and sum its powers 0, 1 and 2."""
    levels, width = 0, len(taps)
    for byte in range(len(hard)):
        for shift in range(7, -1, -1):
            levels = levels << 1 | (hard[byte] >> shift ^ levels & nrzm) & 1
        histogram = histograms[byte // SEGMENT]
        # The first byte's symbols depend on bits that came before it.
        for output in range(width if byte else 0):
            tap, first = taps[output], 8 * width * byte + output
            for bit in range(8):
                sign = 2 * (count_bits(levels >> 7 - bit & tap) & 1) - 1
                histogram[np.uint8(symbols[np.uint64(first + width * bit)] * sign)] += 1
    for segment in range(len(histograms)):
        histograms[segment, 0] = count = total = power = 0
        for value in range(256):
            symbol, times = np.int8(value), histograms[segment, value]
            count, total, power = count + times, total + times * symbol, power + times * symbol**2
        sums[segment, 0], sums[segment, 1], sums[segment, 2] = count, total, power


@step
def _apply(
    symbols: Steps, scales: NDArray[np.float64], first: int, per_byte: int, ratios: Steps
) -> None:
    start = 0
    for segment in range(len(scales)):
        end = per_byte * (first + SEGMENT * (segment + 1))
        end, scale = len(symbols) if segment == len(scales) - 1 else end, scales[segment]
        for i in range(np.uint64(start), np.uint64(end)):
            ratios[i] = min(max(np.rint(symbols[i] * scale), -LLR_LIMIT), LLR_LIMIT)
        start = end
