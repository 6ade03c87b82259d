"""The sizes of the soft stage. They settle its results, which the RTL must give bit for bit."""

from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import comb

from ..code import Code
from ..convolutional import MEMORY, Convolutional
from ..symbol_port import SymbolPort
from ..sync import idle_rows

__all__ = [
    "BYTE_BITS",
    "MARGIN_BITS",
    "MOST_DEPTH",
    "PARITIES",
    "AttemptSizes",
    "SoftCore",
    "Trellis",
]

BYTE_BITS = 8
#: One attempt accepts an unrelated word with a chance of at most 2^-40.
MARGIN_BITS = 40
#: By the parity rows of a code: the checks that the elimination leaves to the matcher.
_REST_BITS = {16: 12, 32: 16}
PARITIES = tuple(_REST_BITS)
MOST_DEPTH = 8


@dataclass(frozen=True)
class AttemptSizes:
    """The sizes of one attempt on one column."""

    parity: int
    #: A power of two. One is the column's own syndrome, one is zero, and the rest are directions.
    vectors: int
    rest_bits: int
    margin_bits: int = MARGIN_BITS

    @property
    def checks(self) -> int:
        return BYTE_BITS * self.parity

    @property
    def pivots(self) -> int:
        return self.checks - self.rest_bits

    @property
    def directions(self) -> int:
        return self.vectors - 2

    @property
    def slot_bits(self) -> int:
        """The matcher's table is addressed by so many low bits of a rest."""
        return min(self.rest_bits, (4 * self.vectors - 1).bit_length())

    def words_within(self, used: int) -> int:
        """The number of sums of up to two candidates and up to `used` pivots."""
        candidates = self.directions - self.pivots
        sums = sum(comb(candidates, count) for count in range(3))
        return sums * sum(comb(self.pivots, count) for count in range(used + 1))

    @cached_property
    def most_used(self) -> int:
        """The most pivots in a sum that is accepted.

        Which sums there are does not depend on the column's syndrome. That of an unrelated word
        is any of 2^checks, so it is among them with a chance of at most 2^-margin_bits.
        """
        allowed = 1 << self.checks - self.margin_bits
        return bisect_right(range(self.pivots + 1), allowed, key=self.words_within) - 1


@dataclass(frozen=True)
class Trellis:
    """The sizes of the max-log-MAP unit."""

    code: Convolutional
    nrzm: bool
    soft_bits: int

    @property
    def pin_gain(self) -> int:
        """What a path gains by agreeing with a pin.

        It is finite so that the metrics may wrap around: with NRZ-M, the paths of the wrong
        polarity would otherwise fall behind without limit.
        """
        return 3 * ((1 << self.soft_bits - 1) - 1)

    @property
    def window(self) -> int:
        """The steps of a run towards a byte, from either side."""
        return max(72, self.code.overlap)

    @property
    def traceback(self) -> int:
        """The steps that a traceback takes to settle."""
        return 128 if self.window <= 128 else 256

    @property
    def segment(self) -> int:
        """The bits that one traceback then decides."""
        return 3 * self.traceback

    @property
    def outer_bits(self) -> int:
        """Of the bits that a byte's value depends on, so many do not fit in one state."""
        return BYTE_BITS + self.nrzm - MEMORY

    @property
    def price_bits(self) -> int:
        """A value whose price is all ones, or more, is dropped."""
        return self.soft_bits


@dataclass(frozen=True)
class SoftCore:
    """The soft stage for `code`, behind the Viterbi decoder of `inner` if there is one."""

    code: Code
    soft_bits: int = 6
    inner: Convolutional | None = None
    nrzm: bool = False

    @property
    def largest(self) -> int:
        """Symbols are clipped to this magnitude."""
        return (1 << self.soft_bits - 1) - 1

    @property
    def amplitude(self) -> float:
        """The best mean magnitude of the symbols."""
        return self.largest / 3 if self.inner else self.largest / 2

    @property
    def port(self) -> SymbolPort:
        """How a core without an inner code takes its soft bits."""
        return SymbolPort(BYTE_BITS, self.soft_bits, self.amplitude, Fraction(1))

    @property
    def idle_rows(self) -> int:
        return idle_rows(self.code, self.inner)

    @property
    def mask_bits(self) -> int:
        """The period of what a punctured code's twins and an inversion add to the bits."""
        return self.inner.cycle_steps if self.inner else 1

    @cached_property
    def search(self) -> AttemptSizes:
        """Bare bits tell less about their errors than a trellis does, so they need more vectors."""
        parity = self.code.parity
        return AttemptSizes(parity, 512 if self.inner else 1024, _REST_BITS[parity])

    @property
    def trellis(self) -> Trellis:
        assert self.inner is not None
        return Trellis(self.inner, self.nrzm, self.soft_bits)

    @property
    def price_bits(self) -> int:
        return self.trellis.price_bits if self.inner else self.soft_bits - 1

    @property
    def attempts(self) -> int:
        """The most on one frame."""
        return 2 * self.code.depth - 1 if self.inner else self.code.depth

    @cached_property
    def most_changes(self) -> int:
        """The most bytes that the classic decoder may correct in a column after a pass.

        With 16 parity rows, its full reach would accept an unrelated word once in 50,000 tries.
        """
        code = self.code

        def words_within(changes: int) -> int:
            return sum(comb(code.n, count) * 255**count for count in range(changes + 1))

        allowed = 1 << BYTE_BITS * code.parity - MARGIN_BITS
        return bisect_right(range(code.parity // 2 + 1), allowed, key=words_within) - 1
