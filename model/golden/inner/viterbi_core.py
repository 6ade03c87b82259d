"""The cores' Viterbi decoder, on one whole stream of beats.

**The search.** `choice.py` says how each beat is to be read. A decoder that looks back learns that
up to `look_back` beats later, and zeros push its last beats out.

**The decoder.** Tracebacks start from state 0 at regular steps. Each runs back for one stretch to
find the best path, and then for another whose bits it keeps.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...convolutional import MEMORY
from ...viterbi_core import ViterbiCore
from .choice import choices, looking_back
from .convolutional import Step, branch
from .level import Beat, LevelControl

STATES = range(1 << MEMORY)


class Pair(NamedTuple):
    """Two symbols in the order and with the signs that they were sent in, but for the polarity."""

    symbols: Beat
    #: In the cycle.
    place: int
    order: int
    locked: bool
    #: The number of its earlier symbol.
    time: int


class Depunctured(NamedTuple):
    step: Step
    #: In the cycle.
    place: int
    order: int
    #: Of the pair that has completed it.
    time: int = 0


class Output(NamedTuple):
    data: bytes
    #: For each byte, the step that it left with.
    tags: list[Depunctured]
    #: For each byte, the step of its first bit.
    origins: list[Depunctured]
    #: The symbols that were checked, and those with the wrong sign. Every other zero has that.
    symbols: int
    errors: int


def search(core: ViterbiCore, beats: Sequence[Beat]) -> Iterator[Pair]:
    """A pair for each beat. `locked` is as it is when the pair comes out of the look-back."""
    symbols = [core.weight(symbol) for beat in beats for symbol in beat]
    chosen, locks = choices(core, symbols + [0, 0] * core.look_back)
    for now, choice in enumerate(chosen[: len(beats)]):
        reading = core.readings[choice.reading]
        place = (now - choice.phase - 1) % core.cycle_beats
        inverted = core.inversions(reading.order, choice.odd)[2 * place :]
        first, second = (
            looking_back(symbols, now, source) * (-1) ** invert
            for source, invert in zip(reading.sources, inverted, strict=False)
        )
        time = 2 * now + 1 - max(reading.sources)
        yield Pair((first, second), place, reading.order, locks[now + core.look_back], time)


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
                yield Depunctured((values.get(0, 0), values.get(1, 0)), step, pair.order, pair.time)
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
    beats = LevelControl(core.level_rules).feed(beats) if core.level_control else beats
    pairs = list(search(core, beats))
    tagged = list(depuncture(core, pairs))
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
    zeros = sum(pair.symbols.count(0) for pair in pairs)
    counts = len(signs) + zeros, signs.count(False) + zeros // 2
    return Output(data, tags, tagged[: 8 * size : 8], *counts)
