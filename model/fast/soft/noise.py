"""From uncalibrated symbols to log-likelihood ratios."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...convolutional import TAPS
from ...soft.plan import LLR_LIMIT, LLR_UNIT, SCALES, SEGMENT, UNUSUAL
from ..jit import inline, kernel, read_only, step
from ..tables import Bytes

Steps = NDArray[np.int8]
Words = NDArray[np.uint64]

#: So many histograms take turns, as counting the same value twice in a row is slow.
_TURNS = 4
_SYMBOLS = np.arange(256).astype(np.int8).astype(np.int64)


def likelihood_ratios(steps: Steps, hard: Bytes, first: int, nrzm: bool) -> Steps:
    """For all `steps`. `hard` is what a first decoder made of them, from byte `first` on."""
    segments, sent = -(-len(hard) // SEGMENT), _symbols_sent(steps.shape[1])
    symbols, ratios = read_only(steps.ravel()), np.empty(steps.shape, np.int8)
    room = np.zeros((segments + 2, 6)), np.zeros((_TURNS, 256), np.int32)
    _ratios(symbols, read_only(hard), first, sent, nrzm, _foretold(), *room, ratios.ravel())
    return ratios


@cache
def _symbols_sent(width: int) -> Words:
    """What the encoder sends during a byte, as eight symbols to a word and 0xFF for a 1.

    That is [0, the byte] ^ [1, the byte before it], with both as they enter the encoder.
    """
    taps = TAPS if width == 2 else (1,)
    levels = np.outer([1, 256], np.arange(256))[..., np.newaxis] >> np.arange(8)[::-1]
    ones = np.bitwise_count(levels[..., np.newaxis] & taps) & 1
    return np.asarray(0xFF * ones).reshape(2, 256, -1).view(np.uint64)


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
    sent: Words,
    nrzm: bool,
    foretold: NDArray[np.float64],
    room: NDArray[np.float64],
    histograms: NDArray[np.int32],
    ratios: Steps,
) -> None:
    """`room` has a row for each segment and one at each end."""
    segments, per_byte = len(room) - 2, 8 * sent.shape[2]
    sums, scales, counts, ranked = room[:, :3], room[1:-1, 3], room[1:-1, 4], room[:, 5]
    turned = ratios[: per_byte * len(hard)]  # The ratios have no other use until the end.
    _turn(symbols[per_byte * first :], hard, sent, nrzm, turned)
    _measure(turned, per_byte, sums[1:-1])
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
    usual, count, total, power = ranked[measured // 2], 0.0, 0.0, 0.0
    for i in range(segments):
        if (scales[i] - usual) ** 2 * counts[i] <= 3 * (UNUSUAL * usual) ** 2:
            count, total, power = (
                count + sums[i + 1, 0],
                total + sums[i + 1, 1],
                power + sums[i + 1, 2],
            )
            scales[i] = -1
            _tally(turned[_segment(i, per_byte)].view(np.uint8), histograms)
    pool = histograms[0]
    for turn in range(1, _TURNS):
        for value in range(256):
            pool[value] += histograms[turn, value]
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
def _turn(symbols: Steps, hard: Bytes, sent: Words, nrzm: bool, turned: Steps) -> None:
    """Turn each symbol so that it is positive if it agrees with the `hard` bytes."""
    words, width, before = turned.view(np.uint64), sent.shape[2], np.uint8(0)
    for byte in range(len(hard)):
        levels = hard[byte]
        if nrzm:
            for shift in (1, 2, 4):
                levels = np.uint8(levels ^ levels >> shift)
            levels = np.uint8(levels ^ 0xFF * (before & 1))
        for word in range(width):
            words[np.uint64(width * byte + word)] = sent[0, levels, word] ^ sent[1, before, word]
        before = levels
    for i in range(len(turned)):
        turned[i] = symbols[i] if turned[i] else -symbols[i]


@inline
def _segment(number: int, per_byte: int) -> slice:
    """The first byte's symbols depend on bits that came before it, and so are left out."""
    return slice(per_byte * max(SEGMENT * number, 1), per_byte * SEGMENT * (number + 1))


@step
def _measure(turned: Steps, per_byte: int, sums: NDArray[np.float64]) -> None:
    """Sum the powers 0, 1 and 2 of each segment's symbols, without the erased ones."""
    for number in range(len(sums)):
        symbols = turned[_segment(number, per_byte)]
        count = total = power = np.int32(0)
        for i in range(len(symbols)):
            count = np.int32(count + (symbols[i] != 0))
            total = np.int32(total + symbols[i])
            power = np.int32(power + symbols[i] * symbols[i])
        sums[number, 0], sums[number, 1], sums[number, 2] = count, total, power


@step
def _tally(values: Bytes, histograms: NDArray[np.int32]) -> None:
    for first in range(0, len(values), _TURNS):
        for turn in range(_TURNS):
            histograms[turn, values[np.uint64(first + turn)]] += 1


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
