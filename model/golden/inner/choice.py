"""How the cores' Viterbi decoder chooses its reading of the beats, and when it calls that a lock.

A code's symbols fulfil parity checks. With each beat, every reading *votes*: +1 if its check is
even, -1 if it is odd, and 0 if a symbol is too weak to tell. Only the right reading's votes, at
the right place in the cycle, lean to one side.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from ...viterbi_core import RACE_BEATS, SEGMENT_BEATS, SWITCH_BEATS, Reading, ViterbiCore


class Choice(NamedTuple):
    reading: int
    #: The cycles end with the beats whose number leaves this remainder.
    phase: int
    odd: bool

    def signed(self, vote: int) -> int:
        """A vote of its reading, as one for or against this choice."""
        return -vote if self.odd else vote


def looking_back(symbols: Sequence[int], newest: int, distance: int) -> int:
    return symbols[newest - distance] if newest >= distance else 0


def _vote(core: ViterbiCore, symbols: Sequence[int], newest: int, reading: Reading) -> int:
    """Where a beat has room for several checks, their majority decides."""
    total = 0
    for shift in core.check_shifts:
        checked = [looking_back(symbols, newest, shift + tap) for tap in reading.taps]
        if all(abs(symbol) >= core.reliable for symbol in checked):
            total += -1 if sum(symbol < 0 for symbol in checked) % 2 else 1
    return (total > 0) - (total < 0)


class Race:
    """Adds up each reading's votes. The first to get far from zero wins, and all start again."""

    #: A winner is used from so many beats later.
    delay = SWITCH_BEATS

    def __init__(self, core: ViterbiCore, choice: Choice) -> None:
        self._core, self._choice, self._start = core, choice, -2
        self._scores: defaultdict[tuple[int, int], int] = defaultdict(int)

    def winner(self, now: int, votes: list[int]) -> Choice | None:
        goal, phase, scores = self._core.winning_score, now % self._core.cycle_beats, self._scores
        if now < self._start:
            return None
        for reading, vote in enumerate(votes):
            scores[reading, phase] += vote
        winners = [r for r in range(len(votes)) if not -goal <= scores[r, phase] < goal]
        if not winners and now - self._start < RACE_BEATS - 1:
            return None

        # A reading that has done well too is kept, as the winner may have been lucky.
        own = scores[self._choice.reading, self._choice.phase]
        holds = own < -goal // 4 if self._choice.odd else own >= goal // 4
        if winners and not holds:
            self._choice = Choice(winners[0], phase, odd=scores[winners[0], phase] < 0)
        self._start = now + SWITCH_BEATS - 1
        scores.clear()
        return self._choice


class Leads:
    """Follows how far each choice has got ahead of the present one since it was last behind.

    That is Page's test for a change. Its `onsets` tell from where a winner should have been used.
    """

    delay = SWITCH_BEATS + 1
    #: The leads are cleared so many beats after a win.
    _CLEARING = 3

    def __init__(self, core: ViterbiCore) -> None:
        self._core, self._cleared_at = core, -1
        self._leads: defaultdict[Choice, int] = defaultdict(int)
        self.onsets: defaultdict[Choice, int] = defaultdict(lambda: -1)

    def winner(self, now: int, votes: list[int], own: int, constant: bool) -> Choice | None:
        """All readings fit a `constant` input, so that any lead that it has left is luck."""
        core, leads, winners = self._core, self._leads, []
        for reading, odd in product(range(len(votes)), (False, True)):
            choice = Choice(reading, now % core.cycle_beats, odd)
            gain = choice.signed(votes[reading]) - own
            leads[choice] = 0 if leads[choice] < 0 else leads[choice] + gain
            if leads[choice] < 0 and now != self._cleared_at:
                self.onsets[choice] = now
            winners += [choice] * (leads[choice] >= core.winning_lead)

        if now == self._cleared_at:
            leads.clear()
        if now <= self._cleared_at or not (winners or constant):
            return None
        self._cleared_at = now + self._CLEARING
        return winners[0] if winners else None


class LockDetector:
    """The present choice is locked while its votes add up to the goal faster than noise's would.

    They also do that on a bare carrier. So they race a count of how often a lane keeps its sign.
    """

    def __init__(self, core: ViterbiCore) -> None:
        self._core, self._start = core, -3
        self._score = self._sameness = self._checks = 0
        self.locked = False

    def finds_constant(self, now: int, own: int, same: bool) -> bool:
        """Takes the present choice's vote, and gives whether the input has proved constant."""
        core, goal = self._core, self._core.winning_score
        if now < self._start:
            return False
        self._score += own
        self._sameness += abs(own) * (1 if same else -1)
        self._checks += abs(own)
        fits, constant = self._score >= goal, not -goal <= self._sameness < goal
        too_slow = self._checks >= 2 * core.most_checks or now - self._start == RACE_BEATS - 1
        if fits or constant or too_slow or self._score < -goal:
            self.locked = fits and not constant and (self.locked or self._checks < core.most_checks)
            self._score = self._sameness = self._checks = 0
            self._start = now + 3
        return constant


def choices(core: ViterbiCore, symbols: Sequence[int]) -> tuple[list[Choice], list[bool]]:
    """For each beat: how to read it, and whether there is a lock when it has come in."""
    beats = len(symbols) // core.beat_symbols
    first = Choice(0, core.cycle_beats - 1, core.starts_odd)
    race, leads, lock = Race(core, first), Leads(core), LockDetector(core)
    delay = leads.delay if core.look_back else race.delay
    prompt, backdated, locks = [first] * delay, [first] * beats, [False] * SWITCH_BEATS
    own, segment = 0, -3
    for now in range(beats):
        newest, present = core.beat_symbols * (now + 1) - 1, prompt[now + 1]
        votes = [_vote(core, symbols, newest, reading) for reading in core.readings]
        in_phase = now % core.cycle_beats == present.phase
        own = present.signed(votes[present.reading]) if in_phase else own
        same = (symbols[newest] < 0) == (looking_back(symbols, newest, 2) < 0)
        constant = lock.finds_constant(now, own * in_phase, same)
        locks.append(lock.locked)

        if not core.look_back:
            winner = race.winner(now, votes)
        elif winner := leads.winner(now, votes, own, constant):
            # It starts a segment early, since a check spans some beats, and after earlier winners.
            earliest = max(now // SEGMENT_BEATS - core.most_segments, segment + 1)
            segment = max(leads.onsets[winner] // SEGMENT_BEATS - 1, earliest)
            start = max(SEGMENT_BEATS * segment, 0)
            backdated[start:] = [winner] * (beats - start)
        prompt.append(winner or prompt[-1])
    return (backdated if core.look_back else prompt)[:beats], locks[:beats]
