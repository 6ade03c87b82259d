"""The choice of the reading in the cores' Viterbi decoder, on a stream that goes on."""

import numpy as np
from numpy.typing import NDArray

from ...viterbi_core import RACE_BEATS, SEGMENT_BEATS, SWITCH_BEATS, ViterbiCore
from ..jit import kernel, step
from ..vector import count_bits

__all__ = ["ChoiceStream"]

_Integers = NDArray[np.int64]
_Votes = NDArray[np.int8]
#: The state is an array with these entries. A choice is the first three, and so is `_NEXT`.
_READING, _PHASE, _ODD, _NEXT = range(4)
_DUE, _START, _NOW, _SIGNS, _WEAK, _OWN = range(6, 12)
_LOCKS, _LOCK_START, _SCORE, _SAMENESS, _CHECKS = range(12, 17)
#: The layers of the table, which has a place for each phase, reading and sign.
_SCORES, _LEADS, _ONSETS = range(3)
#: No two switches are fewer beats apart.
_CLOSEST = 32


class ChoiceStream:
    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        self._taps = np.array([sum(1 << tap for tap in r.taps) for r in core.narrow.readings])
        first = (0, core.cycle_beats - 1, int(core.starts_odd))
        self._state = np.zeros(_CHECKS + 1, np.int64)
        self._state[:_DUE] = *first, *first
        self._state[[_START, _LOCK_START, _WEAK]] = -2, -3, -1
        self._table = np.zeros((_ONSETS + 1, core.cycle_beats, len(core.readings), 2), np.int64)
        self._table[_ONSETS] = -1
        #: The beat from which each choice is used, and that choice.
        self._switches = np.array([(-3 * SEGMENT_BEATS, *first)])

    @property
    def locked(self) -> bool:
        return bool(self._state[_LOCKS] >> SWITCH_BEATS & 1)

    @property
    def reading(self) -> int:
        """Of the latest beat that `choices` was asked for."""
        return int(self._switches[0, 1])

    def push(self, symbols: _Integers) -> None:
        """`symbols` has a row for each beat."""
        core, wins = self._core, np.zeros((len(symbols) // _CLOSEST + 2, 5), np.int64)
        sums = np.zeros((len(symbols), len(core.readings)), np.int8)
        same = np.zeros(len(symbols), np.int8)
        _check(symbols, self._taps, core.reliable, self._state, sums, same)
        limits = core.winning_score, core.most_checks, core.winning_lead if core.look_back else 0
        wins = wins[: _choose(np.sign(sums), same, *limits, self._state, self._table, wins)]
        beats, onsets = wins[:, 0], wins[:, 4]
        switches = np.concatenate([self._switches, wins[:, :4]])
        if core.look_back:
            earliest = beats // SEGMENT_BEATS - core.most_segments
            segments = np.maximum(onsets // SEGMENT_BEATS - 1, earliest)
            switches[len(self._switches) :, 0] = SEGMENT_BEATS * segments
            # Each waits for a segment of its own.
            waits = SEGMENT_BEATS * np.arange(len(switches))
            switches[:, 0] = np.maximum.accumulate(switches[:, 0] - waits) + waits
        else:
            switches[len(self._switches) :, 0] += SWITCH_BEATS
        self._switches = switches

    def choices(self, first: int, count: int) -> _Integers:
        """(count, 3): the reading, phase and sign for the beats from `first` on, asked in order."""
        switches = self._switches
        numbers = np.searchsorted(switches[:, 0], first + np.arange(count), "right") - 1
        self._switches = switches[numbers[-1] if count else 0 :]
        return switches[numbers, 1:]


@kernel
def _check(
    symbols: _Integers, taps: _Integers, reliable: int, state: _Integers, sums: _Votes, same: _Votes
) -> None:
    """Adds up each beat's checks, and notes whether its last symbol has kept its lane's sign."""
    pairs, ends = symbols.shape[1] // 2, sums.shape[1] // len(taps)
    signs, weak = state[_SIGNS], state[_WEAK]
    for beat in range(len(symbols)):
        for pair in range(pairs):
            for index in range(2 * pair, 2 * pair + 2):
                signs = signs << 1 | (symbols[beat, index] < 0)
                weak = weak << 1 | (abs(symbols[beat, index]) < reliable)
            first = (pairs - 1 - pair) % ends * len(taps)
            for reading in range(len(taps)):
                if not weak & taps[reading]:
                    sums[beat, first + reading] += 1 - 2 * (count_bits(signs & taps[reading]) & 1)
        same[beat] = 1 - 2 * ((signs ^ signs >> 2) & 1)
    state[_SIGNS], state[_WEAK] = signs, weak


@kernel
def _choose(
    votes: _Votes,
    same: _Votes,
    goal: int,
    most_checks: int,
    winning_lead: int,
    state: _Integers,
    table: _Integers,
    wins: _Integers,
) -> int:
    """Without a `winning_lead` it races. Returns the number of `wins`: beat, choice and onset."""
    count = 0
    for beat in range(len(votes)):
        now, phase = state[_NOW], state[_NOW] % table.shape[1]
        if now == state[_DUE]:
            for entry in range(_NEXT):
                state[entry] = state[_NEXT + entry]
        own = 0
        if phase == state[_PHASE]:
            own = state[_OWN] = votes[beat, state[_READING]] * (1 - 2 * state[_ODD])
        constant = _judge_lock(own, same[beat], goal, most_checks, state)

        if winning_lead:
            winner = _lead(votes[beat], winning_lead, constant, state, table)
        else:
            winner = _race(votes[beat], goal, state, table)
        if winner >= 0:
            reading, odd = winner >> 1, winner & 1
            state[_NEXT + _READING], state[_NEXT + _PHASE] = reading, phase
            state[_NEXT + _ODD], state[_DUE] = odd, state[_START]
            wins[count, 0], wins[count, 4] = now, table[_ONSETS, phase, reading, odd]
            for entry in range(_NEXT):
                wins[count, 1 + entry] = state[_NEXT + entry]
            count += 1
        state[_NOW] += 1
    return count


@step
def _clear(table: _Integers, layer: int) -> None:
    for phase in range(table.shape[1]):
        for reading in range(table.shape[2]):
            table[layer, phase, reading, 0] = table[layer, phase, reading, 1] = 0


@step
def _judge_lock(own: int, same: int, goal: int, most_checks: int, state: _Integers) -> bool:
    """Shifts this beat's lock into `_LOCKS`, and returns whether the input has proved constant."""
    age, locked, constant = state[_NOW] - state[_LOCK_START], state[_LOCKS] & 1, False
    if age >= 0:
        state[_SCORE] += own
        state[_CHECKS] += own * own
        state[_SAMENESS] += own * own * same
        constant = not -goal <= state[_SAMENESS] < goal
        decided = constant or not -goal <= state[_SCORE] < goal
        if decided or state[_CHECKS] == 2 * most_checks or age == RACE_BEATS - 1:
            quick = locked == 1 or state[_CHECKS] < most_checks
            locked = int(quick and state[_SCORE] == goal and not constant)
            state[_SCORE] = state[_SAMENESS] = state[_CHECKS] = 0
            state[_LOCK_START] = state[_NOW] + 3
    state[_LOCKS] = state[_LOCKS] << 1 | locked
    return constant


@step
def _lead(votes: _Votes, goal: int, constant: bool, state: _Integers, table: _Integers) -> int:
    """Returns twice the winning reading plus its sign, or -1."""
    now, phase, winner = state[_NOW], state[_NOW] % table.shape[1], -1
    if now == state[_START] - 1:
        _clear(table, _LEADS)
        return -1
    for number in range(2 * len(votes) - 1, -1, -1):
        reading, odd = number >> 1, number & 1
        gain = votes[reading] * (1 - 2 * odd) - state[_OWN]
        lead = table[_LEADS, phase, reading, odd]
        lead = table[_LEADS, phase, reading, odd] = 0 if lead < 0 else lead + gain
        if lead < 0:
            table[_ONSETS, phase, reading, odd] = now
        if lead >= goal:
            winner = number
    if now < state[_START]:
        return -1
    if winner >= 0 or constant:
        state[_START] = now + SWITCH_BEATS
    return winner


@step
def _race(votes: _Votes, goal: int, state: _Integers, table: _Integers) -> int:
    """Returns what `_lead` does."""
    now, phase, winner = state[_NOW], state[_NOW] % table.shape[1], -1
    if now < state[_START]:
        return -1
    for reading in range(len(votes) - 1, -1, -1):
        score = table[_SCORES, phase, reading, 0] + votes[reading]
        table[_SCORES, phase, reading, 0] = score
        if not -goal <= score < goal:
            winner = 2 * reading + (score < 0)
    if winner < 0 and now - state[_START] < RACE_BEATS - 1:
        return -1
    own = table[_SCORES, state[_PHASE], state[_READING], 0]
    _clear(table, _SCORES)
    state[_START] = now + SWITCH_BEATS - 1
    return -1 if (~own if state[_ODD] else own) >= goal // 4 else winner
