"""The cores' Viterbi decoder, on one whole stream of beats.

**The search.** `choice.py` says how each beat is to be read. A decoder that looks back learns that
up to `look_back` beats later, and zeros push its last beats out.

**The decoder.** Tracebacks start from state 0 at regular steps. Each runs back for one stretch to
find the best path, and then for another whose bits it keeps.
"""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from ...convolutional import MEMORY
from ...viterbi_core import ViterbiCore
from .choice import choices, looking_back
from .convolutional import Step, branch
from .level import Beat, LevelControl

STATES = range(1 << MEMORY)


class Pair(NamedTuple):
    """A beat's symbols in the order and with the signs that they had, but for the polarity."""

    symbols: tuple[int, ...]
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


def search(core: ViterbiCore, beats: Sequence[Sequence[int]]) -> Iterator[Pair]:
    """A pair for each beat. `locked` is as it is when the pair comes out of the look-back."""
    symbols = [core.weight(symbol) for beat in beats for symbol in beat]
    chosen, locks = choices(core, symbols + [0] * core.beat_symbols * core.look_back)
    for now, choice in enumerate(chosen[: len(beats)]):
        reading = core.readings[choice.reading]
        place = (now - choice.phase - 1) % core.cycle_beats
        inverted = core.inversions(reading.order, choice.odd)[2 * place :]
        newest = core.beat_symbols * (now + 1) - 1
        read = tuple(
            looking_back(symbols, newest, source) * (-1) ** invert
            for source, invert in zip(reading.sources, inverted, strict=False)
        )
        time = newest - max(reading.sources)
        yield Pair(read, place, reading.order, locks[now + core.look_back], time)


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


def decisions(steps: Sequence[Step], from_zero: bool = False) -> Iterator[list[int]]:
    """For each step and state: the oldest bit of the state that the better path came from.

    All first states are equally likely, unless the encoder is known to start `from_zero`.
    """
    arrivals = {
        (successor, state % 2): (state, sent)
        for state in STATES
        for successor, sent in (branch(state, 0), branch(state, 1))
    }
    metrics = [-inf if from_zero and state else 0 for state in STATES]
    for a, b in steps:
        paths = {key: metrics[old] + a * x + b * y for key, (old, (x, y)) in arrivals.items()}
        metrics = [max(paths[state, 0], paths[state, 1]) for state in STATES]
        yield [int(paths[state, 1] > paths[state, 0]) for state in STATES]


def best_path(core: ViterbiCore, steps: Sequence[Step], count: int) -> tuple[list[int], list[bool]]:
    """The first `count` bits, and for each symbol that was checked whether its sign is right."""
    # A decision is the bit that was sent six steps before.
    survivors, steps, stretch = list(decisions(steps))[MEMORY:], steps[MEMORY:], core.traceback
    bits, signs = [0] * len(steps), []
    for first in range(0, count, stretch):
        state = 0
        for index in reversed(range(first, first + 2 * stretch - MEMORY)):
            bit = survivors[index][state]
            newest, state = divmod(state << 1 | bit, len(STATES))
            if index < first + stretch:
                bits[index] = bit
                sent = zip(steps[index], branch(state, newest)[1], strict=True)
                signs += [(symbol > 0) == expected for symbol, expected in sent if symbol]
    return bits[:count], signs


def packed(bits: Sequence[int]) -> bytes:
    return bytes(int("".join(map(str, bits[at : at + 8])), 2) for at in range(0, len(bits), 8))


def channel_counts(pairs: Sequence[Pair], signs: Sequence[bool]) -> tuple[int, int]:
    """The `symbols` and `errors` of an `Output`."""
    zeros = sum(pair.symbols.count(0) for pair in pairs)
    return len(signs) + zeros, signs.count(False) + zeros // 2


def decode(core: ViterbiCore, beats: Sequence[Beat]) -> Output:
    """The stream ends with the last beat, and erasures push its last bits out."""
    beats = LevelControl(core.level_rules).feed(beats) if core.level_control else beats
    pairs = list(search(core, beats))
    tagged = list(depuncture(core, pairs))
    size = -(-len(tagged) // 8)
    for _ in range(core.delay + 8):
        place = (tagged[-1].place + 1) % core.cycle_steps
        tagged.append(Depunctured((0, 0), place, tagged[-1].order))

    bits, signs = best_path(core, [each.step for each in tagged], 8 * size)
    tags = [tagged[8 * j + 7 + core.delay] for j in range(size)]
    return Output(packed(bits), tags, tagged[: 8 * size : 8], *channel_counts(pairs, signs))
