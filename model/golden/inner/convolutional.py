"""The convolutional encoder and its puncturing, one symbol at a time."""

from collections.abc import Iterable, Sequence
from itertools import count

from ...convolutional import GENERATORS, MEMORY, Convolutional

#: The symbols A and B that belong to one bit.
Step = tuple[int, int]


def branch(state: int, bit: int) -> tuple[int, Step]:
    """The next state, and what is sent. A state is the last six bits, the newest on top."""
    register = bit << MEMORY | state
    a, b = ((register & taps).bit_count() % 2 for taps in GENERATORS)
    return register >> 1, (a, b)


def encode(bits: Iterable[int], state: int = 0) -> list[Step]:
    steps = []
    for bit in bits:
        state, step = branch(state, bit)
        steps.append(step)
    return steps


def puncture(code: Convolutional, steps: Sequence[Step]) -> list[int]:
    """The bits on the channel, up to the first that belongs to a step beyond the last."""
    sent: list[int] = []
    for index in count():
        step, symbol, inverted = _origin(code, index)
        if step >= len(steps):
            break
        sent.append(steps[step][symbol] ^ inverted)
    return sent


def depuncture(code: Convolutional, symbols: Sequence[int]) -> list[Step]:
    """Whole periods of soft steps, with 0 for each symbol that did not come."""
    periods = -(-len(symbols) // code.symbols)
    steps = [[0, 0] for _ in range(periods * code.bits)]
    for index, value in enumerate(symbols):
        step, symbol, inverted = _origin(code, index)
        steps[step][symbol] = min(-value, 127) if inverted else value
    return [(a, b) for a, b in steps]


def _origin(code: Convolutional, index: int) -> tuple[int, int, bool]:
    """For a symbol on the channel: its step, 0 for A or 1 for B, and whether it is inverted."""
    period, within = divmod(index, code.symbols)
    step, symbol = divmod(code.places[within], 2)
    return period * code.bits + step, symbol, code.inverted[within]
