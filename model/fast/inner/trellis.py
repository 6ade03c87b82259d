"""The Viterbi decoder's inner loops, with a window of its own in each vector lane.

No lane ever needs another's values, so a step of the trellis is 32 plain butterflies on bytes,
and the traceback runs in all lanes at once as well. A state is the last six bits, the newest on
top. Eight steps are an *octet*, which gives one byte of the result.
"""

from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from ...convolutional import DELAYS, FIT_STEPS, GENERATORS, MEMORY, MOST_WEIGHT, RESCALE_STEPS
from ..jit import inline, kernel
from ..vector import WORD, operation
from .registers import LANES, Array, Register, Rows, columns, constant

STATES = 1 << MEMORY
#: The sums that say how well a path fits.
FIT = ERRORS, SYMBOLS, COST, WEIGHT = 0, 1, 2, 3
_FIT_OCTETS = FIT_STEPS // 8
_NOTHING = cgutils.voidptr_t(None)


class Scratch(NamedTuple):
    """A *span* is a window, its overlaps and an erased octet, which leads the best path to 0."""

    #: (LANES, 2 * span)
    staged: NDArray[np.int8]
    #: (span, 2, LANES): the symbols' weights, with their signs.
    weights: NDArray[np.int8]
    #: (2, STATES, LANES): before and after a step.
    costs: NDArray[np.uint8]
    #: (span, 8, LANES): a bit for each state, set if the survivor's oldest bit is 0.
    decisions: NDArray[np.uint8]
    #: (span / 8, 1, LANES): the decoded bytes.
    path: NDArray[np.uint8]
    #: (span / FIT_STEPS, 4, LANES)
    fit: NDArray[np.uint16]


@operation(types.none)
def _weigh_octet(builder: ir.IRBuilder, staged: Array, octet: ir.Value, weights: Array) -> ir.Value:
    zero, most = constant(builder, 0), constant(builder, MOST_WEIGHT)
    rows = Rows(builder, weights, builder.mul(octet, WORD(8)))
    for row, symbol in enumerate(columns(builder, staged, builder.mul(octet, WORD(16)))):
        magnitude = symbol.signed_maximum(zero - symbol)
        rows[row] = magnitude.average(zero).minimum(most).negated_where(symbol.negative())
    return _NOTHING


