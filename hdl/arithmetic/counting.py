"""Counts and sums of plain integers."""

from collections.abc import Sequence

from amaranth import Value

from .gf import lookup


def ones(bits: Value) -> Value:
    """The number of ones, four bits at a time through tables."""
    table = [value.bit_count() for value in range(16)]
    nibbles = (bits[start : start + 4] for start in range(0, len(bits), 4))
    return total([lookup(table, nibble, len(nibble).bit_length()) for nibble in nibbles])


def total(values: Sequence[Value]) -> Value:
    """As a balanced tree."""
    half = len(values) // 2
    return total(values[:half]) + total(values[half:]) if half else values[0]
