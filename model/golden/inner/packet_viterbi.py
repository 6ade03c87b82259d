"""The cores' Viterbi decoder for packets that start and end in state 0.

A short packet gets its likeliest bits. In a long one, all but the last bits are decided a stretch
at a time, by a traceback that starts from state 0 some way beyond that stretch.
"""

from collections.abc import Sequence

from ...convolutional import MEMORY
from ...packet_viterbi import SETTLING_STEPS, STRETCH_STEPS
from ...viterbi_core import ViterbiCore
from .viterbi_core import STATES, decisions

__all__ = ["decode"]


def decode(core: ViterbiCore, pairs: Sequence[Sequence[int]]) -> list[int]:
    """A bit for each pair of symbols, the tail's zeros included."""
    code, steps = core.code, []
    for pair in pairs:
        sent = zip(code.places, code.inverted, pair, strict=True)
        values = {place: core.weight(symbol) * (-1) ** invert for place, invert, symbol in sent}
        steps.append((values[0], values[1]))
    survivors = list(decisions(steps, from_zero=True))

    bits: list[int] = []
    while len(bits) < len(steps):
        end = min(len(bits) + STRETCH_STEPS + SETTLING_STEPS, len(steps))
        state, path = 0, list[int]()
        for index in reversed(range(len(bits), end)):
            path.insert(0, state >> MEMORY - 1)
            state = (state << 1 | survivors[index][state]) % len(STATES)
        bits += path if end == len(steps) else path[:STRETCH_STEPS]
    return bits
