"""The choice of directions: the guesses of an error's place and value that an attempt tries."""

from collections.abc import Iterable
from typing import NamedTuple

from ...soft_core.arrays import Column
from ...soft_core.sizes import BYTE_BITS, AttemptSizes


class Priced(NamedTuple):
    value: int
    price: int


class Direction(NamedTuple):
    row: int
    value: int


#: It changes nothing, and is never a pivot. So a sum of fewer than two candidates is a pair too.
NOTHING = Direction(0, 0)


def cheapest_independent(errors: Iterable[Priced], limit: int) -> list[Priced]:
    """A basis of the error values that cost less than `limit`, with the least prices.

    Cell i of the chain stands for the values whose highest bit is i, after those of the cells
    above have been added as needed. An empty cell holds zero at the price `limit`. The result
    starts with the highest cell.
    """
    cells = [(0, Priced(0, limit))] * BYTE_BITS
    for error in errors:
        reduced = error.value
        for bit in reversed(range(BYTE_BITS)):
            if reduced >> bit & 1:
                held_reduced, held = cells[bit]
                if error.price < held.price:
                    cells[bit], error = (reduced, error), held
                reduced ^= held_reduced
    return [held for _, held in reversed(cells)]


def ranked(search: AttemptSizes, column: Column) -> list[Direction]:
    """The cheapest directions in order of price. Among equals, later rows and cells come first."""
    offered = [
        (int(column.prices[row, cell]), Direction(row, int(column.values[row, cell])))
        for row in reversed(range(len(column.received)))
        for cell in reversed(range(BYTE_BITS))
        if column.values[row, cell]
    ]
    offered.sort(key=lambda entry: entry[0])
    return [NOTHING, *(direction for _, direction in offered[: search.directions])]
