"""The cores' Viterbi decoder, fast enough to check long simulations, on a stream that goes on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...convolutional import GENERATORS, MEMORY
from ...viterbi_core import RACE_BEATS, SWITCH_BEATS, ViterbiCore
from ..jit import kernel, step
from ..vector import count_bits

__all__ = ["Bytes", "ViterbiStream"]

_Integers = NDArray[np.int64]
_STATES = 1 << MEMORY
#: By the seven bits in the encoder, twice its A plus its B.
_SENT = np.add(
    *(
        (np.bitwise_count(np.arange(2 * _STATES) & taps) % 2).astype(np.int64) * weight
        for taps, weight in zip(GENERATORS, (2, 1), strict=True)
    )
)
#: The search's state is an array with these entries.
_READING, _PHASE, _ODD, _LOCKED, _START, _DUE, _NEXT = range(7)
_BEFORE, _NOW, _SIGNS, _WEAK, _RECENT = range(10, 15)


class Bytes(NamedTuple):
    data: NDArray[np.uint8]
    #: For each, the place in the cycle of the step that it left with, plus `cycle_steps` times
    #: its order.
    tags: _Integers


class ViterbiStream:
    """`push` gives exactly the bytes that leave the core because of its beats."""

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        orders = range(len(core.orders))
        self._readings = np.array(
            [(*r.sources, r.order, sum(1 << tap for tap in r.taps)) for r in core.readings]
        )
        inverted = [[core.inversions(order, odd) for odd in (False, True)] for order in orders]
        self._signs = 1 - 2 * np.array(inverted)
        self._places = np.array([core.places(order) for order in orders])
        #: The symbols that were not zero, and those of them that had the wrong sign.
        self.counts = np.zeros(2, np.int64)
        self._restart()

    def _restart(self) -> None:
        core = self._core
        self._state = np.zeros(_RECENT + 5, np.int64)
        self._state[[_PHASE, _ODD, _DUE, _WEAK]] = core.cycle_beats - 1, core.starts_odd, -1, -1
        self._state[_START] = -2
        self._scores = np.zeros((core.cycle_beats, len(core.readings)), np.int64)
        self._metrics = np.zeros((2, _STATES), np.int64)
        #: A, B and the tag of each step whose bit is still to be found, and its decisions.
        self._steps, self._survivors = np.zeros((0, 3), np.int64), np.zeros(0, np.int64)
        self._taken = self._given = 0
        self._waiting = np.zeros(0, np.uint8)

    @property
    def locked(self) -> bool:
        return bool(self._state[_LOCKED])

    @property
    def reading(self) -> int:
        """Which of `ViterbiCore.readings` is in use."""
        return int(self._state[_READING])

    def push(self, beats: NDArray[np.int8], ends: bool = False) -> Bytes:
        """`beats` is (count, 2). With `ends`, its last one has `tlast`."""
        core, before = self._core, self._taken
        symbols = np.clip(beats, -core.largest, core.largest).astype(np.int64)
        symbols += symbols * (abs(symbols) == core.largest) // core.largest
        steps = np.zeros((2 * len(beats), 3), np.int64)
        tables = self._readings, self._signs, self._places
        limits = core.reliable, core.winning_score, core.cycle_steps
        steps = steps[: _search(symbols, *tables, *limits, self._state, self._scores, steps)]
        if ends:
            flush = np.zeros((core.delay + -(before + len(steps)) % 8, 3), np.int64)
            order, place = divmod(int(steps[-1, 2]), core.cycle_steps)
            later = (place + 1 + np.arange(len(flush))) % core.cycle_steps
            flush[:, 2] = order * core.cycle_steps + later
            steps = np.concatenate([steps, flush])
        self._decode(steps)

        count = max((self._taken - core.delay) // 8, 0) - self._given
        data, self._waiting = np.split(self._waiting, [count])
        leaving = 8 * (self._given + np.arange(count)) + 7 + core.delay - before
        self._given += count
        if ends:
            self._restart()
        return Bytes(data, steps[leaving, 2])

    def _decode(self, steps: _Integers) -> None:
        stretch, survivors = self._core.traceback, np.zeros(len(steps), np.int64)
        _add_compare_select(steps, _SENT, self._metrics, survivors)
        skipped = max(MEMORY - self._taken, 0)
        self._taken += len(steps)
        steps = np.concatenate([self._steps, steps[skipped:]])
        survivors = np.concatenate([self._survivors, survivors[skipped:]])
        bits = np.zeros(max(len(steps) // stretch - 1, 0) * stretch, np.uint8)
        _trace_back(steps, survivors, _SENT, stretch, bits, self.counts)
        self._steps, self._survivors = steps[len(bits) :], survivors[len(bits) :]
        self._waiting = np.concatenate([self._waiting, np.packbits(bits)])


@kernel
def _search(
    symbols: _Integers,
    readings: _Integers,
    signs: _Integers,
    places: _Integers,
    reliable: int,
    goal: int,
    cycle_steps: int,
    state: _Integers,
    scores: _Integers,
    steps: _Integers,
) -> int:
    """Searches and depunctures. Returns the number of `steps`."""
    cycle, count = len(scores), 0
    for beat in range(len(symbols)):
        now = state[_NOW]
        for half in range(2):
            for age in range(4, 0, -1):
                state[_RECENT + age] = state[_RECENT + age - 1]
            state[_RECENT] = symbol = symbols[beat, half]
            state[_SIGNS] = state[_SIGNS] << 1 | (symbol < 0)
            state[_WEAK] = state[_WEAK] << 1 | (abs(symbol) < reliable)
        if now == state[_DUE]:
            for entry in range(_START):
                state[entry] = state[_NEXT + entry]
        if now >= state[_START]:
            _vote(readings, goal, state, scores)

        reading, place = readings[state[_READING]], (now - state[_PHASE] - 1) % cycle
        order, row = reading[2], places[reading[2]]
        first = state[_RECENT + reading[0]] * signs[order, state[_ODD], 2 * place]
        second = state[_RECENT + reading[1]] * signs[order, state[_ODD], 2 * place + 1]
        # The steps are in order, but for the two of MetOp's second beat.
        lowest = min(row[2 * place], row[2 * place + 1]) // 2
        highest = max(row[2 * place], row[2 * place + 1]) // 2
        highest -= place + 1 < cycle and row[2 * place + 2] // 2 == highest
        for number in range(lowest, highest + 1):
            steps[count, 2] = order * cycle_steps + number
            for index, value in ((-1, state[_BEFORE]), (0, first), (1, second)):
                if 2 * place + index >= 0 and row[2 * place + index] // 2 == number:
                    steps[count, row[2 * place + index] % 2] = value
            count += 1
        state[_BEFORE], state[_NOW] = second, now + 1
    return count


@step
def _vote(readings: _Integers, goal: int, state: _Integers, scores: _Integers) -> None:
    now, winner = state[_NOW], -1
    phase = now % len(scores)
    for number in range(len(readings) - 1, -1, -1):
        taps = readings[number, 3]
        if not state[_WEAK] & taps:
            scores[phase, number] += 1 - 2 * (count_bits(state[_SIGNS] & taps) & 1)
        if not -goal <= scores[phase, number] < goal:
            winner = number
    if winner < 0 and now - state[_START] < RACE_BEATS - 1:
        return

    own = scores[state[_PHASE], state[_READING]]
    holds = winner < 0 or (~own if state[_ODD] else own) >= goal // 4
    odd = scores[phase, winner] < 0
    agrees = winner == state[_READING] and phase == state[_PHASE] and odd == state[_ODD]
    state[_NEXT + _READING] = state[_READING] if holds else winner
    state[_NEXT + _PHASE] = state[_PHASE] if holds else phase
    state[_NEXT + _ODD] = state[_ODD] if holds else odd
    state[_NEXT + _LOCKED] = agrees or (state[_LOCKED] and holds and winner >= 0)
    state[_DUE], state[_START] = now + SWITCH_BEATS, now + SWITCH_BEATS - 1
    for place in range(len(scores)):
        for number in range(len(readings)):
            scores[place, number] = 0


@kernel
def _add_compare_select(
    steps: _Integers, sent: _Integers, metrics: _Integers, survivors: _Integers
) -> None:
    old, new = metrics[0], metrics[1]
    for index in range(len(steps)):
        a, b, word = steps[index, 0], steps[index, 1], 0
        for state in range(_STATES):
            even, odd = sent[2 * state], sent[2 * state + 1]
            stay = old[2 * state % _STATES] + a * (even >> 1) + b * (even & 1)
            move = old[2 * state % _STATES + 1] + a * (odd >> 1) + b * (odd & 1)
            new[state], word = max(stay, move), word | (move > stay) << state
        survivors[index] = word
        for state in range(_STATES):
            old[state] = new[state]


@kernel
def _trace_back(
    steps: _Integers,
    survivors: _Integers,
    sent: _Integers,
    stretch: int,
    bits: NDArray[np.uint8],
    counts: _Integers,
) -> None:
    for first in range(0, len(bits), stretch):
        register = 0
        for index in range(first + 2 * stretch - MEMORY - 1, first - 1, -1):
            state = register % _STATES
            register = state << 1 | survivors[index] >> state & 1
            if index < first + stretch:
                bits[index] = register & 1
                for symbol in range(2):
                    value, expected = steps[index, symbol], sent[register] >> 1 - symbol & 1
                    counts[0] += value != 0
                    counts[1] += value != 0 and (value > 0) != expected
