"""The shift registers of randomizers, eight bits a clock."""

from collections.abc import Sequence
from functools import reduce
from operator import xor

from amaranth import Cat, Value


def eight_later(bits: Value, taps: Sequence[int]) -> Value:
    """`bits` of a sequence, the earliest lowest, moved on by eight.

    Each bit of the sequence is the sum of those that lie `taps` before it.
    """
    terms = [{place} for place in range(len(bits))]
    for _ in range(8):
        terms.append(reduce(xor, (terms[-tap] for tap in taps)))
    return Cat(Cat(bits[place] for place in sorted(term)).xor() for term in terms[8:])
