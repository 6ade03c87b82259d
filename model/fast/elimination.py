"""The locator that all columns share, by elimination on the columns of the syndrome matrix.

A column is one vector. The `basis` holds at most one for each leading row, with the leading entry
one, and `lengths` says how many of its rows are valid (0 if there is none). A monic locator of
degree d must annihilate the first d + 1 rows of every vector that is so long.
"""

import numpy as np
from numpy.typing import NDArray

from ..code import MAX_PARITY
from .jit import ZERO, inline, step
from .scale import scale
from .tables import Bytes, Record
from .vector import LANES, Vector, lane, load, load_shifted, store

NO_LOCATOR = -1

FIELDS = [
    ("columns", np.uint8, (LANES, MAX_PARITY)),  # the syndrome matrix, transposed
    ("basis", np.uint8, (MAX_PARITY + 1, LANES)),  # with a spare row for `load_shifted`
    ("lengths", np.int64, (MAX_PARITY,)),
    ("pivots", np.int64, (MAX_PARITY,)),  # leading rows, in the order of their arrival
    ("locator", np.uint8, (MAX_PARITY,)),  # lowest degree first; its roots are the rows' X
    ("rank", np.int64),
]


@step
def _insert(tables: Record, work: Record, vector: Vector, length: int) -> None:
    """Reduce `vector` by the basis, and add what is left of it."""
    for row in range(length):
        leading = lane(vector, row)
        if work.lengths[row]:
            vector ^= scale(tables.maps, leading, load(work.basis, row))
        elif leading:
            store(work.basis, row, scale(tables.maps, tables.inverse[leading], vector))
            work.lengths[row] = length
            work.pivots[work.rank] = row
            work.rank += 1
            return


@step
def _back_substitute(tables: Record, work: Record, degree: int) -> None:
    """Find the monic locator that annihilates the first `degree` vectors of the basis."""
    work.locator[degree] = tables.one
    for row in range(degree - 1, -1, -1):
        total = 0
        for j in range(row + 1, degree + 1):
            total ^= tables.product[work.locator[j], work.basis[row, j]]
        work.locator[row] = total


@step
def shared_locator(tables: Record, work: Record, m: int, depth: int, erasures: Bytes) -> int:
    """Find the locator of least degree, and return that degree if no other locator has it."""
    work.rank = 0
    for row in range(m):
        work.lengths[row] = 0
    for row in range(len(erasures)):
        if erasures[row]:
            _insert(tables, work, load(tables.powers, row), m)
    for column in range(depth):
        _insert(tables, work, load(work.columns, column), m)
    # Shifting the basis is enough, since it spans the rest. Longer vectors go first.
    shifted = 0
    while shifted < work.rank:
        row = work.pivots[shifted]
        _insert(tables, work, load_shifted(work.basis, row), work.lengths[row] - 1)
        shifted += 1
    degree = locator_degree(work.lengths, m)
    if degree != NO_LOCATOR:
        _back_substitute(tables, work, degree)
    return degree


@inline
def locator_degree(lengths: NDArray[np.int64], m: int) -> int:
    """A vector that leads in row d rules out degree d."""
    degree = ZERO
    while degree < m and lengths[degree]:
        degree += 1
    for row in range(degree):
        if lengths[row] <= degree:  # too short to fix its coefficient
            return NO_LOCATOR
    return degree


@step
def needed_shifts(work: Record, m: int, degree: int) -> bool:
    """After `shared_locator`: whether the unshifted columns alone have a rank below `degree`."""
    rank = 0
    for row in range(m):
        rank += work.lengths[row] == m
    return rank < degree
