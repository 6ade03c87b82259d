"""The cores' Viterbi decoder, on one whole stream of beats.

**The search.** A code's symbols fulfil parity checks. Every way to read the beats has a *score*
for each place in the cycle, which rises with each even check and falls with each odd one. Only
the right reading's score drifts, so the first to get far from zero wins the *race*.

**The decoder.** Tracebacks start from state 0 at regular steps. Each runs back for one stretch to
find the best path, and then for another whose bits it keeps.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...convolutional import MEMORY
from ...viterbi_core import RACE_BEATS, SWITCH_BEATS, ViterbiCore
from .convolutional import Step, branch

STATES = range(1 << MEMORY)
Beat = tuple[int, int]


class Choice(NamedTuple):
    reading: int
    #: The cycles end with the beats whose number leaves this remainder.
    phase: int
    odd: bool


class Pair(NamedTuple):
    """Two symbols in the order and with the signs that they were sent in, but for the polarity."""

    symbols: Beat
    #: In the cycle.
    place: int
    order: int
    locked: bool


class Depunctured(NamedTuple):
    step: Step
    #: In the cycle.
    place: int
    order: int


class Output(NamedTuple):
    data: bytes
    #: For each byte, the step that it left with.
    tags: list[Depunctured]
    #: Of the symbols that were not zero: how many there were, and how many had the wrong sign.
    symbols: int
    errors: int


def search(core: ViterbiCore, beats: Sequence[Beat]) -> Iterator[Pair]:
    """A pair for each beat, by the reading that has won most recently."""
    cycle = core.cycle_beats
    symbols = [core.weight(symbol) for beat in beats for symbol in beat]
    choice, locked = Choice(0, cycle - 1, core.starts_odd), False
    verdicts = _races(core, symbols, choice)
    for now in range(len(beats)):
        choice, locked = verdicts.get(now - SWITCH_BEATS, (choice, locked))
        reading, place = core.readings[choice.reading], (now - choice.phase - 1) % cycle
        inverted = core.inversions(reading.order, choice.odd)[2 * place :]
        first, second = (
            _looking_back(symbols, now, source) * (-1) ** invert
            for source, invert in zip(reading.sources, inverted, strict=False)
        )
        yield Pair((first, second), place, reading.order, locked)


def _looking_back(symbols: list[int], beat: int, distance: int) -> int:
    index = 2 * beat + 1 - distance
    return symbols[index] if index >= 0 else 0


def _races(core: ViterbiCore, symbols: list[int], choice: Choice) -> dict[int, tuple[Choice, bool]]:
    """By the beat with which each race ends: the choice after it, and whether that is a lock."""
    verdicts, locked, start, goal = {}, False, -2, core.winning_score
    scores = [[0] * len(core.readings) for _ in range(core.cycle_beats)]
    for now in range(len(symbols) // 2):
        if now < start:
            continue
        phase = now % core.cycle_beats
        for number, reading in enumerate(core.readings):
            checked = [_looking_back(symbols, now, tap) for tap in reading.taps]
            if all(abs(symbol) >= core.reliable for symbol in checked):
                scores[phase][number] += (-1) ** sum(symbol < 0 for symbol in checked)
        winners = [n for n, score in enumerate(scores[phase]) if not -goal <= score < goal]

        if winners:
            winner = Choice(winners[0], phase, odd=scores[phase][winners[0]] < 0)
            own = scores[choice.phase][choice.reading]
            # A reading that has done well too is kept, as the winner may have been lucky.
            holds = own < -goal // 4 if choice.odd else own >= goal // 4
            locked = winner == choice or (locked and holds)
            choice = choice if holds else winner
        elif now - start == RACE_BEATS - 1:
            locked = False
        else:
            continue
        verdicts[now], start = (choice, locked), now + SWITCH_BEATS - 1
        scores = [[0] * len(core.readings) for _ in range(core.cycle_beats)]
    return verdicts


def depuncture(core: ViterbiCore, pairs: Sequence[Pair]) -> Iterator[Depunctured]:
    """Each step comes with the pair that has its last symbol."""
    before = 0
    for pair in pairs:
        places, first = core.places(pair.order), 2 * pair.place
        at_hand = dict(zip([first - 1, first, first + 1], [before, *pair.symbols], strict=True))
        for step in range(core.cycle_steps):
            members = [index for index, place in enumerate(places) if place // 2 == step]
            if max(members) // 2 == pair.place:
                values = {places[index] % 2: at_hand[index] for index in members}
                yield Depunctured((values.get(0, 0), values.get(1, 0)), step, pair.order)
        before = pair.symbols[1]


def decisions(steps: Sequence[Step]) -> Iterator[list[int]]:
    """For each step and state: the oldest bit of the state that the better path came from."""
    arrivals = {
        (successor, state % 2): (state, sent)
        for state in STATES
        for successor, sent in (branch(state, 0), branch(state, 1))
    }
    metrics = [0 for _ in STATES]
    for a, b in steps:
        paths = {key: metrics[old] + a * x + b * y for key, (old, (x, y)) in arrivals.items()}
        metrics = [max(paths[state, 0], paths[state, 1]) for state in STATES]
        yield [int(paths[state, 1] > paths[state, 0]) for state in STATES]


def decode(core: ViterbiCore, beats: Sequence[Beat]) -> Output:
    """The stream ends with the last beat, and erasures push its last bits out."""
    tagged = list(depuncture(core, list(search(core, beats))))
    size, stretch = -(-len(tagged) // 8), core.traceback
    for _ in range(core.delay + 8):
        place = (tagged[-1].place + 1) % core.cycle_steps
        tagged.append(Depunctured((0, 0), place, tagged[-1].order))

    # A decision is the bit that was sent six steps before.
    steps = [each.step for each in tagged]
    survivors, steps = list(decisions(steps))[MEMORY:], steps[MEMORY:]
    bits, signs = [0] * len(steps), []
    for first in range(0, 8 * size, stretch):
        state = 0
        for index in reversed(range(first, first + 2 * stretch - MEMORY)):
            bit = survivors[index][state]
            newest, state = divmod(state << 1 | bit, len(STATES))
            if index < first + stretch:
                bits[index] = bit
                sent = zip(steps[index], branch(state, newest)[1], strict=True)
                signs += [(symbol > 0) == expected for symbol, expected in sent if symbol]

    data = bytes(int("".join(map(str, bits[8 * j :][:8])), 2) for j in range(size))
    tags = [tagged[8 * j + 7 + core.delay] for j in range(size)]
    return Output(data, tags, len(signs), signs.count(False))
