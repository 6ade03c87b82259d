"""The Chien search, which both decoders share."""

import numpy as np
from numpy.typing import NDArray

from ..jit import step
from .tables import Tables, Words


@step
def find_rows(
    tables: Tables, powers: Words, locator: Words, sums: Words, rows: NDArray[np.int64]
) -> int:
    """List the sent rows at whose `powers` the locator is zero, and count them."""
    n = len(sums)
    for row in range(n):
        sums[row] = locator[0]
    for j in range(1, len(locator)):
        factor, logs = np.uint64(tables.log[locator[j]]), powers[j]
        for row in range(n):
            sums[row] ^= tables.exp[factor + np.uint64(logs[row])]
    count = 0
    for row in range(n):
        if not sums[row]:
            rows[count] = row
            count += 1
    return count
