"""One attempt on one column. A vector is a row of 64-bit words."""

import numpy as np
from numpy.typing import NDArray

from ...code import Code
from ...soft_core.arrays import Bytes, Column
from ...soft_core.sizes import BYTE_BITS, AttemptSizes
from ..jit import kernel
from ..tables import tables_for

Words = NDArray[np.uint64]
Places = NDArray[np.int64]

_WORD_BITS = 64


def attempt(search: AttemptSizes, code: Code, column: Column) -> Bytes | None:
    """The error of each row, or None if no sum is accepted."""
    places = np.flatnonzero(column.values)[::-1]
    places = places[np.argsort(column.prices.flat[places], kind="stable")[: search.directions]]
    rows, values = np.pad(places // BYTE_BITS, (1, 0)), np.pad(column.values.flat[places], (1, 0))

    target = np.bitwise_xor.reduce(_syndromes(code, np.arange(code.n), column.received))
    vectors = np.vstack([_syndromes(code, rows, values), target])
    pivots = np.full(search.pivots, -1)
    if not _eliminate(vectors, pivots):
        return None
    candidates = np.setdiff1d(np.arange(len(rows)), pivots)
    bits = np.unpackbits(vectors[[*candidates, -1]].view(np.uint8), axis=1, bitorder="little")
    used, rests = bits[:, : search.pivots], bits[:, search.pivots : search.checks]
    rests = rests @ (1 << np.arange(search.rest_bits))

    table, mask = np.zeros(1 << search.slot_bits, np.int64), (1 << search.slot_bits) - 1
    slots, cheapest = np.unique(rests[:-1] & mask, return_index=True)
    table[slots] = cheapest
    wanted = rests[:-1] ^ rests[-1]
    partners = table[wanted & mask]
    for first in np.flatnonzero(rests[partners] == wanted):
        total = used[first] ^ used[partners[first]] ^ used[-1]
        if np.count_nonzero(total) <= search.most_used:
            chosen = [*candidates[[first, partners[first]]], *pivots[total > 0]]
            errors = np.zeros(code.n, np.uint8)
            np.bitwise_xor.at(errors, rows[chosen], values[chosen])
            return errors
    return None


def _syndromes(code: Code, rows: Places, values: Bytes) -> Words:
    tables = tables_for(code)
    checks = tables["check_matrix"][: code.parity, rows].T
    on_wire = tables["product"][checks, values[:, np.newaxis]]
    syndromes = np.array(code.from_wire, np.uint8)[on_wire]
    padded = np.pad(syndromes, [(0, 0), (0, -code.parity % (_WORD_BITS // BYTE_BITS))])
    return np.ascontiguousarray(padded).view(np.uint64)


@kernel
def _eliminate(vectors: Words, pivots: Places) -> bool:
    """Returns whether the last vector, the target, never had to be a pivot. Pivots become zero."""
    count, words = vectors.shape
    for stage in range(len(pivots)):
        word, shift = stage // _WORD_BITS, np.uint64(stage % _WORD_BITS)
        pivot = 0
        while pivot < count and not vectors[pivot, word] >> shift & np.uint64(1):
            pivot += 1
        if pivot == count - 1:
            return False
        if pivot < count:
            pivots[stage] = pivot
            vectors[pivot, word] ^= np.uint64(1) << shift
            for later in range(pivot + 1, count):
                mask = np.uint64(0) - (vectors[later, word] >> shift & np.uint64(1))
                for index in range(words):
                    vectors[later, index] ^= vectors[pivot, index] & mask
            for index in range(words):
                vectors[pivot, index] = 0
    return True
