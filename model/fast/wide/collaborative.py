"""Collaborative decoding. `..elimination` explains the basis, and how it gives the locator."""

import numpy as np

from ...code import MAX_DEPTH, MAX_PARITY
from ..corrections import Corrections, correct
from ..elimination import NO_LOCATOR, locator_degree, needed_shifts
from ..jit import inline, kernel, read_only, step
from ..tables import Bytes, Record, new_record
from .roots import find_rows
from .tables import Tables, Words, divided, times, times_power

_WORK = np.dtype(
    [
        *((name, np.int64, (MAX_PARITY,)) for name in ("lengths", "pivots", "rows")),
        ("rank", np.int64),
        ("basis", np.uint16, (MAX_PARITY, MAX_PARITY)),
        ("errors", np.uint16, (MAX_PARITY, MAX_DEPTH)),
        *((name, np.uint16, (MAX_PARITY,)) for name in ("vector", "locator")),
    ]
)


def decode_rows(
    tables: Tables, syndromes: Words, erasures: Bytes, result: Corrections, *, shifts: bool
) -> None:
    """Correct each block that has a locator, and mark all columns of the others as failed."""
    sums = np.empty(erasures.shape[1], np.uint16)
    _decode(tables, new_record(_WORK), sums, syndromes, read_only(erasures), shifts, result)


@inline
def _add_multiple(tables: Tables, target: Words, source: Words, exponent: int) -> None:
    for j in range(len(source)):
        target[j] ^= times_power(tables, source[j], exponent)


@step
def _insert(tables: Tables, work: Record, length: int) -> None:
    """Reduce `vector` by the basis, and add what is left of it."""
    for row in range(length):
        leading = work.vector[row]
        if leading and work.lengths[row]:
            known = work.basis[row, row:length]
            _add_multiple(tables, work.vector[row:], known, tables.log[leading])
        elif leading:
            for j in range(length):
                work.basis[row, j] = divided(tables, work.vector[j], leading)
            work.lengths[row] = length
            work.pivots[work.rank] = row
            work.rank += 1
            return


@step
def _eliminate(tables: Tables, work: Record, syndromes: Words, erasures: Bytes) -> None:
    m, depth = syndromes.shape
    work.rank = 0
    for row in range(m):
        work.lengths[row] = 0
    for row in range(len(erasures)):
        if erasures[row]:
            for j in range(m):
                work.vector[j] = tables.exp[tables.powers[j, row]]
            _insert(tables, work, m)
    for column in range(depth):
        for j in range(m):
            work.vector[j] = syndromes[j, column]
        _insert(tables, work, m)
    shifted = 0
    while shifted < work.rank:
        row = work.pivots[shifted]
        for j in range(1, work.lengths[row]):
            work.vector[j - 1] = work.basis[row, j]
        _insert(tables, work, work.lengths[row] - 1)
        shifted += 1


@step
def _back_substitute(tables: Tables, work: Record, degree: int) -> None:
    work.locator[degree] = 1
    for row in range(degree - 1, -1, -1):
        total = 0
        for j in range(row + 1, degree + 1):
            total ^= times(tables, work.locator[j], work.basis[row, j])
        work.locator[row] = total


@step
def _solve_errors(tables: Tables, work: Record, syndromes: Words, count: int) -> None:
    """Solve the Vandermonde system, by the method of Bjorck and Pereyra."""
    errors, rows, logs, depth = work.errors, work.rows, tables.powers[1], syndromes.shape[1]
    for i in range(count):
        for column in range(depth):
            errors[i, column] = syndromes[i, column]
    for k in range(count - 1):
        for i in range(count - 1, k, -1):
            _add_multiple(tables, errors[i], errors[i - 1, :depth], logs[rows[k]])
    for k in range(count - 2, -1, -1):
        for i in range(k + 1, count):
            divisor = tables.exp[logs[rows[i]]] ^ tables.exp[logs[rows[i - k - 1]]]
            for column in range(depth):
                errors[i, column] = divided(tables, errors[i, column], divisor)
                errors[i - 1, column] ^= errors[i, column]


@kernel
def _decode(
    tables: Tables,
    work: Record,
    sums: Words,
    syndromes: Words,
    erasures: Bytes,
    shifts: bool,
    result: Corrections,
) -> None:
    count, m, depth = syndromes.shape
    for block in range(count):
        _eliminate(tables, work, syndromes[block], erasures[block])
        degree = locator_degree(work.lengths, m)
        good = degree != NO_LOCATOR and (shifts or not needed_shifts(work, m, degree))
        if good and degree:
            _back_substitute(tables, work, degree)
            locator = work.locator[: degree + 1]
            good = find_rows(tables, locator, sums, work.rows) == degree
        if not good:
            for column in range(depth):
                result.failed_columns[block, column] = True
            continue
        _solve_errors(tables, work, syndromes[block], degree)
        for i in range(degree):
            row = work.rows[i]
            for column in range(depth):
                error = times_power(tables, work.errors[i, column], tables.unweight[row])
                correct(result, block, row, column, error)
