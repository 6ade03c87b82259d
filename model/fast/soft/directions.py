"""Each byte's directions, likeliest first, and the cosets that they leave.

A byte's next direction is worked out only when the one before it is chosen, and then kept.
"""

import numpy as np
from numpy.typing import NDArray

from ...soft.plan import PRICE_LIMIT, PRICE_UNIT
from ..jit import ZERO, inline, kernel, step
from ..tables import MAX_ROWS, Bytes, Holder, Record
from . import cosets

Table = NDArray[np.float32]

#: A row's cosets after 1, 2, ... 8 directions lie one level after another.
_ROOM = 256 + cosets.SPARE
_NEVER = 1 << 30

RANKING = np.dtype(
    [
        ("masses", np.float32, (MAX_ROWS, _ROOM)),
        ("members", np.uint8, (MAX_ROWS, _ROOM)),  # a likely value in each coset
        ("values", np.uint8, (256,)),  # the members at level 0, whose masses are the table's
        ("likeliest", np.uint8, (MAX_ROWS,)),
        ("known", np.int64, (MAX_ROWS,)),  # the deepest level so far
        ("homes", np.int64, (MAX_ROWS,)),  # the coset of `likeliest` at that level
        ("picks", np.int64, (MAX_ROWS,)),  # and the likeliest other coset
        ("home_masses", np.float32, (MAX_ROWS, 9)),
        ("odds", np.float32, (MAX_ROWS, 9)),  # of each level's pick against its home
        ("directions", np.uint8, (MAX_ROWS, 9)),
        ("prices", np.int64, (MAX_ROWS, 9)),
    ]
)


@inline
def cosets_at(
    table: Table, ranking: Record, row: int, level: int
) -> tuple[NDArray[np.float32], Bytes]:
    """The masses and members of a row's cosets after `level` directions."""
    if not level:
        return table[row], ranking.values[:]
    start, end = np.uint64(256 - (512 >> level)), np.uint64(256 - (256 >> level))
    return ranking.masses[row, start:end], ranking.members[row, start:end]


@inline
def _heaviest(masses: NDArray[np.float32]) -> int:
    # Positive floats have the order of their bits, and a maximum of integers vectorizes.
    bits, largest, pick = masses.view(np.int32), np.int32(0), np.int32(len(masses) - 1)
    for i in range(len(bits)):
        largest = max(largest, bits[i])
    for i in range(len(bits)):
        pick = min(pick, np.int32(i) if bits[i] == largest else np.int32(256))
    return int(pick)


@step
def _pick(table: Table, ranking: Record, row: int, level: int) -> None:
    """Find the likeliest coset beside the home, whose mass is hidden meanwhile."""
    (masses, members), home = cosets_at(table, ranking, row, level), ranking.homes[row]
    home_mass, masses[home] = masses[home], 0
    pick = _heaviest(masses) if level else cosets.heaviest_of_all(masses)
    if pick == home and level < 8:  # All the others are zero too.
        pick += 1
    odds = masses[pick] / home_mass
    masses[home], members[home] = home_mass, ranking.likeliest[row]
    ranking.known[row], ranking.home_masses[row, level] = level, home_mass
    price = int(min(-PRICE_UNIT * np.log2(np.float64(odds)), PRICE_LIMIT))
    price = max(price, ranking.prices[row, level - 1] if level else 0)
    ranking.picks[row], ranking.odds[row, level] = pick, odds
    ranking.prices[row, level] = price if level < 8 else _NEVER
    ranking.directions[row, level] = members[pick] ^ ranking.likeliest[row]


@step
def _merge(table: Table, ranking: Record, row: int) -> None:
    """Of two cosets that merge, the one without the difference's top bit gives the new number."""
    level, home = ranking.known[row], ranking.homes[row]
    masses, members = cosets_at(table, ranking, row, level)
    merged_masses, merged_members = cosets_at(table, ranking, row, level + 1)
    difference, top = ranking.picks[row] ^ home, 1
    while 2 * top <= difference:
        top *= 2
    for first in range(0, len(merged_masses), cosets.LANES):
        cosets.merge(masses, members, merged_masses, merged_members, first, difference, top)
    kept = min(home, home ^ difference)
    ranking.homes[row] = kept & top - 1 | kept >> 1 & -top
    _pick(table, ranking, row, level + 1)


@kernel
def find_likeliest(table: Table, likeliest: Bytes) -> None:
    for row in range(len(table)):
        likeliest[row] = cosets.heaviest_of_all(table[row])


@kernel
def begin(table: Table, likeliest: Bytes, held_ranking: Holder) -> None:
    ranking = held_ranking[0]
    for value in range(256):
        ranking.values[value] = value
    for row in range(len(table)):
        ranking.likeliest[row] = ranking.homes[row] = likeliest[row]
        _pick(table, ranking, row, ZERO)


@kernel
def choose(
    table: Table, held_ranking: Holder, jitter: NDArray[np.int64], count: int, held_basis: Holder
) -> float:
    """Take the `count` cheapest directions. Return how many bytes are expected to lie outside."""
    ranking, basis = held_ranking[0], held_basis[0]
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
                    _merge(table, ranking, row)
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
