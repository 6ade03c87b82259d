"""Max-log-MAP decoding with pins.

As in the RTL, a backward run is a forward one on states whose bits are reversed. A state has the
bit that entered last at the bottom, and its survivor has the bits that left it above that.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...convolutional import DELAYS, MEMORY
from ...soft_core.arrays import Bytes, Column, Stretch
from ...soft_core.sizes import BYTE_BITS, Trellis
from ..jit import kernel, step

Integers = NDArray[np.int32]

_STATES = 1 << MEMORY
_HALF = _STATES // 2
_REVERSED = np.array([int(f"{state:06b}"[::-1], 2) for state in range(_STATES)])


@cache
def _signs(nrzm: bool, backward: bool) -> Integers:
    """For A, B and the data bit: whether each branch has a 1."""
    bits = np.arange(2 * _STATES) >> np.arange(MEMORY + 1)[:: -1 if backward else 1, None] & 1
    taps = (*DELAYS, range(1 + nrzm))
    return np.array([bits[list(delays)].sum(axis=0) % 2 for delays in taps], np.int32)


def _inputs(trellis: Trellis, stretch: Stretch) -> Integers:
    """(steps, 3): a pin acts as a third symbol, for the data bit."""
    signs = 2 * np.unpackbits(stretch.pins).astype(np.int32) - 1
    pins = trellis.pin_gain * signs * stretch.pinned.repeat(BYTE_BITS)
    return np.column_stack([stretch.steps, pins]).astype(np.int32)


def likeliest_bytes(trellis: Trellis, stretch: Stretch) -> Bytes:
    """A pass: the Viterbi algorithm with pins."""
    inputs, start = _inputs(trellis, stretch), trellis.window
    decisions = np.empty((len(inputs), _STATES), np.uint8)
    _decide(inputs, _signs(trellis.nrzm, False), np.zeros((2, _STATES), np.int32), decisions)
    states = np.empty(len(inputs) - start - trellis.traceback, np.uint8)
    _trace(decisions[start:], trellis.segment, trellis.traceback, states)
    return np.packbits((states ^ (states >> 1) * trellis.nrzm) & 1)


def priced_column(trellis: Trellis, stretch: Stretch, column: int, depth: int) -> Column:
    """The likeliest bytes of a column, with their cheapest independent error values."""
    inputs, window, outer = _inputs(trellis, stretch), trellis.window, trellis.outer_bits
    first, last = window + BYTE_BITS * (column + 1), len(inputs) - trellis.traceback
    ends = np.arange(first, last + 1, BYTE_BITS * depth)
    runs = np.zeros((2, len(ends), 3, _STATES), np.int32)
    scratch = np.empty((2, _STATES), np.int32), np.empty((window, _STATES), np.uint8)
    for backward, starts in enumerate((ends - window, len(inputs) - (ends - outer + window))):
        ordered = inputs[::-1].copy() if backward else inputs
        signs = _signs(trellis.nrzm, bool(backward))
        _runs(ordered, signs, starts, outer, *scratch, runs[backward])

    # The lists are in the order of the golden model's states, which have the newest bit on top.
    ahead, behind = runs[0][:, :, _REVERSED], runs[1]
    turned = sum((behind[:, 2] >> bit & 1) << MEMORY + outer - 1 - bit for bit in range(outer + 6))
    on_air = np.stack([ahead[:, 2], turned], axis=1)
    values = (on_air ^ (on_air >> 1) * trellis.nrzm).astype(np.uint8)
    gains = np.stack([ahead[:, 1] + behind[:, 0], ahead[:, 0] + behind[:, 1]], axis=1)
    prices = (gains.max(axis=2, keepdims=True) - gains).reshape(len(ends), -1)
    received = values[np.arange(len(ends)), 0, gains[:, 0].argmax(axis=1)]

    cells = np.zeros((len(ends), BYTE_BITS, 3), np.int32)
    cells[:, :, 2] = (1 << trellis.price_bits) - 1
    _choose(values.reshape(len(ends), -1) ^ received[:, np.newaxis], prices, cells)
    return Column(received, cells[:, :, 1].astype(np.uint8), cells[:, :, 2].astype(np.uint8))


@step
def _advance(
    inputs: Integers, signs: Integers, old: Integers, new: Integers, decisions: Bytes
) -> None:
    a, b, pin = inputs[0], inputs[1], inputs[2]
    for state in range(_STATES):
        other = state + _STATES
        zero = old[state >> 1] + a * signs[0, state] + b * signs[1, state] + pin * signs[2, state]
        one = old[other >> 1] + a * signs[0, other] + b * signs[1, other] + pin * signs[2, other]
        new[state], decisions[state] = max(zero, one), one > zero


@kernel
def _decide(inputs: Integers, signs: Integers, metrics: Integers, decisions: Bytes) -> None:
    for time in range(len(inputs)):
        _advance(inputs[time], signs, metrics[time & 1], metrics[~time & 1], decisions[time])


@kernel
def _trace(decisions: Bytes, segment: int, traceback: int, states: Bytes) -> None:
    for start in range(0, len(states), segment):
        stop, state = min(start + segment, len(states)), 0
        for time in range(stop + traceback - 1, start - 1, -1):
            if time < stop:
                states[time] = state
            state = state >> 1 | _HALF * decisions[time, state]


@kernel
def _runs(
    inputs: Integers,
    signs: Integers,
    starts: NDArray[np.int64],
    outer: int,
    metrics: Integers,
    decisions: Bytes,
    results: Integers,
) -> None:
    """For each run: the metrics `outer` steps before its end, those at its end, and survivors."""
    window = len(decisions)
    for run in range(len(starts)):
        for state in range(_STATES):
            metrics[0, state] = 0
        for time in range(window):
            old, new = metrics[time & 1], metrics[~time & 1]
            _advance(inputs[starts[run] + time], signs, old, new, decisions[time])
            if time in (window - 1 - outer, window - 1):
                for state in range(_STATES):
                    results[run, int(time == window - 1), state] = new[state]
        for state in range(_STATES):
            survivor = state
            for back in range(outer):
                survivor |= decisions[window - 1 - back, survivor >> back] << MEMORY + back
            results[run, 2, state] = survivor


@kernel
def _choose(errors: Bytes, prices: Integers, cells: Integers) -> None:
    """Each cell holds a reduced value, the value that it came from, and its price."""
    for row in range(len(errors)):
        for index in range(errors.shape[1]):
            reduced = value = np.int32(errors[row, index])
            price = prices[row, index]
            for bit in range(BYTE_BITS - 1, -1, -1):
                if reduced >> bit & 1:
                    cell = cells[row, BYTE_BITS - 1 - bit]
                    onward = reduced ^ cell[0]
                    if price < cell[2]:
                        cell[0] = reduced
                        cell[1], value = value, cell[1]
                        cell[2], price = price, cell[2]
                    reduced = onward
