"""Finding sync markers at any bit position, in either polarity, with bit errors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.sync import Tolerances
from ..batch import Place
from ..bits import BitBuffer
from ..marker_score import marker_evidence
from ..scan import find_words
from ..thresholds import MOST_RIVAL_MARKERS

__all__ = ["Mark", "MarkerFinder"]


class Mark(NamedTuple):
    """A place, and the wrong bits of the marker there."""

    position: int
    inverted: bool
    errors: int

    @property
    def place(self) -> Place:
        return Place(self.position, self.inverted)


class MarkerFinder:
    def __init__(self, buffer: BitBuffer, marker: bytes, stride: int) -> None:
        """`stride` is the number of bits from one marker to the next."""
        self._buffer = buffer
        self._marker = marker
        self._stride = stride
        self.width = 8 * len(marker)
        self.tolerate = Tolerances.for_width(self.width)

    async def at(self, position: int, inverted: bool | None = None) -> Mark:
        """The marker at `position`, in the given polarity or else in the one that fits better."""
        if not await self._buffer.reach(position + self.width):
            return Mark(position, bool(inverted), self.width)
        word = self._buffer.bits.read(position, len(self._marker)).tobytes()
        errors = (int.from_bytes(word) ^ int.from_bytes(self._marker)).bit_count()
        if inverted is None:
            inverted = 2 * errors > self.width
        return Mark(position, inverted, self.width - errors if inverted else errors)

    def errors_after(self, mark: Mark, most: int) -> NDArray[np.int64]:
        """The wrong bits of the markers that are due after `mark`, as far as they have come."""
        count = min((self._buffer.end - self.width - mark.position) // self._stride, most)
        if count <= 0:
            return np.zeros(0, np.int64)
        start, size = mark.position + self._stride, len(self._marker)
        words = self._buffer.bits.read(start, size, count, self._stride // 8)
        marker = np.frombuffer(self._marker, np.uint8) ^ np.uint8(0xFF * mark.inverted)
        return np.asarray(np.einsum("mb->m", np.bitwise_count(words ^ marker)), np.int64)

    async def between(self, start: int, stop: int, errors: int, near: int) -> list[Mark]:
        """The few best markers with up to `errors` wrong bits. Nearness to `near` breaks ties."""
        await self._buffer.reach(stop + self.width - 1)
        stop = min(stop, self._buffer.end - self.width + 1)
        if start >= stop:
            return []
        hits = find_words(self._buffer.bits, start, stop, self._marker, errors, stop - start)
        if len(hits) > MOST_RIVAL_MARKERS:
            hits = hits[np.lexsort((abs(hits[:, 0] - near), hits[:, 1]))[:MOST_RIVAL_MARKERS]]
        return [await self.at(position) for position in hits[:, 0].tolist()]

    async def first(self, start: int, keep: int) -> Mark | None:
        """The next marker, however far. Of what it passes, only the last `keep` bits are kept."""
        buffer = self._buffer
        while await buffer.reach(start + self.width):
            stop = buffer.end - self.width + 1
            hits = find_words(buffer.bits, start, stop, self._marker, self.tolerate.confirmed, 1)
            start = int(hits[0, 0]) if len(hits) else stop
            buffer.release(start - keep)
            if len(hits):
                return await self.at(start)
        return None

    async def is_unlike_noise(self, mark: Mark) -> bool:
        """Whether a marker is nearly exact, recurs within two frames, or starts the last frame."""
        due, spare = mark.position + self._stride, self.tolerate.pair - mark.errors
        return mark.errors <= self.tolerate.alone or (
            mark.errors <= self.tolerate.confirmed
            and (
                (await self.at(due)).errors <= spare
                or 0 <= self._buffer.end - due < 8
                or (await self.at(due + self._stride)).errors <= spare
            )
        )

    def evidence(self, mark: Mark) -> float:
        """The bits of evidence in a marker: how rarely noise comes as close to it."""
        return marker_evidence(self.width, mark.errors)

    async def is_good_at(self, position: int) -> bool:
        """Whether a marker stands there that is good enough for a place in step."""
        return (await self.at(position)).errors <= self.tolerate.confirmed
