"""The kernels that put symbols in the order of the trellis's steps, as a plan tells them."""

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from ..instructions import look_up
from ..jit import kernel
from ..vector import CHUNK, LANES, WORD, load, operation, read, row_address, select, store, write
from .registers import Array

__all__ = ["delay_branches", "read_pairs", "read_punctured"]

Symbols = NDArray[np.int8]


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
def read_pairs(
    symbols: Symbols, sources: NDArray[np.int64], flips: NDArray[np.int8], out: Symbols
) -> None:
    """At rate 1/2: each A and B come from `sources` on, and change sign as `flips` says."""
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
def read_punctured(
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


@kernel
def delay_branches(
    turns: Symbols, delays: NDArray[np.int64], rings: Symbols, before: int, delayed: Symbols
) -> None:
    """Delay each column of `turns` through its own ring, whose length is a power of two."""
    last = rings.shape[1] - 1
    # A branch at a time, within parts that stay in the cache.
    for part in range(0, len(turns), 256):
        for branch in range(len(rings)):
            ring, delay = rings[branch], delays[branch]
            for turn in range(part, min(part + 256, len(turns))):
                ring[before + turn & last] = turns[np.uint64(turn), branch]
                delayed[np.uint64(turn), branch] = ring[before + turn - delay & last]
