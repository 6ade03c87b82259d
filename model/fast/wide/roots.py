"""The Chien search, which both decoders share."""

import numpy as np
from numpy.typing import NDArray

from ..jit import step
from ..vector import lowest
from .tables import Tables, Words


@step
def find_rows(tables: Tables, locator: Words, sums: Words, rows: NDArray[np.int64]) -> int:
    """List the sent rows whose X is a root of the locator, and count them."""
    n = len(sums)
    for row in range(n):
        sums[row] = 0
    for j in range(len(locator)):
        bits = np.int64(locator[j])
        while bits:
            terms = tables.bit_multiples[j, lowest(bits)]
            for row in range(n):
                sums[row] ^= terms[row]
            bits &= bits - 1
    count = 0
    for row in range(n):
        if not sums[row]:
            rows[count] = row
            count += 1
    return count
