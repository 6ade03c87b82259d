"""The compiled searches through every bit position of a stream."""

import numpy as np
from numpy.typing import NDArray

from ...model.fast.jit import ZERO, inline, kernel, read_only
from ...model.fast.vector import count_bits
from ..bits import BitStream, Bytes

__all__ = ["find_recurring_byte", "find_words"]

Hits = NDArray[np.int64]


def find_words(
    stream: BitStream, start: int, stop: int, word: bytes, wrong_bits: int, most: int
) -> Hits:
    """The first `most` places with `word` or its inverse, give or take `wrong_bits`.

    Each row has a position and its wrong bits. The stream must have been read to the end of a word
    at the last position.
    """
    width, origin = 8 * len(word), stream.origin
    # At the top of a signed register, with the spare bits masked off.
    pattern, mask = (
        int.from_bytes(part.ljust(8, b"\0"), signed=True) for part in (word, b"\xff" * len(word))
    )
    data, hits = read_only(stream.data), np.empty((most, 2), np.int64)
    count = _find_words(data, start - origin, stop - origin, pattern, mask, width, wrong_bits, hits)
    hits[:count, 0] += origin
    return hits[:count]


def find_recurring_byte(
    stream: BitStream, start: int, stop: int, byte: int, stride: int, slots: int, least: int
) -> int:
    """The first position with `byte` or its inverse, as in `least` of `slots` a stride apart."""
    origin, data = stream.origin, read_only(stream.data)
    return origin + _find_recurring(data, start - origin, stop - origin, byte, stride, slots, least)


@inline
def _byte_at(data: Bytes, index: int) -> int:
    return int(ZERO + data[index]) if index < len(data) else ZERO


@kernel
def _find_words(
    data: Bytes, start: int, stop: int, pattern: int, mask: int, width: int, most: int, hits: Hits
) -> int:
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
def _find_recurring(
    data: Bytes, start: int, stop: int, byte: int, stride: int, slots: int, least: int
) -> int:
    for position in range(start, stop):
        if _holds(data, position, byte):
            seen = 0
            for slot in range(slots):
                seen += _holds(data, position + slot * stride, byte)
            if seen >= least:
                return position
    return stop
