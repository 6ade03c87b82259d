"""The stream of bits in which frames are sought.

Positions count bits from the start of the stream, and a byte's highest bit comes first. A symbol
of any width counts as one byte.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from .soft_values import SoftValues
from .stage import next_push

__all__ = ["BitBuffer", "Bits", "Bytes", "Piece"]

Bytes = NDArray[np.uint8]


class Piece(NamedTuple):
    """The next bits of a stream, packed."""

    data: Bytes
    #: The bits that the last byte lacks. The next piece starts with that byte again.
    missing: int = 0
    #: The soft values of these bits, if the file has a channel's symbols.
    soft: SoftValues | None = None


@dataclass(frozen=True, eq=False)
class Bits:
    """A part of the stream, which never changes."""

    data: Bytes
    #: The position of `data`'s first bit, and the one after its last.
    origin: int
    end: int

    @classmethod
    def of(cls, data: bytes) -> "Bits":
        return cls(np.frombuffer(data, np.uint8), 0, 8 * len(data))

    def read(self, start: int, size: int, count: int = 1, stride: int = 0) -> Bytes:
        """(count, size): `size` bytes from `start`, and again every `stride` bytes.

        The result may share memory with the input. Bits beyond its end are zeros.
        """
        first, shift = divmod(start - self.origin, 8)
        width = size + bool(shift)
        span = (count - 1) * stride + width
        region = self.data[first : first + span]
        if len(region) < span:
            region = np.append(region, np.zeros(span - len(region), np.uint8))
        if count == 1:
            # A search in noise reads single markers all the time, and `as_strided` is slow.
            row = _shifted(region, shift)[np.newaxis]
            row.flags.writeable = False
            return row
        strides = stride * region.itemsize, region.itemsize
        if stride < 2 * size:
            # One pass over rows and gaps alike is faster than a pass for each row.
            return as_strided(_shifted(region, shift), (count, size), strides, writeable=False)
        return _shifted(as_strided(region, (count, width), strides, writeable=False), shift)


class BitBuffer:
    """The part of the stream that one stage still needs."""

    def __init__(self) -> None:
        #: The bits that had come when `reach` last returned, and their soft values.
        self.bits = Bits.of(b"")
        self.soft: SoftValues | None = None
        #: The position after the last bit that has come, and whether no more will.
        self.end = 0
        self.ended = False
        self._pieces: list[Piece] = []
        self._needed_from = 0

    def add(self, piece: Piece) -> None:
        if len(piece.data):
            self._pieces.append(piece)
            self.end += 8 * len(piece.data) - piece.missing - self.end % 8

    async def reach(self, position: int) -> bool:
        """Wait until `end` is at least `position`. It returns False if the stream is shorter."""
        while self.end < position and not self.ended:
            await next_push()
        if self._pieces:
            self._join()
        return self.end >= position

    def release(self, position: int) -> None:
        """Allow the bits before `position` to be forgotten."""
        self._needed_from = max(self._needed_from, position)

    def soft_between(self, start: int, stop: int) -> SoftValues | None:
        return self.soft and self.soft.between(start, stop)

    def _join(self) -> None:
        old, pieces, self._pieces = self.bits, self._pieces, []
        dropped = (min(self._needed_from, old.end) - old.origin) // 8
        *earlier, last = Piece(old.data[dropped:], -old.end % 8), *pieces
        parts = [piece.data[:-1] if piece.missing else piece.data for piece in earlier]
        data = (
            np.concatenate([*filter(len, parts), last.data]) if any(map(len, parts)) else last.data
        )
        self.bits = Bits(data, old.origin + 8 * dropped, self.end)
        if softs := [piece.soft for piece in pieces if piece.soft]:
            kept = self.soft_between(self.bits.origin, self.end) or softs[0]
            self.soft = kept.followed_by(softs)


def _shifted(data: Bytes, shift: int) -> Bytes:
    """The bytes that start `shift` bits into those of `data`, along its last axis."""
    if not shift:
        return data
    # numpy multiplies and divides bytes faster than it shifts them.
    aligned: Bytes = data[..., :-1] * np.uint8(1 << shift)
    aligned |= data[..., 1:] // np.uint8(0x100 >> shift)
    return aligned
