"""From uncalibrated symbols to log-likelihood ratios."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...convolutional import DELAYS
from ...soft.plan import LLR_LIMIT, LLR_UNIT, SCALES, SEGMENT, UNUSUAL
from ..jit import kernel, read_only
from ..tables import Bytes
from ..vector import count_bits

Steps = NDArray[np.int8]

_CODED_TAPS = np.array([sum(1 << delay for delay in delays) for delays in DELAYS])
_UNCODED_TAPS = np.array([1])
_SYMBOLS = np.arange(256).astype(np.int8).astype(np.int64)


def likelihood_ratios(steps: Steps, hard: Bytes, first: int, nrzm: bool) -> Steps:
    """For all `steps`. `hard` is what a first decoder made of them, from byte `first` on."""
    width = steps.shape[1]
    steps = read_only(np.ascontiguousarray(steps).ravel())
    segments = -(-len(hard) // SEGMENT)
    sums, histograms = np.zeros((segments + 2, 3)), np.zeros((segments, 256), np.int32)
    taps = _CODED_TAPS if width == 2 else _UNCODED_TAPS
    _measure(steps[8 * width * first :], read_only(hard), taps, nrzm, sums[1:], histograms)
    count, _, _ = around = (sums[:-2] + sums[1:-1] + sums[2:]).T
    scales = _scale(around)
    if count.any():
        usual = np.sort(scales[count > 0])[np.count_nonzero(count) // 2]
        steady = (scales - usual) ** 2 * count <= 3 * (UNUSUAL * usual) ** 2
        scales[steady] = pooled = _scale(sums[1:-1][steady].sum(axis=0))
        if pooled > (most := _scale_by_signs(histograms[steady].sum(axis=0))):
            scales *= most / pooled
    ratios = np.empty_like(steps)
    _apply(steps, LLR_UNIT * scales, first, 8 * width, ratios)
    return ratios.reshape(-1, width)


def _scale(sums: NDArray[np.float64]) -> NDArray[np.float64]:
    count = np.maximum(sums[0], 1)
    amplitude = np.abs(sums[1]) / count
    return np.asarray(2 * amplitude / (sums[2] / count - amplitude**2 + 1 / 12))


def _scale_by_signs(histogram: NDArray[np.int64]) -> float:
    # With NRZ-M, the bits leave the polarity open.
    wrong = min(-histogram[128:] @ _SYMBOLS[128:], histogram[:128] @ _SYMBOLS[:128])
    too_few = np.einsum("sv,v->s", _foretold(), histogram.astype(np.float64)) < wrong
    return float(SCALES[too_few.argmax()]) if too_few.any() else np.inf


@cache
def _foretold() -> NDArray[np.float64]:
    """[scale, symbol]: its magnitude, times the chance that it has the wrong sign."""
    odds = np.exp(np.maximum(np.outer(-SCALES, abs(_SYMBOLS)), -200))
    return np.asarray(abs(_SYMBOLS) * odds / (1 + odds))


@kernel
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


@kernel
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
