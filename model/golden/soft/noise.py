"""The noise is what separates the symbols from the first decoder's result, encoded again."""

from statistics import median_high

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ...soft.plan import LLR_LIMIT, LLR_UNIT, SCALES, SEGMENT, UNUSUAL
from ..inner.convolutional import encode

Steps = NDArray[np.int8]


def likelihood_ratios(steps: Steps, hard: NDArray[np.uint8], first: int, nrzm: bool) -> Steps:
    """For all `steps`. `hard` is what a first decoder made of them, from byte `first` on."""
    bits = np.unpackbits(hard)
    levels = np.bitwise_xor.accumulate(bits) if nrzm else bits
    sent = np.array(encode(levels.tolist())) if steps.shape[1] == 2 else levels[:, np.newaxis]
    # Each symbol, turned so that it is positive if it agrees. A 0 is an erasure.
    agreement = steps[8 * first :][: len(bits)] * (2.0 * sent - 1)
    agreement[:8] = 0  # The first byte's symbols depend on bits that came before it.
    if agreement.sum() < 0:  # With NRZ-M, the bits leave the polarity open.
        agreement = -agreement
    segments = [part[part != 0] for part in np.split(agreement, _starts(len(hard))[1:])]

    surroundings = [np.concatenate(segments[max(i - 1, 0) : i + 2]) for i in range(len(segments))]
    scales = [scale(symbols) for symbols in surroundings]
    usual = median_high([scale(symbols) for symbols in surroundings if len(symbols)] or [0.0])
    # A scale from N symbols has a relative variance of about 3 / N.
    steady = [
        i
        for i, symbols in enumerate(surroundings)
        if (scales[i] - usual) ** 2 * len(symbols) <= 3 * (UNUSUAL * usual) ** 2
    ]
    pool = np.concatenate([segments[i] for i in steady])
    pooled, most = scale(pool), scale_by_signs(pool)
    correction = most / pooled if pooled > most else 1
    scales = [correction * (pooled if i in steady else own) for i, own in enumerate(scales)]

    segment_of_step = np.clip((np.arange(len(steps)) // 8 - first) // SEGMENT, 0, len(scales) - 1)
    ratios = steps * (LLR_UNIT * np.array(scales))[segment_of_step, np.newaxis]
    return np.asarray(np.clip(np.rint(ratios), -LLR_LIMIT, LLR_LIMIT), np.int8)


def scale(symbols: NDArray[np.float64]) -> float:
    """2 A / sigma^2. Rounding to integers alone makes a variance of 1/12."""
    return float(2 * abs(symbols.mean()) / (symbols.var() + 1 / 12)) if len(symbols) else 0.0


def scale_by_signs(symbols: NDArray[np.float64]) -> float:
    """The scale that foretells the symbols of the wrong sign, weighted by their magnitudes.

    Symbols that were clipped or coarsely quantized seem less noisy than they are, but not to this.
    """
    magnitudes, counts = np.unique(abs(symbols), return_counts=True)
    wrong = -symbols[symbols < 0].sum()
    for candidate in SCALES:
        if (counts * magnitudes * expit(-candidate * magnitudes)).sum() < wrong:
            return float(candidate)
    return np.inf


def _starts(size: int) -> range:
    return range(0, 8 * size, 8 * SEGMENT)
