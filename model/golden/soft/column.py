"""Ordered-statistics decoding of one column, in a basis of its likeliest error values.

Syndromes are vectors over GF(2), held in Python integers, whose sum is `^`.
"""

from collections.abc import Iterator
from functools import cache, cached_property, reduce
from itertools import islice
from math import log2
from operator import xor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...code import Code
from ...soft.plan import (
    CANDIDATE_RANGE,
    DEAREST_SUM,
    MOST_WATCHED,
    PRICE_LIMIT,
    PRICE_UNIT,
    WATCHED,
    Tactic,
)
from ..grs import column_code

Bytes = NDArray[np.uint8]


class Error(NamedTuple):
    row: int
    value: int


class Coset(NamedTuple):
    """The values of a byte that differ only by directions that are chosen."""

    mass: float
    #: A likely one of them.
    member: int


class Level(NamedTuple):
    """A byte after some of its directions. An error within `home` is no longer a miss."""

    home: Coset
    others: list[Coset]

    @property
    def pick(self) -> Coset:
        return max(self.others, key=lambda coset: coset.mass)


class Reduced(NamedTuple):
    """A syndrome: the sum of the directions whose bits are set in `used`, plus a `rest`."""

    rest: int
    used: int

    def __xor__(self, other: "Reduced") -> "Reduced":
        return Reduced(self.rest ^ other.rest, self.used ^ other.used)