@operation(types.none)
def _advance(
    builder: ir.IRBuilder, weights: Array, step: ir.Value, costs: Array, decisions: Array
) -> ir.Value:
    """Add, compare and select. States 2j and 2j + 1 lead to j and j + 32."""
    zero, received = constant(builder, 0), Rows(builder, weights, step)
    parity = builder.and_(step, WORD(1))
    old, new = Rows(builder, costs, parity), Rows(builder, costs, builder.xor(parity, WORD(1)))
    # What it costs to send 0 or 1 as A, the same for B, and then for both.
    a, b = (
        [w.signed_maximum(zero), w.signed_maximum(zero) - w] for w in (received[0], received[1])
    )
    prices = {(x, y): a[x] + b[y] for x in (0, 1) for y in (0, 1)}
    decided = Rows(builder, decisions, step)
    for row in range(STATES // 16):
        bits = [zero, zero]
        for j in range(8 * row, 8 * row + 8):
            x, y = ((2 * j & taps).bit_count() % 2 for taps in GENERATORS)
            # Both generators tap the newest and the oldest bit, so either inverts both symbols.
            pair, even, odd = (prices[x, y], prices[1 - x, 1 - y]), old[2 * j], old[2 * j + 1]
            for bit in (0, 1):
                from_even = even.add_saturating(pair[bit])
                best = from_even.minimum(odd.add_saturating(pair[1 - bit]))
                new[j + bit * STATES // 2] = best
                # The average shifts the earlier bits down, and the mask's bit in at the top.
                bits[bit] = bits[bit].average(best.equals(from_even))
        decided[row], decided[row + STATES // 16] = bits
    return _NOTHING


@operation(types.none)
def _rescale(builder: ir.IRBuilder, costs: Array) -> ir.Value:
    rows = Rows(builder, costs, WORD(0))
    least = reduce(Register.minimum, (rows[state] for state in range(STATES)))
    # Nothing reads this. It makes LLVM load the rows again, instead of copying all to the stack.
    Rows(builder, costs, WORD(1))[0] = least
    for state in range(STATES):
        rows[state] -= least
    return _NOTHING


def _oldest_bit(decided: Rows, first: int, state: list[Register]) -> Register:
    """Look up each lane's decision. `state` has a mask for each bit, the newest first."""
    rows = [decided[first + row] for row in range(8)]
    for mask in state[:3]:
        half = len(rows) // 2
        rows = [mask.choose(rows[half + row], rows[row]) for row in range(half)]
    (bits,) = rows
    for mask, shift in zip(state[3:], (4, 2, 1), strict=True):
        bits = mask.choose(bits, bits << shift)
    return bits.negative() ^ constant(bits.builder, 0xFF)


@operation(types.none)
def _trace_octet(
    builder: ir.IRBuilder,
    decisions: Array,
    weights: Array,
    octet: ir.Value,
    states: Array,
    path: Array,
    fit: Array,
    group: ir.Value,
) -> ir.Value:
    """Go back eight steps from `states`, and compare what the path sends with what came."""
    zero, one = constant(builder, 0), constant(builder, 1)
    first, state = builder.mul(octet, WORD(8)), Rows(builder, states, WORD(0))
    decided, received = Rows(builder, decisions, first), Rows(builder, weights, first)
    bits = [state[row] for row in range(MEMORY)]
    # A and B are summed apart, so that a byte is enough.
    sums = [[zero, zero] for _ in FIT]
    for back, step in enumerate(reversed(range(8))):
        bits.append(_oldest_bit(decided, 8 * step, bits[back:]))
        for symbol, delays in enumerate(DELAYS):
            sent = reduce(xor, (bits[back + delay] for delay in delays))
            signed = received[2 * step + symbol]
            weight = signed.signed_maximum(zero - signed)
            cost = signed.negated_where(sent).signed_maximum(zero)
            for kind, term in enumerate((cost.minimum(one), weight.minimum(one), cost, weight)):
                sums[kind][symbol] += term
    for row, mask in enumerate(bits[8:]):
        state[row] = mask
    Rows(builder, path, octet)[0] = reduce(Register.average, bits[:8], zero)
    for kind, terms in enumerate(sums):
        Rows(builder, fit, group).accumulate(kind, *terms)
    return _NOTHING


@operation(types.none)
def _clear(builder: ir.IRBuilder, array: Array) -> ir.Value:
    """Numba's `array[:] = 0` goes item by item."""
    cgutils.memset(builder, array.data, builder.mul(array.nitems, array.itemsize), 0)
    return _NOTHING


@inline
def _stage(symbols: NDArray[np.int8], start: int, count: int, row: NDArray[np.int8]) -> None:
    """Copy `count` symbols, with erasures for those beyond the array and for the row's rest."""
    first = min(max(-start, 0), count)
    last = max(min(len(symbols) - start, count), first)
    for i in range(np.uint64(first)):
        row[i] = 0
    source, target = symbols[start + first :], row[first:]
    for i in range(np.uint64(last - first)):
        target[i] = source[i]
    for i in range(np.uint64(last), np.uint64(len(row))):
        row[i] = 0


@kernel
def decode_windows(
    symbols: NDArray[np.int8],
    start: int,
    overlap: int,
    scratch: Scratch,
    packed: NDArray[np.uint8],
    sums: NDArray[np.uint16],
) -> None:
    """Fill `packed` (windows, octets) and `sums` (windows, groups, 4), from step `start` on."""
    staged, weights, costs, decisions, path, fit = scratch
    windows, kept = packed.shape
    window, skipped, octets = 8 * kept, overlap // 8, len(weights) // 8
    for first in range(0, windows, LANES):
        lanes = min(LANES, windows - first)
        for lane in range(lanes):
            begin = start + (first + lane) * window - overlap
            _stage(symbols, 2 * begin, 2 * (window + 2 * overlap), staged[lane])
        _clear(costs)
        for octet in range(octets):
            _weigh_octet(staged, octet, weights)
            for step in range(8 * octet, 8 * octet + 8):
                _advance(weights, step, costs, decisions)
            if (8 * octet + 8) % RESCALE_STEPS == 0:
                _rescale(costs)
        # The costs are done with, and their first rows now hold the state.
        _clear(costs)
        _clear(fit)
        for octet in range(octets - 1, skipped - 1, -1):
            group = (octet - skipped) // _FIT_OCTETS
            _trace_octet(decisions, weights, octet, costs, path, fit, group)
        for lane in range(lanes):
            decoded, summed = packed[first + lane], sums[first + lane]
            for octet in range(kept):
                decoded[octet] = path[np.uint64(skipped + octet), 0, lane]
            for group in range(len(summed)):
                for kind in range(len(FIT)):
                    summed[group, kind] = fit[group, kind, lane]
