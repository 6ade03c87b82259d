"""What a demodulator leaves open: how the symbols in a file belong to the steps of the trellis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import Convolutional
from ...model.fast.inner.convolutional import Steps
from ...model.fast.inner.gather import read_pairs, read_punctured
from ...model.fast.vector import (
    CHUNK,
    LANES,
)
from .symbols import Symbols

__all__ = ["SWAPS", "Alignment", "alignments", "swapped"]

#: I and Q are in order, or have changed places in the pairs that start at even or odd symbols.
SWAPS = (None, 0, 1)
# The orders of A and B that are tried. The other four are their inverses, which markers tell.
_ORDERS = ("A,B", "A,~B", "B,A", "~B,A")


def swapped(index: NDArray[np.int64], swap: int | None) -> NDArray[np.int64]:
    """The places in the file of the symbols `index`, if I and Q are swapped as `swap` says."""
    return index if swap is None else ((index + swap) ^ 1) - swap


@dataclass(frozen=True)
class Alignment:
    """One way to read the symbols. A turn by 90 degrees is a `swap` with `alternating` signs."""

    code: Convolutional
    #: The symbol at which step 0 and a period of the puncturing start.
    phase: int = 0
    swap: int | None = None
    #: Whether every other symbol is inverted.
    alternating: bool = False

    def step_at(self, symbol: int) -> int:
        bits, symbols = self._period
        return (symbol - self.phase) * bits // symbols

    def symbol_at(self, step: int) -> int:
        bits, symbols = self._period
        return self.phase + step * symbols // bits

    @cached_property
    def _period(self) -> tuple[int, int]:
        return self.code.bits, self.code.symbols

    def locate(self, sent: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """Where the file has these symbols, counted from step 0, and whether they are inverted."""
        index = sent + self.phase
        inverted = np.array(self.code.inverted)[sent % self.code.symbols]
        return swapped(index, self.swap), inverted ^ (self.alternating & (index % 2 == 1))

    def read(self, symbols: Symbols, origin: int, first: int, out: Steps) -> None:
        """Fill `out` with the steps from `first` on.

        `symbols` are the file's from `origin` on, and must reach two periods further both ways.
        """
        bits, advance = self._period[0], 2 * self._period[1]
        cycle, skipped = divmod(first, 2 * bits)
        start = cycle * advance - origin
        if bits == 1:
            sources = self._cycle[0][:2] + start + 2 * skipped
            read_pairs(symbols, sources, self._flips, out.reshape(-1))
        else:
            firsts, plan = self._chunks
            read_punctured(symbols, firsts + start, plan, advance, 2 * skipped, out.reshape(-1))

    @cached_property
    def _cycle(self) -> tuple[NDArray[np.int64], NDArray[np.int8]]:
        """The source and sign of each A and B in two periods, which are whole pairs of I and Q."""
        code = self.code
        targets = np.add.outer([0, 2 * code.bits], code.places).ravel()
        places, inverted = self.locate(np.arange(len(targets)))
        sources, signs = np.zeros(4 * code.bits, np.int64), np.zeros(4 * code.bits, np.int8)
        sources[targets], signs[targets] = places, np.where(inverted, -1, 1)
        return sources, signs

    @cached_property
    def _chunks(self) -> tuple[NDArray[np.int64], NDArray[np.int8]]:
        """The plan by which `read_punctured` gathers 16 values from each place in the cycle.

        It has the first source symbol, and then each value's offset from that and its sign. At a
        punctured rate, all 16 sources lie within 16 symbols.
        """
        sources, signs = self._cycle
        cycles, places = np.divmod(np.add.outer(range(len(signs)), range(CHUNK)), len(signs))
        sources, signs = sources[places] + cycles * 2 * self.code.symbols, signs[places]
        firsts = sources.min(axis=1, where=signs != 0, initial=sources.max())
        offsets = (sources - firsts[:, np.newaxis]) * abs(signs)
        return firsts, np.hstack([offsets, signs]).astype(np.int8)

    @cached_property
    def _flips(self) -> NDArray[np.int8]:
        """Two masks for rate 1/2: one is -1 at each inverted symbol, and the other at each B."""
        return np.tile(np.array([self._cycle[1][:2] >> 1, [0, -1]], np.int8), LANES // 2)

    @property
    def effect(self) -> bytes:
        """A key that two alignments share if they give the same steps, shifted or inverted."""
        sources, signs = self._cycle
        cycles, cycle = np.arange(-1, 3)[:, np.newaxis], 2 * self.code.symbols
        sources, signs = (sources + cycle * cycles).ravel(), np.tile(signs, len(cycles))
        targets = np.flatnonzero((signs != 0) & (sources >= 0) & (sources < cycle))
        relative = targets - targets[0] // 2 * 2
        return np.stack([relative, sources[targets], signs[targets] * signs[targets[0]]]).tobytes()


def alignments(codes: Sequence[Convolutional]) -> list[Alignment]:
    """Every distinct way to read any of these codes. The first takes the first code as it is."""
    distinct: dict[bytes, Alignment] = {}
    for alignment in _all_alignments(codes):
        distinct.setdefault(alignment.effect, alignment)
    return list(distinct.values())


def _all_alignments(codes: Sequence[Convolutional]) -> Iterator[Alignment]:
    for code, swap, alternating in product(codes, SWAPS, (False, True)):
        for order in dict.fromkeys([code.order, *_ORDERS]):
            ordered = replace(code, order=order)
            for phase in range(0 if ordered.is_catastrophic else code.symbols):
                yield Alignment(ordered, phase, swap, alternating)
