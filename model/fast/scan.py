"""The kernels that search through every position of a stream of bits."""

import numpy as np
from numpy.typing import NDArray

from .jit import ZERO, inline, kernel
from .tables import Bytes
from .vector import count_bits

__all__ = ["PLACE_BITS", "mark_recurring", "scan_for_recurring_byte", "scan_for_word"]

Hits = NDArray[np.int64]

#: `mark_recurring` takes fewer bytes than so many bits can count.
PLACE_BITS = 21
_MASK = (1 << PLACE_BITS) - 1
_SHORTEST_FRAME = 32


@inline
def _byte_at(data: Bytes, index: int) -> int:
    return int(ZERO + data[index]) if index < len(data) else ZERO


@kernel
def scan_for_word(
    data: Bytes, start: int, stop: int, pattern: int, mask: int, width: int, most: int, hits: Hits
) -> int:
    """Fill `hits` with the positions and wrong bits of a word or its inverse, and count them."""
    window = count = 0
    for index in range(start // 8, start // 8 + 8):
        window = window << 8 | _byte_at(data, index)
    for index in range(start // 8, (stop + 7) // 8):
        following = _byte_at(data, index + 8)
        for bit in range(8):
            errors = count_bits((window << bit ^ following >> (8 - bit) ^ pattern) & mask)
            errors = min(errors, width - errors)
            if errors <= most and start <= 8 * index + bit < stop:
                hits[count, 0], hits[count, 1] = 8 * index + bit, errors
                count += 1
                if count == len(hits):
                    return count
        window = window << 8 | following
    return count


@inline
def _holds(data: Bytes, position: int, byte: int) -> bool:
    pair = _byte_at(data, position >> 3) << 8 | _byte_at(data, (position >> 3) + 1)
    found = pair >> (8 - (position & 7)) & 0xFF
    return found == byte or found == byte ^ 0xFF


@kernel
def scan_for_recurring_byte(
    data: Bytes, start: int, stop: int, byte: int, stride: int, slots: int, least: int
) -> int:
    """The first position whose byte recurs in `least` of `slots`, or else `stop`."""
    for position in range(start, stop):
        if _holds(data, position, byte):
            seen = 0
            for slot in range(slots):
                seen += _holds(data, position + slot * stride, byte)
            if seen >= least:
                return position
    return stop


@kernel
def mark_recurring(data: Bytes, history: NDArray[np.int64], seen: NDArray[np.bool_]) -> None:
    """For a word and its inverse, `history` packs the last two distances and the last place."""
    word = np.int64(0)
    for place in range(len(data)):
        word = (word << 8 | data[np.uint64(place)]) & 0xFFFF
        slot = np.uint64(min(word, word ^ 0xFFFF))
        distances, distance = history[slot] >> PLACE_BITS, place - (history[slot] & _MASK)
        if distances == distance << PLACE_BITS | distance and distance >= _SHORTEST_FRAME:
            seen[place - 3 * distance // 2] = True
        history[slot] = ((distances & _MASK) << PLACE_BITS | distance) << PLACE_BITS | place
