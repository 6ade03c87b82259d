"""The constants of soft decoding, which the golden model and the kernels share.

docs/soft-decoding.md explains the method and its words.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

#: The noise is measured over segments of this many bytes, each with its two neighbours.
SEGMENT = 16
#: A segment keeps its own measurement if that is this many standard errors from the usual one.
UNUSUAL = 4
#: The scales, in nats for each unit of a symbol, among which the signs of the symbols choose.
SCALES = np.geomspace(2**-8, 2**4, 193)
#: A log-likelihood ratio is a whole number of 1/8 nat, up to this many.
LLR_UNIT = 8
LLR_LIMIT = 96
#: No value of a byte is less likely than this, whatever the symbols say.
FLOOR = 2.0**-24
#: What a Viterbi path pays for a bit that contradicts a pin, in the units of the ratios.
PIN_PENALTY = 1024
#: So many bytes beside a marker are enough to judge it by.
BESIDE_MARKER = 6
#: A pinned byte tells something about this many on either side.
REACH = 4

#: A direction's price is -log2 of its odds, in units of 1/8 bit, up to this many.
PRICE_UNIT = 8
PRICE_LIMIT = 511
#: A candidate's price is in half bits. These are the most above the cheapest, and for a sum.
CANDIDATE_RANGE = 24
DEAREST_SUM = 127
#: A match that needs more than a quarter of the last directions is chance, and is not priced.
WATCHED = 44
MOST_WATCHED = 11
#: A marker that costs this many bits more than its length is not there.
MARKER_SLACK = 16

# Attempts are counted for this many columns, and a shallower frame gets as many in all.
_COLUMNS = 5
_RUN = 8
_DRAWS = 1 << 18


class Tactic(NamedTuple):
    """What one effort adds to those below it."""

    #: How often each column is tried with other directions. With 0, once with the likeliest.
    repeats: int
    #: How many sums of candidates each attempt lists.
    sums: int
    #: The checks that the directions leave over for matching.
    spare: int
    #: A column that is expected to have more errors outside its directions is left alone.
    most_misses: float

    def attempts(self, columns: int) -> int:
        return max(self.repeats * _COLUMNS // min(columns, _COLUMNS), 1)


#: By effort, from 1.
TACTICS = (
    Tactic(0, 1 << 12, 14, 12),
    Tactic(0, 1 << 16, 17, 8),
    Tactic(12, 1 << 16, 17, 8),
    Tactic(200, 1 << 16, 17, 7),
    Tactic(3200, 1 << 16, 17, 6),
)


def jitter(attempt: int, places: NDArray[np.intp], misses: float) -> NDArray[np.int64]:
    """What an attempt adds to the prices of each byte's directions, so that it picks others.

    Errors come in bursts, so bytes that are close on the air get the same. The fewer misses
    were expected, the less likely is the error that caused the failure, and the more is added.
    """
    if not attempt:
        return np.zeros(len(places), np.int64)
    width = round(min(max(56 / max(misses, 0.1) ** 0.5, 24), 96))
    runs = (places - places[-1] + attempt) // _RUN
    return np.asarray(_draws()[(runs + 7919 * attempt) % _DRAWS] * width >> 16)


@cache
def _draws() -> NDArray[np.int64]:
    return (np.random.PCG64(0).random_raw(_DRAWS) >> 48).astype(np.int64)
