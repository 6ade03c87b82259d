"""Berlekamp-Massey, Chien and Forney on one column at a time.

Polynomials are lowest degree first, and a locator's roots are the inverses of its rows' X.
"""

import numpy as np

from ...code import MAX_PARITY
from ..corrections import Corrections, correct
from ..jit import kernel, read_only, step
from ..tables import Bytes, Record, new_record
from .roots import find_rows
from .tables import Tables, Words, divided, times, times_power

_POLYNOMIALS = ("syndromes", "erasure_locator", "locator", "previous", "evaluator")
_WORK = np.dtype(
    [
        ("rows", np.int64, (MAX_PARITY,)),
        *((name, np.uint16, (MAX_PARITY + 1,)) for name in _POLYNOMIALS),
    ]
)


def decode_columns(tables: Tables, syndromes: Words, erasures: Bytes, result: Corrections) -> None:
    """Correct each column with 2 * errors + erasures <= n - k, and mark the others as failed."""
    sums = np.empty(erasures.shape[1], np.uint16)
    _decode(tables, new_record(_WORK), sums, syndromes, read_only(erasures), result)


@step
def _locate_erasures(tables: Tables, locator: Words, erasures: Bytes, m: int) -> int:
    """Set `locator` to the product of 1 + X x over the erased rows. Count them, up to m + 1."""
    for j in range(m + 1):
        locator[j] = j == 0
    count = 0
    for row in range(len(erasures)):
        if erasures[row]:
            count += 1
            if count > m:
                break
            for j in range(count, 0, -1):
                locator[j] ^= times_power(tables, locator[j - 1], tables.powers[1, row])
    return count


@step
def _product_term(tables: Tables, work: Record, power: int, degree: int) -> int:
    """One coefficient of the locator times the syndromes."""
    total = 0
    for j in range(min(power, degree) + 1):
        total ^= times(tables, work.locator[j], work.syndromes[power - j])
    return total


@step
def _berlekamp_massey(tables: Tables, work: Record, m: int, erased: int) -> int:
    """Extend the erasure locator to the shortest locator that fits, and return its length."""
    for j in range(m + 1):
        work.locator[j] = work.previous[j] = work.erasure_locator[j]
    length, old_discrepancy = erased, 1
    for r in range(erased, m):
        discrepancy = _product_term(tables, work, r, length)
        grows = discrepancy != 0 and 2 * length <= r + erased
        factor = tables.log[divided(tables, discrepancy, old_discrepancy)]
        for j in range(r + 1, -1, -1):
            term, shifted = work.locator[j], work.previous[j - 1] if j else 0
            work.locator[j] = term ^ times_power(tables, shifted, factor)
            work.previous[j] = term if grows else shifted
        if grows:
            length, old_discrepancy = r + 1 + erased - length, discrepancy
    return length


@step
def _forney(tables: Tables, work: Record, length: int, row: int) -> int:
    value = slope = 0
    for j in range(length):
        value ^= times_power(tables, work.evaluator[j], tables.inverse_powers[j, row])
    for j in range(1, length + 1, 2):
        slope ^= times_power(tables, work.locator[j], tables.inverse_powers[j, row])
    return times_power(tables, divided(tables, value, slope), tables.unweight[row])


@step
def _locate_errors(tables: Tables, work: Record, sums: Words, m: int, erased: int) -> int:
    """Fill in `rows` and the evaluator, and count the rows. -1 if the column fails."""
    length = _berlekamp_massey(tables, work, m, erased)
    if 2 * length > m + erased:
        return -1
    if find_rows(tables, work.locator[length::-1], sums, work.rows) != length:
        return -1
    for j in range(length):
        work.evaluator[j] = _product_term(tables, work, j, length)
    return length


@kernel
def _decode(
    tables: Tables,
    work: Record,
    sums: Words,
    syndromes: Words,
    erasures: Bytes,
    result: Corrections,
) -> None:
    count, m, depth = syndromes.shape
    for block in range(count):
        erased = _locate_erasures(tables, work.erasure_locator, erasures[block], m)
        for column in range(depth):
            seen = 0
            for j in range(m):
                work.syndromes[j] = syndromes[block, j, column]
                seen |= work.syndromes[j]
            if erased <= m and not seen:
                continue
            length = _locate_errors(tables, work, sums, m, erased) if erased <= m else -1
            result.failed_columns[block, column] = length < 0
            for row in work.rows[: max(length, 0)]:
                correct(result, block, row, column, _forney(tables, work, length, row))
