"""Each byte's directions, likeliest first, and the cosets that they leave.

A byte's next direction is worked out only when the one before it is chosen, and then kept.
"""

import numpy as np
from numpy.typing import NDArray

from ...soft.plan import PRICE_LIMIT, PRICE_UNIT
from ..jit import ZERO, inline, kernel, step
from ..tables import MAX_ROWS, Bytes, Record
from . import cosets

#: A row's cosets after 0, 1, ... 8 directions lie one level after another.
COSETS = 512
_ROOM = COSETS + cosets.SPARE
_NEVER = 1 << 30

RANKING = np.dtype(
    [
        ("masses", np.float32, (MAX_ROWS, _ROOM)),  # 0 for the home, the coset of `likeliest`
        ("members", np.uint8, (MAX_ROWS, _ROOM)),  # a likely value in each coset
        ("likeliest", np.uint8, (MAX_ROWS,)),
        ("known", np.int64, (MAX_ROWS,)),  # the deepest level so far
        ("homes", np.int64, (MAX_ROWS,)),  # at that level
        ("picks", np.int64, (MAX_ROWS,)),  # and the likeliest other coset
        ("home_masses", np.float32, (MAX_ROWS, 9)),
        ("odds", np.float32, (MAX_ROWS, 9)),  # of each level's pick against its home
        ("directions", np.uint8, (MAX_ROWS, 9)),
        ("prices", np.int64, (MAX_ROWS, 9)),
    ]
)


@inline
def level_start(level: int) -> int:
    return COSETS - (COSETS >> level)


@inline
def _heaviest(masses: NDArray[np.float32]) -> int:
    # Positive floats have the order of their bits, and a maximum of integers vectorizes.
    bits, largest, pick = masses.view(np.int32), np.int32(0), np.int32(len(masses) - 1)
    for i in range(len(bits)):
        largest = max(largest, bits[i])
    for i in range(len(bits)):
        pick = min(pick, np.int32(i) if bits[i] == largest else np.int32(COSETS))
    return int(pick)


@step
def _pick(ranking: Record, row: int, level: int) -> None:
    start, home = level_start(level), ranking.homes[row]
    masses = ranking.masses[row, start : level_start(level + 1)]
    ranking.known[row], ranking.home_masses[row, level] = level, masses[home]
    masses[home] = 0
    pick = _heaviest(masses) if level else cosets.heaviest_of_all(masses)
    if pick == home and level < 8:  # All the others are zero too.
        pick += 1
    odds = masses[pick] / ranking.home_masses[row, level]
    price = int(min(-PRICE_UNIT * np.log2(np.float64(odds)), PRICE_LIMIT))
    price = max(price, ranking.prices[row, level - 1] if level else 0)
    ranking.picks[row], ranking.odds[row, level] = pick, odds
    ranking.prices[row, level] = price if level < 8 else _NEVER
    ranking.directions[row, level] = ranking.members[row, start + pick] ^ ranking.likeliest[row]


@step
def _merge(ranking: Record, row: int) -> None:
    """Of two cosets that merge, the one without the difference's top bit gives the new number."""
    masses, members, level = ranking.masses[row], ranking.members[row], ranking.known[row]
    start, end, home = level_start(level), level_start(level + 1), ranking.homes[row]
    difference, top = ranking.picks[row] ^ home, 1
    while 2 * top <= difference:
        top *= 2
    for first in range(0, (end - start) // 2, cosets.LANES):
        cosets.merge(masses, members, start, end, first, difference, top)
    kept = min(home, home ^ difference)
    ranking.homes[row] = kept & top - 1 | kept >> 1 & -top
    masses[end + ranking.homes[row]] += ranking.home_masses[row, level]
    _pick(ranking, row, level + 1)


@kernel
def find_likeliest(table: NDArray[np.float32], likeliest: Bytes) -> None:
    for row in range(len(table)):
        likeliest[row] = cosets.heaviest_of_all(table[row])


@kernel
def begin(table: NDArray[np.float32], likeliest: Bytes, ranking: Record) -> None:
    for row in range(len(table)):
        masses, members, values = ranking.masses[row], ranking.members[row], table[row]
        for value in range(256):
            masses[value] = values[value]
        for value in range(256):
            members[value] = value
        ranking.likeliest[row] = ranking.homes[row] = likeliest[row]
        _pick(ranking, row, ZERO)


@kernel
def choose(ranking: Record, jitter: NDArray[np.int64], count: int, basis: Record) -> float:
    """Take the `count` cheapest directions. Return how many bytes are expected to lie outside."""
    n, keys, chosen, key = len(jitter), basis.keys, 0, 0
    for row in range(n):
        basis.levels[row], keys[row] = 0, ranking.prices[row, 0] + jitter[row]
    while chosen < count:
        following = _NEVER
        for row in range(n):
            while keys[row] == key and chosen < count:
                level = basis.levels[row]
                basis.rows[chosen], basis.directions[chosen] = row, ranking.directions[row, level]
                if level == ranking.known[row]:
                    _merge(ranking, row)
                basis.levels[row], keys[row] = (
                    level + 1,
                    ranking.prices[row, level + 1] + jitter[row],
                )
                chosen += 1
            following = min(following, keys[row])
        key = following
    misses = 0.0
    for row in range(n):
        misses += 1 - ranking.home_masses[row, basis.levels[row]]
    return misses