class Column:
    """A codeword of which `table[row, value]` has the probabilities."""

    def __init__(self, code: Code, table: NDArray[np.floating]) -> None:
        self._code, self._table = code, table
        self.likeliest: Bytes = table.argmax(axis=1).astype(np.uint8)

    def cost(self, word: Bytes) -> float:
        chances = [float(self._table[row, value]) for row, value in enumerate(word)]
        return sum(-log2(chance) if chance else np.inf for chance in chances)

    def misses(self, spare: int) -> float:
        """How many bytes are expected to lie outside the likeliest directions."""
        chosen = self.directions(spare, np.zeros(self._code.n, np.int64))
        return sum(1 - float(level.home.mass) for level in self._left_by(chosen))

    def directions(self, spare: int, jitter: NDArray[np.int64]) -> list[Error]:
        """The cheapest, one for each check that is not spare. A byte's come in their order."""
        offers = []
        for row, levels in enumerate(self._levels):
            price = 0
            for number, level in enumerate(levels[:-1]):
                odds = level.pick.mass / level.home.mass
                own = int(-PRICE_UNIT * log2(odds)) if odds else PRICE_LIMIT
                price = min(max(price, own), PRICE_LIMIT)
                offers.append((price + jitter[row], row, number, self._error(row, level.pick)))
        return [offer[-1] for offer in sorted(offers)[: 8 * self._code.parity - spare]]

    def search(self, tactic: Tactic, jitter: NDArray[np.int64], limit: float) -> Bytes | None:
        """A codeword that costs at most `limit`, if this attempt finds one."""
        directions = self.directions(tactic.spare, jitter)
        pivots = gauss_jordan([self._syndrome(direction) for direction in directions])
        if len(pivots) < len(directions):
            return None

        @cache
        def reduced(error: Error) -> Reduced:
            return reduce_by(pivots, self._syndrome(error))

        def total(errors: tuple[Error, ...]) -> Reduced:
            return reduce(xor, map(reduced, errors), Reduced(0, 0))

        # If the likeliest word and two sums leave no rest, directions make up the difference.
        target = total(tuple(Error(*entry) for entry in enumerate(self.likeliest.tolist())))
        sums = list(islice(cheapest_sums(self._candidates(directions)), tactic.sums))
        firsts = {total(errors).rest: errors for errors in reversed(sums)}
        for errors in sums:
            partner = firsts.get((target ^ total(errors)).rest)
            if partner is None:
                continue
            used = (target ^ total(errors + partner)).used
            if (used >> max(len(directions) - WATCHED, 0)).bit_count() > MOST_WATCHED:
                continue
            word = self.likeliest.copy()
            within = (direction for i, direction in enumerate(directions) if used >> i & 1)
            for row, value in (*errors, *partner, *within):
                word[row] ^= value
            if self.cost(word) <= limit:
                return word
        return None

    def _candidates(self, directions: list[Error]) -> list[tuple[int, Error]]:
        """The likely errors outside the directions, each with its price in half bits."""
        offers = [
            (coset.mass / level.home.mass, self._error(row, coset))
            for row, level in enumerate(self._left_by(directions))
            for coset in level.others
        ]
        least = max(odds for odds, _ in offers) * 0.5 ** (CANDIDATE_RANGE // 2)
        priced = [(max(int(-2 * log2(odds)), 1), error) for odds, error in offers if odds > least]
        return sorted(priced, key=lambda candidate: candidate[0])

    @cached_property
    def _levels(self) -> list[list[Level]]:
        return [merge_cosets(chances) for chances in self._table]

    def _left_by(self, directions: list[Error]) -> list[Level]:
        rows = [direction.row for direction in directions]
        return [levels[rows.count(row)] for row, levels in enumerate(self._levels)]

    def _error(self, row: int, coset: Coset) -> Error:
        return Error(row, coset.member ^ int(self.likeliest[row]))

    def _syndrome(self, error: Error) -> int:
        of_bits = _bit_syndromes(self._code)[error.row]
        return reduce(xor, (of_bits[bit] for bit in range(8) if error.value >> bit & 1), 0)


def merge_cosets(chances: NDArray[np.floating]) -> list[Level]:
    """A byte before each of its eight directions, and after the last.

    The direction leads from the home to the likeliest other coset. Once it is chosen, elimination
    decides whether to use it, so any two cosets that differ by it count as one.
    """
    # By their lowest values.
    cosets = {value: Coset(chance, value) for value, chance in enumerate(chances)}
    home, levels = int(chances.argmax()), []
    while True:
        others = {name: coset for name, coset in cosets.items() if name != home}
        levels.append(Level(cosets[home], list(others.values())))
        if not others:
            return levels
        direction = home ^ max(others, key=lambda name: others[name].mass)
        pairs = {name: (cosets[name], cosets[name ^ direction]) for name in cosets}
        cosets = {
            name: Coset(a.mass + b.mass, b.member if b.mass > a.mass else a.member)
            for name, (a, b) in pairs.items()
            if name < name ^ direction
        }
        home = min(home, home ^ direction)


def gauss_jordan(syndromes: list[int]) -> dict[int, Reduced]:
    """A basis of their span, by the check in which each vector, and no other, has a 1."""
    pivots: dict[int, Reduced] = {}
    for number, syndrome in enumerate(syndromes):
        new = reduce_by(pivots, syndrome) ^ Reduced(0, 1 << number)
        if new.rest:
            check = new.rest.bit_length() - 1
            pivots = {c: old ^ new if old.rest >> check & 1 else old for c, old in pivots.items()}
            pivots[check] = new
    return pivots


def reduce_by(pivots: dict[int, Reduced], syndrome: int) -> Reduced:
    needed = (vector for check, vector in pivots.items() if syndrome >> check & 1)
    return reduce(xor, needed, Reduced(syndrome, 0))


def cheapest_sums(candidates: list[tuple[int, Error]]) -> Iterator[tuple[Error, ...]]:
    """All sets of candidates by their total price, and of equals by their last candidates."""
    by_price: list[list[tuple[int, ...]]] = [[()]]
    yield ()
    for price in range(1, DEAREST_SUM + 1):
        by_price.append([])
        for last, (own, _) in enumerate(candidates):
            for rest in by_price[price - own] if own <= price else []:
                if not rest or rest[-1] < last:
                    by_price[price].append((*rest, last))
                    yield tuple(candidates[i][1] for i in (*rest, last))


@cache
def _bit_syndromes(code: Code) -> list[list[int]]:
    """[row][bit]: the syndrome of a word with only that bit set, as it is on the wire."""
    column = column_code(code)
    elements = column.field([code.from_wire[1 << bit] for bit in range(8)])
    products = column.parity_check.T[:, np.newaxis, :] * elements[:, np.newaxis]
    return [[int.from_bytes(bytes(s)) for s in row] for row in products.tolist()]
