"""Berlekamp-Massey, Chien and Forney on 64 columns at once, one in each lane.

Only columns with a non-zero syndrome get a lane, whichever blocks they come from.
Polynomials are lowest degree first, and a locator's roots are the inverses of its rows' X.
"""

import numpy as np

from ..code import MAX_PARITY
from .corrections import Corrections, correct
from .jit import ZERO, inline, kernel, read_only, step
from .matrix import dot
from .scale import scale
from .tables import MAX_ROWS, Bytes, Record, new_record
from .vector import (
    LANES,
    Vector,
    at_most,
    equal,
    lane_set,
    load,
    lowest,
    select,
    splat,
    store,
)

_TERMS = MAX_PARITY + 1

WORK = np.dtype(
    [
        ("syndromes", np.uint8, (MAX_PARITY, LANES)),
        ("locator", np.uint8, (_TERMS, LANES)),
        ("previous", np.uint8, (_TERMS, LANES)),  # the locator before its length last grew
        ("evaluator", np.uint8, (MAX_PARITY, LANES)),
        ("slopes", np.uint8, (MAX_ROWS, LANES)),  # [row]: the locator's odd terms at 1/X
        ("values", np.uint8, (1, LANES)),
        ("erased", np.uint8, (1, LANES)),  # how many rows are erased
        ("roots", np.int64, (MAX_ROWS,)),  # [row]: the lanes whose locator has that root
        ("block", np.int64, (LANES,)),
        ("column", np.int64, (LANES,)),
        ("erasure_locator", np.uint8, (_TERMS,)),
    ]
)


def decode_columns(tables: Record, syndromes: Bytes, erasures: Bytes, result: Corrections) -> None:
    """Correct each column with 2 * errors + erasures <= n - k, and mark the others as failed."""
    if syndromes.any() or erasures.any():
        _decode(tables, new_record(WORK), syndromes, read_only(erasures), result)


@inline
def _where_bit(a: Vector, b: Vector, bit: int) -> Vector:
    """`a` in the lanes where `b` has this bit. The product a b is the sum of these times 2^bit."""
    return select(b & splat(1 << bit), a, splat(0))


