"""The Viterbi decoder, on a stream that is cut into overlapping windows.

A path through the trellis pays for each symbol that speaks against it, and the cheapest path
wins. Far enough from a window's edges, that path no longer depends on what lies outside. So each
window is decoded alone, with some steps on either side whose bits are thrown away.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ...convolutional import (
    MEMORY,
    MOST_COST,
    MOST_WEIGHT,
    RESCALE_STEPS,
    WINDOW,
    Convolutional,
)
from .convolutional import Step, branch

STATES = range(1 << MEMORY)
ERASED = (0, 0)
_BRANCHES = [(state, *branch(state, bit)) for state in STATES for bit in (0, 1)]


class Decision(NamedTuple):
    bit: int
    #: The symbols that the chosen path sends for this bit.
    sent: Step


def weight(symbol: int) -> int:
    return min((abs(symbol) + 1) // 2, MOST_WEIGHT)


def cost(symbol: int, sent: int) -> int:
    """What a path pays for sending this bit where this soft symbol came."""
    return weight(symbol) if (symbol > 0) != sent else 0


def cheapest_path(steps: Sequence[Step]) -> list[Decision]:
    """It may start and end in any state. Where costs are equal, the lower state wins."""
    costs = [0 for _ in STATES]
    survivors: list[dict[int, tuple[int, Step]]] = []
    for number, (a, b) in enumerate(steps, 1):
        prices = {(x, y): cost(a, x) + cost(b, y) for x in (0, 1) for y in (0, 1)}
        arrivals: list[list[tuple[int, int, Step]]] = [[] for _ in STATES]
        for state, successor, sent in _BRANCHES:
            arrivals[successor].append((min(costs[state] + prices[sent], MOST_COST), state, sent))
        best = [min(rivals) for rivals in arrivals]
        costs = [total for total, _, _ in best]
        survivors.append({state: best[state][1:] for state in STATES})
        if number % RESCALE_STEPS == 0:
            least = min(costs)
            costs = [total - least for total in costs]

    state, path = costs.index(min(costs)), []
    for survivor in reversed(survivors):
        earlier, sent = survivor[state]
        path.append(Decision(state >> MEMORY - 1, sent))
        state = earlier
    return path[::-1]


def decode(code: Convolutional, steps: Sequence[Step]) -> list[Decision]:
    """One decision for each step. Before and after the stream, everything is erased."""
    padded = [*[ERASED] * code.overlap, *steps, *[ERASED] * (WINDOW + code.overlap)]
    path = []
    for start in range(0, len(steps), WINDOW):
        seen = padded[start : start + WINDOW + 2 * code.overlap]
        path += cheapest_path(seen)[code.overlap :][:WINDOW]
    return path[: len(steps)]
