"""The searches through every bit position of a stream."""

import numpy as np
from numpy.typing import NDArray

from ..model.fast.jit import read_only
from ..model.fast.scan import scan_for_recurring_byte, scan_for_word
from .bits import Bits

__all__ = ["find_recurring_byte", "find_words"]

Hits = NDArray[np.int64]


def find_words(bits: Bits, start: int, stop: int, word: bytes, wrong_bits: int, most: int) -> Hits:
    """The first `most` places with `word` or its inverse, give or take `wrong_bits`.

    Each row has a position and its wrong bits. `bits` must reach to the end of a word
    at the last position.
    """
    width, origin = 8 * len(word), bits.origin
    # At the top of a signed register, with the spare bits masked off.
    pattern, mask = (
        int.from_bytes(part.ljust(8, b"\0"), signed=True) for part in (word, b"\xff" * len(word))
    )
    data, hits = read_only(bits.data), np.empty((most, 2), np.int64)
    count = scan_for_word(
        data, start - origin, stop - origin, pattern, mask, width, wrong_bits, hits
    )
    hits[:count, 0] += origin
    return hits[:count]


def find_recurring_byte(
    bits: Bits, start: int, stop: int, byte: int, stride: int, slots: int, least: int
) -> int:
    """The first position at which `byte` or its inverse stands and recurs, or else `stop`.

    It must be in at least `least` of the `slots` places that lie a `stride` apart from there on.
    """
    origin, data = bits.origin, read_only(bits.data)
    return origin + scan_for_recurring_byte(
        data, start - origin, stop - origin, byte, stride, slots, least
    )
