"""How much a word speaks for being a sync marker."""

from functools import cache
from math import comb, log2

__all__ = ["marker_evidence"]


@cache
def marker_evidence(width: int, errors: int) -> float:
    """How rarely noise comes within `errors` of a marker of `width` bits, in bits of evidence."""
    return width - log2(sum(comb(width, wrong) for wrong in range(errors + 1)))
