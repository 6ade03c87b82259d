"""The kernels that score symbols by the convolutional code's parity checks, and measure them.

`capture/inner/parity.py` explains the scores and makes the tables.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit import ZERO, inline, kernel
from ..vector import LANES, at_most, lane_set, load, splat, store

Scores = NDArray[np.int32]
Symbols = NDArray[np.int8]
_Bytes = NDArray[np.uint8]
_Words = NDArray[np.uint16]
_Likelihoods = NDArray[np.int8]

#: The symbols that are scored together: at any rate, whole bytes of checks.
CELL = 192
_CELL_BYTES = CELL // 8
#: The tests in one vector, and the bytes of checks for which those vectors stay in the cache.
TOGETHER, BYTES_AT_ONCE = LANES // 2, 192
#: The length of the table from which erasures get their signs.
RANDOM_WORDS = 256


@kernel
def first_to_gain(scores: Scores, gains: Scores, goal: int) -> int:
    """The first cell by which any row has gained `goal` since its lowest sum, or their number.

    `gains` carries each row's gain from one call to the next, and ends as it is at that cell.
    """
    for cell in range(scores.shape[1]):
        most = 0
        for row in range(len(scores)):
            gains[row] = max(gains[row] + scores[row, cell], 0)
            most = max(most, gains[row])
        if most >= goal:
            return cell
    return int(scores.shape[1])


@kernel
def pack_signs(
    symbols: Symbols, first: int, random: NDArray[np.int64], words: NDArray[np.int64]
) -> None:
    one, largest = splat(1), splat(126)
    for index in range(len(words)):
        vector, guesses = load(symbols, index * LANES), random[(first + index) % RANDOM_WORDS]
        erased = lane_set(vector) ^ -1
        words[index] = lane_set(at_most(vector - one, largest)) | erased & guesses


@inline
def _advance(
    signs: _Bytes, start: int, stop: int, table: _Words, likelihoods: _Likelihoods, state: int
) -> tuple[int, int]:
    """The score of some bytes, and the state: eight checks that are done and eight begun."""
    score, period = 0, len(table)
    while start < stop:
        added = 0
        for byte in range(period):
            added ^= table[np.uint64(byte), signs[np.uint64(start + byte)]]
        state ^= added << 8
        score += likelihoods[np.uint64(state & 0xFFFF)]
        state >>= 8
        start += period
    return score, state


@inline
def _state_before(signs: _Bytes, cell: int, table: _Words, likelihoods: _Likelihoods) -> int:
    start = cell * _CELL_BYTES
    return _advance(signs, start - 2 * len(table), start, table, likelihoods, ZERO)[1]


@kernel
def score_cells(
    signs: _Bytes, first: int, table: _Words, likelihoods: _Likelihoods, scores: Scores
) -> None:
    state = _state_before(signs, first, table, likelihoods)
    for cell in range(len(scores)):
        start = (first + cell) * _CELL_BYTES
        score, state = _advance(signs, start, start + _CELL_BYTES, table, likelihoods, state)
        scores[cell] = score


@kernel
def score_family(
    signs: _Bytes,
    first: int,
    tables: _Bytes,
    likelihoods: _Likelihoods,
    added: _Words,
    added_bytes: _Bytes,
    scores: Scores,
) -> None:
    """The same for many tests, of which a vector finds the checks side by side."""
    period = len(tables) // 256
    in_cell = _CELL_BYTES // period
    at_once = BYTES_AT_ONCE // in_cell
    for part in range(0, scores.shape[1], at_once):
        cells = min(at_once, scores.shape[1] - part)
        for lowest in range(0, len(scores), TOGETHER):
            lanes, start = tables[:, 2 * lowest :], (first + part) * _CELL_BYTES - 2 * period
            for row in range(2 + cells * in_cell):
                total = splat(0)
                for byte in range(period):
                    total ^= load(lanes, 256 * byte + signs[np.uint64(start + row * period + byte)])
                store(added_bytes, row, total)
            for lane in range(min(TOGETHER, len(scores) - lowest)):
                column = added[:, lane]
                state, row = np.int64(column[0] >> 8 ^ column[1]), 2
                for cell in range(part, part + cells):
                    score = 0
                    for _ in range(in_cell):
                        state ^= column[np.uint64(row)] << 8
                        score += likelihoods[np.uint64(state & 0xFFFF)]
                        state, row = state >> 8, row + 1
                    scores[np.uint64(lowest + lane), np.uint64(cell)] = score


@kernel
def follow_lock(
    signs: _Bytes,
    table: _Words,
    likelihoods: _Likelihoods,
    first: int,
    stride: int,
    goal: int,
    longest: int,
) -> tuple[int, int, bool]:
    passed, cells = -1, len(signs) // _CELL_BYTES
    while first < cells:
        state, total, cell = _state_before(signs, first, table, likelihoods), 0, first
        while total < goal:
            if total <= -goal or cell == first + longest:
                return passed, first, True
            if cell == cells:
                return passed, first, False
            start = cell * _CELL_BYTES
            score, state = _advance(signs, start, start + _CELL_BYTES, table, likelihoods, state)
            total, cell = total + score, cell + 1
        passed, first = first, max(cell, first + stride)
    return passed, first, False


@kernel
def moments(symbols: NDArray[np.int8], size: int, sums: NDArray[np.int64]) -> None:
    """For each `size` symbols: how many are not erased, and their magnitudes and squares summed."""
    for group in range(len(sums)):
        count = magnitude = power = np.int32(0)
        for index in range(group * size, min(group * size + size, len(symbols))):
            value = symbols[np.uint64(index)]
            count = np.int32(count + (value != 0))
            magnitude = np.int32(magnitude + abs(value))
            power = np.int32(power + value * value)
        sums[group, 0], sums[group, 1], sums[group, 2] = count, magnitude, power
