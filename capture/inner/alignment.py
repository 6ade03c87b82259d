"""What a demodulator leaves open: how the symbols in a file belong to the steps of the trellis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from ...model.convolutional import Convolutional
from ...model.fast.inner.convolutional import Steps
from ...model.fast.inner.registers import Array
from ...model.fast.instructions import look_up
from ...model.fast.jit import kernel
from ...model.fast.vector import (
    CHUNK,
    LANES,
    WORD,
    load,
    operation,
    read,
    row_address,
    select,
    store,
    write,
)
from .symbols import Symbols

__all__ = ["SWAPS", "Alignment", "alignments", "swapped"]

#: I and Q are in order, or have changed places in the pairs that start at even or odd symbols.
SWAPS = (None, 0, 1)
# The other four orders are these in the opposite polarity, which only a marker can tell.
_ORDERS = ("A,B", "A,~B", "B,A", "~B,A")


def swapped(index: NDArray[np.int64], swap: int | None) -> NDArray[np.int64]:
    """Where symbols lie in the file."""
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
            _read_pairs(symbols, sources, self._flips, out.reshape(-1))
        else:
            firsts, plan = self._chunks
            _read_punctured(symbols, firsts + start, plan, advance, 2 * skipped, out.reshape(-1))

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
        """For 16 A and B from each place in the cycle: the first source, then offsets and signs.

        At a punctured rate, all their sources lie within 16 symbols.
        """
        sources, signs = self._cycle
        cycles, places = np.divmod(np.add.outer(range(len(signs)), range(CHUNK)), len(signs))
        sources, signs = sources[places] + cycles * 2 * self.code.symbols, signs[places]
        firsts = sources.min(axis=1, where=signs != 0, initial=sources.max())
        offsets = (sources - firsts[:, np.newaxis]) * abs(signs)
        return firsts, np.hstack([offsets, signs]).astype(np.int8)

    @cached_property
    def _flips(self) -> NDArray[np.int8]:
        """At rate 1/2, two vectors that are -1 at each inverted symbol, and at each B."""
        return np.tile(np.array([self._cycle[1][:2] >> 1, [0, -1]], np.int8), LANES // 2)

    @property
    def effect(self) -> bytes:
        """Equal for alignments that give the same steps, but for their polarity and numbers."""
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


@operation(types.none)
def _pick_chunk(
    builder: ir.IRBuilder,
    symbols: Array,
    start: ir.Value,
    plan: Array,
    place: ir.Value,
    out: Array,
    to: ir.Value,
) -> ir.Value:
    """out[to : to + 16] = symbols[start + plan[place, :16]] * plan[place, 16:]"""
    row = row_address(builder, plan, place)
    picks, signs = (read(builder, builder.gep(row, [WORD(at)]), CHUNK) for at in (0, CHUNK))
    values = read(builder, builder.gep(symbols.data, [start]), CHUNK)
    picked = builder.mul(look_up(builder, values, picks), signs)
    write(builder, builder.gep(out.data, [to]), picked)
    return cgutils.voidptr_t(None)


@kernel
def _read_pairs(
    symbols: Symbols, sources: NDArray[np.int64], flips: NDArray[np.int8], out: Symbols
) -> None:
    first, second = sources[0], sources[1] - 1
    flip, is_second = load(flips, 0), load(flips, 1)
    whole = len(out) - len(out) % LANES
    for index in range(0, whole, LANES):
        pairs = select(is_second, load(symbols, second + index), load(symbols, first + index))
        store(out, index, (pairs ^ flip) - flip)
    for index in range(whole, len(out)):
        sign = flips[0, index & 1]
        out[index] = (symbols[(second if index & 1 else first) + index] ^ sign) - sign


@kernel
def _read_punctured(
    symbols: Symbols,
    firsts: NDArray[np.int64],
    plan: NDArray[np.int8],
    advance: int,
    place: int,
    out: Symbols,
) -> None:
    """From `place` in the cycle on. Each cycle's symbols lie `advance` beyond the last one's."""
    cycle, start = len(firsts), 0
    cycles, places = divmod(CHUNK, cycle)
    for index in range(0, len(out), CHUNK):
        first = start + firsts[place]
        if index + CHUNK <= len(out) and first + CHUNK <= len(symbols):
            _pick_chunk(symbols, first, plan, place, out, index)
        else:
            for lane in range(min(CHUNK, len(out) - index)):
                out[index + lane] = symbols[first + plan[place, lane]] * plan[place, CHUNK + lane]
        start, place = start + cycles * advance, place + places
        if place >= cycle:
            start, place = start + advance, place - cycle
