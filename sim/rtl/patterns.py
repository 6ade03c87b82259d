"""Seeded error patterns: the everyday ones, and those that decoders get wrong."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...model.code import Code
from ...model.symbols import Symbols
from . import syndrome_space as space
from .lengths import Rows, by_length

__all__ = ["Cases", "make_cases", "make_shortened_cases", "pattern_names"]

Encoder = Callable[[Code, Symbols], Symbols]


@dataclass(frozen=True, eq=False)
class Cases:
    """Blocks to decode, in the wire basis."""

    patterns: Sequence[str]
    sent: Symbols
    received: Symbols
    erasures: NDArray[np.bool_] | None
    #: How many rows of each block are sent, as in `lengths`, unless it is all of them.
    rows: Rows | None = None

    def some(self, numbers: NDArray[np.intp]) -> "Cases":
        return Cases(
            [self.patterns[number] for number in numbers],
            self.sent[numbers],
            self.received[numbers],
            None if self.erasures is None else self.erasures[numbers],
            None if self.rows is None else self.rows[numbers],
        )


class _Errors:
    """Each public method draws one block's errors, (n, depth), in the conventional basis."""

    def __init__(self, code: Code, rng: np.random.Generator) -> None:
        self._code = code
        self._rng = rng

    def bad_rows(self, count: int) -> Symbols:
        values = self._symbols(count, self._code.depth)
        values[~values.any(axis=1), 0] = 1
        return self._placed(self._rows(count), values)

    def burst(self) -> Symbols:
        """Adjacent rows, mostly as many as can be corrected."""
        code = self._code
        count = max(1, code.radius("gauss-shift") - int(self._rng.choice([0, 0, 1, 2])))
        start = int(self._rng.choice([0, code.n - count, self._between(0, code.n - count)]))
        return self._placed(list(range(start, start + count)), self._nonzero(count, code.depth))

    def equal_rows(self) -> Symbols:
        return self._placed(self._rows(self._count(2)), self._nonzero(self._code.depth))

    def rank_one(self) -> Symbols:
        return self._of_rank(self._count(2), 1)

    def low_rank(self) -> Symbols:
        """Around the most rows that shifting can correct at that rank."""
        code = self._code
        rank = self._between(1, min(code.depth, code.parity))
        return self._of_rank((code.parity - 1 + rank) // 2 + self._between(0, 1), rank)

    def single_bits(self) -> Symbols:
        code, count = self._code, self._count(1)
        bits = 1 << self._rng.integers(0, code.symbol_bits, count)
        errors = self._blank()
        columns = self._rng.integers(0, code.depth, count)
        errors[self._rows(count), columns] = [code.from_wire[bit] for bit in bits]
        return errors

    def leading_zero_syndromes(self) -> Symbols:
        """The first rows of the syndrome matrix are zero, so the pivots have a gap."""
        rows = self._rows(self._count(2))
        zeros = self._between(1, max(1, min(len(rows), self._code.parity) - 1))
        errors = self._blank()
        for start in range(len(rows) - zeros):
            errors ^= self._unseen(rows[start : start + zeros + 1])
        return errors

    def staggered_columns(self) -> Symbols:
        """Each column's syndromes start at a row of its own, so the pivots keep changing rank."""
        code, errors = self._code, self._blank()
        rows = self._rows(self._between(2, max(2, code.parity)))
        for column in range(code.depth):
            zeros = self._between(0, len(rows))
            for start in range(len(rows) - zeros):
                errors[:, column] ^= self._unseen(rows[start : start + zeros + 1])[:, column]
        return errors

    def first_and_last_rows(self) -> Symbols:
        code = self._code
        ends = dict.fromkeys([0, code.n - 1, 1, code.n - 2, code.k - 1, code.k])
        rows = list(ends)[: self._between(2, max(2, code.radius("gauss")))]
        if self._rng.random() < 0.5 or code.radius("gauss-shift") < 2:
            rows = [rows[self._between(0, 1)]]
        return self._placed(rows, self._nonzero(len(rows), code.depth))

    def shortened_roots(self) -> Symbols:
        """The syndromes of a few bad rows, one of which was never sent."""
        code = self._code
        unsent = code.field.size - 1 - code.n
        row = -int(self._rng.choice([1, unsent, self._between(1, unsent)]))
        syndromes = space.times(code, space.locator_powers(code, [row]), self._nonzero(code.depth))
        others = self._between(0, max(0, code.parity // 2 - 1))
        return space.errors_with_syndromes(code, syndromes) ^ self.bad_rows(others)

    def false_locator(self) -> Symbols:
        """Syndromes that obey a short recurrence with a double root, a root 0 or random taps."""
        code = self._code
        degree = self._between(1, max(1, code.radius("gauss-shift")))
        roots = [code.beta_power(code.n - 1 - row) for row in self._rows(degree)]
        roots[-1] = roots[0] if degree > 1 and self._rng.random() < 0.5 else 0
        taps = space.monic(code, roots)[None, :-1]
        if self._rng.random() < 1 / 3:
            taps = self._symbols(1, degree)
        syndromes = self._symbols(code.parity, code.depth)
        for row in range(degree, code.parity):
            syndromes[row] = space.product(code, taps, syndromes[row - degree : row])[0]
        return space.errors_with_syndromes(code, syndromes)

    def one_wrong_syndrome(self) -> Symbols:
        """Correctable but for one symbol of the matrix, which only a full check notices."""
        code = self._code
        syndromes = np.zeros((code.parity, code.depth), code.dtype)
        row = self._rng.choice([0, code.parity - 1, self._between(0, code.parity - 1)])
        syndromes[row, self._between(0, code.depth - 1)] = self._nonzero(1)[0]
        others = self._between(0, code.parity // 2)
        return space.errors_with_syndromes(code, syndromes) ^ self.bad_rows(others)

    def sparse_syndromes(self) -> Symbols:
        """Zeros all over the matrix, which lead the elimination to its rarest choices of pivot."""
        shape = (self._code.parity, self._code.depth)
        kept = self._rng.random(shape) < self._rng.random()
        return space.errors_with_syndromes(self._code, self._nonzero(*shape) * kept)

    def near_another_codeword(self) -> Symbols:
        """Most of a codeword of least weight, which invites a miscorrection."""
        code = self._code
        rows = self._rows(code.parity + 1)
        errors = self._unseen(rows)
        errors[rows[: self._between(0, (code.parity + 1) // 2)]] = 0
        return errors

    def one_column(self) -> Symbols:
        errors = self._blank()
        rows = self._rows(self._between(1, self._code.parity // 2 + 1))
        errors[rows, self._between(0, self._code.depth - 1)] = self._nonzero(len(rows))
        return errors

    def scattered(self) -> Symbols:
        """Up to what a classic decoder corrects in each column, and at times one more."""
        code = self._code
        most = code.parity // 2 + self._between(0, 1)
        counts = self._rng.integers(self._rng.choice([0, most]), most + 1, code.depth)
        hit = self._rng.permuted(np.arange(code.n)[:, None] < counts, axis=0)
        return np.where(hit, self._nonzero(code.n, code.depth), np.uint8(0))

    def wire_bursts(self) -> Symbols:
        """Short bursts along the wire, until a column is overloaded: the case for forecasting."""
        code, errors = self._code, self._blank()
        most = min(code.n - 1, code.parity // 2 + self._between(0, code.parity // 4))
        wire, longest = errors.reshape(-1), self._between(2, 4)
        start = int(self._rng.choice([0, len(wire) - 2, len(wire) // 2]))
        while np.count_nonzero(errors, axis=0).max() <= most:
            burst = wire[start : start + self._between(1, longest)]
            burst[:] = self._nonzero(len(burst))
            start = self._between(0, len(wire) - 1)
        return errors

    def garbage(self) -> Symbols:
        return self._symbols(self._code.n, self._code.depth)

    def erased_rows(self, errors: Symbols) -> NDArray[np.bool_]:
        """None, or some of the bad rows and some intact ones, or far too many."""
        code, kind = self._code, self._rng.random()
        erased = np.zeros(code.n, bool)
        if kind < 0.25:
            return erased
        if kind > 0.95:
            return np.asarray(self._rng.random(code.n) < self._rng.choice([0.5, 1]))
        erased = errors.any(axis=1) & (self._rng.random(code.n) < self._rng.choice([0, 0.5, 1]))
        room = max(0, code.parity - int(erased.sum()))
        erased[self._rows(self._between(0, self._rng.choice([room // 4, room])))] = True
        return np.asarray(erased)

    def _between(self, least: int, most: int) -> int:
        return int(self._rng.integers(least, most + 1))

    def _count(self, least: int) -> int:
        """A number of rows: more often than not, one that every decoder should correct."""
        parity = self._code.parity
        most = parity // 2 if self._rng.random() < 0.6 else parity
        return self._between(least, max(least, most))

    def _rows(self, count: int) -> list[int]:
        return [int(row) for row in self._rng.choice(self._code.n, count, replace=False)]

    def _symbols(self, *shape: int) -> Symbols:
        return self._rng.integers(0, self._code.field.size, shape, dtype=self._code.dtype)

    def _nonzero(self, *shape: int) -> Symbols:
        return self._rng.integers(1, self._code.field.size, shape, dtype=self._code.dtype)

    def _blank(self) -> Symbols:
        return np.zeros((self._code.n, self._code.depth), self._code.dtype)

    def _placed(self, rows: list[int], values: Symbols) -> Symbols:
        errors = self._blank()
        errors[rows] = values
        return errors

    def _of_rank(self, count: int, rank: int) -> Symbols:
        weights, basis = self._nonzero(count, rank), self._nonzero(rank, self._code.depth)
        return self._placed(self._rows(count), space.product(self._code, weights, basis))

    def _unseen(self, rows: list[int]) -> Symbols:
        code = self._code
        weights = space.unseen_error(code, rows)[:, None]
        return self._placed(rows, space.times(code, weights, self._nonzero(code.depth)))


_CLASSES = (
    *("burst", "equal_rows", "rank_one", "low_rank", "single_bits", "leading_zero_syndromes"),
    *("first_and_last_rows", "shortened_roots", "false_locator", "one_wrong_syndrome"),
    *("sparse_syndromes", "near_another_codeword", "one_column", "scattered", "garbage"),
    "staggered_columns",
)


def _patterns(code: Code) -> dict[str, Callable[[_Errors], Symbols]]:
    patterns: dict[str, Callable[[_Errors], Symbols]] = {
        f"{count}_bad_rows": partial(_Errors.bad_rows, count=count)
        for count in range(code.parity + 2)
    }
    patterns |= {name: getattr(_Errors, name) for name in _CLASSES}
    if code.n == code.field.size - 1:
        del patterns["shortened_roots"]
    return patterns


def pattern_names(code: Code, forecast: bool = False) -> list[str]:
    """Every number of bad rows from 0 to n - k + 1, then the special classes.

    With `forecast`, as many blocks again have bursts along the wire.
    """
    names = list(_patterns(code))
    return names + ["wire_bursts"] * len(names) * forecast


def make_cases(
    code: Code,
    patterns: Sequence[str],
    rng: np.random.Generator,
    encode: Encoder,
    erasures: bool = False,
) -> Cases:
    """One block of random data for each name in `patterns`, encoded by a model's `encode`."""
    source, known = _Errors(code, rng), _patterns(code) | {"wire_bursts": _Errors.wire_bursts}
    errors = np.array([known[name](source) for name in patterns])
    erased = np.array([source.erased_rows(block) for block in errors]) if erasures else None
    payload = rng.integers(0, code.field.size, (len(patterns), code.k, code.depth), code.dtype)
    sent = encode(code, payload)
    if code.basis != "conventional":
        errors = np.array(code.to_wire, code.dtype)[errors]
    return Cases(patterns, sent, sent ^ errors, erased)


def make_shortened_cases(
    code: Code,
    blocks: int,
    rng: np.random.Generator,
    encode: Encoder,
    erasures: bool = False,
    forecast: bool = False,
) -> Cases:
    """Random patterns in blocks of a few lengths, with the shortest and longest, in any order."""
    shortest = code.parity + 1
    lengths = [shortest, code.n, max(shortest, code.n - 1), *rng.integers(shortest, code.n + 1, 3)]
    rows = rng.permutation(np.resize(lengths, blocks)).astype(np.intp)
    sent, received = np.zeros((2, blocks, code.n, code.depth), code.dtype)
    erased, patterns = np.zeros((blocks, code.n), bool), np.empty(blocks, object)
    for short, numbers in by_length(code, rows):
        names = rng.choice(pattern_names(short, forecast), len(numbers)).tolist()
        cases, part = make_cases(short, names, rng, encode, erasures), np.s_[numbers, -short.n :]
        patterns[numbers], sent[part], received[part] = names, cases.sent, cases.received
        if cases.erasures is not None:
            erased[part] = cases.erasures
    return Cases(patterns.tolist(), sent, received, erased if erasures else None, rows)
