"""Whether a collaborative result has enough checks left to be believed.

`gauss-shift` finds one set of bad rows for all columns. A row that is wrong in every column is
confirmed by all of them. But where errors are scattered, a column with too many of them can pick
rows of its own, until its few remaining checks hold by chance.
"""

from functools import cache
from itertools import combinations
from math import comb, log2

import numpy as np

from ..model.code import Code
from .layout import Mask
from .thresholds import LEAST_SPARE_CHECKS

__all__ = ["rests_on_chance"]


def rests_on_chance(code: Code, errors: Mask, erased: int, beyond: Mask) -> bool:
    """Whether some columns of a block could have been corrected so by chance.

    `errors` is (rows, depth), for the rows that changed and were not among the `erased` ones.
    `beyond` has the columns with more errors than a classic decoder corrects.
    """
    columns, checks = np.flatnonzero(beyond).tolist(), code.parity - erased - len(errors)
    weights = errors.sum(axis=1)
    for group in {*combinations(columns, 1), *combinations(columns, 2), tuple(columns)}:
        if 0 < len(group) < code.depth:
            own_rows = int(np.count_nonzero(errors[:, group].sum(axis=1) == weights))
            spare = len(group) * checks * code.symbol_bits - _choices(code.n, own_rows)
            # In a shallow block, a row of noise spares some columns now and then.
            spared = own_rows * (code.depth - len(group)) * code.symbol_bits
            surprise = spared - _choices(len(errors), own_rows)
            if own_rows and spare < min(LEAST_SPARE_CHECKS, surprise):
                return True
    return False


@cache
def _choices(n: int, rows: int) -> float:
    """The binary logarithm of the number of ways to pick up to `rows` of `n` rows."""
    return log2(sum(comb(n, count) for count in range(rows + 1)))
