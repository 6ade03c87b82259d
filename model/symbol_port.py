"""How a core takes soft symbols."""

from fractions import Fraction
from typing import NamedTuple

__all__ = ["SymbolPort"]


class SymbolPort(NamedTuple):
    #: The symbols in a beat, and the bits of each.
    lanes: int
    bits: int
    #: The best mean magnitude, or None if the core sets the scale itself.
    amplitude: float | None
    #: The decoded bits that a symbol stands for.
    rate: Fraction

    @property
    def largest(self) -> int:
        return (1 << self.bits - 1) - 1