@step
def _cross(tables: Record, a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    """a b + c d in each lane."""
    total = splat(0)
    for bit in range(tables.symbol_bits):
        total ^= scale(tables.maps, 1 << bit, _where_bit(a, b, bit) ^ _where_bit(c, d, bit))
    return total


@step
def _product_term(tables: Record, work: Record, power: int, degree: int) -> Vector:
    """One coefficient of the locator times the syndromes."""
    total = splat(0)
    for bit in range(tables.symbol_bits):
        part = splat(0)
        for j in range(min(power, degree) + 1):
            part ^= _where_bit(load(work.locator, j), load(work.syndromes, power - j), bit)
        total ^= scale(tables.maps, 1 << bit, part)
    return total


@step
def _berlekamp_massey(tables: Record, work: Record, m: int, erased_most: int) -> Vector:
    """Extend each erasure locator to the shortest locator that fits, and return its length."""
    # Terms above `degree` matter only to locators that are too long to be accepted.
    degree = (m + erased_most) // 2
    erased = load(work.erased, 0)
    length = erased
    old_discrepancy = splat(tables.one)
    for j in range(degree + 1):
        store(work.previous, j, load(work.locator, j))
    for r in range(m):
        active = at_most(erased, splat(r))
        discrepancy = active & _product_term(tables, work, r, degree)
        grows = discrepancy & at_most(length + length, erased + splat(r))
        for j in range(min(degree, max(r + 1, erased_most)), -1, -1):
            term = load(work.locator, j)
            shifted = load(work.previous, j - 1) if j else splat(0)
            kept = select(active, shifted, load(work.previous, j))
            update = _cross(tables, term, old_discrepancy, shifted, discrepancy)
            store(work.locator, j, update)
            store(work.previous, j, select(grows, term, kept))
        length = select(grows, erased + splat(r + 1) - length, length)
        old_discrepancy = select(grows, discrepancy, old_discrepancy)
    return length


@step
def _chien(tables: Record, work: Record, n: int, degree: int) -> Vector:
    """Find each locator's roots among the sent rows, and return how many there are."""
    count = splat(0)
    for row in range(n):
        powers = tables.inverse_powers[row]
        even = dot(tables, powers, work.locator, range(0, degree + 1, 2))
        odd = dot(tables, powers, work.locator, range(1, degree + 1, 2))
        store(work.slopes, row, odd)
        work.roots[row] = lane_set(equal(even, odd))
        count += equal(even, odd) & splat(1)
    return count


@step
def _forney(tables: Record, work: Record, degree: int, good: int, result: Corrections) -> None:
    """Correct the columns in the `good` lanes."""
    for j in range(degree):
        store(work.evaluator, j, _product_term(tables, work, j, degree))
    for row in range(result.rows.shape[1]):
        lanes = work.roots[row] & good
        if lanes:
            values = dot(tables, tables.inverse_powers[row], work.evaluator, range(degree))
            store(work.values, 0, scale(tables.maps, tables.unweight[row], values))
        while lanes:
            i = lowest(lanes)
            lanes &= lanes - 1
            error = tables.product[work.values[0, i], tables.inverse[work.slopes[row, i]]]
            correct(result, work.block[i], row, work.column[i], error)


@step
def decode_lanes(tables: Record, work: Record, m: int, used: int, result: Corrections) -> None:
    """Decode the columns in the first `used` lanes, and set or clear their failure flags."""
    erased_most = ZERO
    for i in range(used):
        erased_most = max(erased_most, work.erased[0, i])
    degree = (m + erased_most) // 2
    length = _berlekamp_massey(tables, work, m, erased_most)
    roots = _chien(tables, work, result.rows.shape[1], degree)
    short_enough = at_most(length + length, load(work.erased, 0) + splat(m))
    good = lane_set(short_enough & equal(roots, length))
    for i in range(used):
        result.failed_columns[work.block[i], work.column[i]] = not good >> i & 1
    _forney(tables, work, degree, good & ~(-2 << used - 1), result)


@step
def locate_erasures(tables: Record, locator: Bytes, erasures: Bytes, n: int, m: int) -> int:
    """Set `locator` to the product of 1 + X x over the erased rows. Count them, up to m + 1."""
    for j in range(m + 1):
        locator[j] = 0
    locator[0] = tables.one
    count = 0
    for row in range(n):
        if erasures[row]:
            count += 1
            if count > m:
                break
            for j in range(count, 0, -1):
                locator[j] ^= tables.product[tables.locator[row], locator[j - 1]]
    return count


@inline
def fill_lane(
    work: Record, lane: int, syndromes: Bytes, block: int, column: int, erased: int
) -> None:
    """Start a column from the erasure locator in `work`, which has `erased` roots."""
    for j in range(syndromes.shape[1]):
        work.syndromes[j, lane] = syndromes[block, j, column]
        work.locator[j + 1, lane] = work.erasure_locator[j + 1]
    work.locator[0, lane] = work.erasure_locator[0]
    work.erased[0, lane] = erased
    work.block[lane] = block
    work.column[lane] = column


@kernel
def _decode(
    tables: Record, work: Record, syndromes: Bytes, erasures: Bytes, result: Corrections
) -> None:
    count, m, depth = syndromes.shape
    used = ZERO
    for block in range(count):
        erased = locate_erasures(
            tables, work.erasure_locator, erasures[block], erasures.shape[1], m
        )
        for column in range(depth):
            if erased > m:
                result.failed_columns[block, column] = True
                continue
            seen = 0
            for j in range(m):
                seen |= syndromes[block, j, column]
            if not seen:
                continue
            fill_lane(work, used, syndromes, block, column, erased)
            used += 1
            if used == LANES:
                decode_lanes(tables, work, m, used, result)
                used = ZERO
    if used:
        decode_lanes(tables, work, m, used, result)
