"""Keeping the few excerpts of a capture that are worth a search, since a pipe is read once."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..capture.bits import Bytes
from .signs import Places, markers, recurring_words, strong_symbols, sync_bytes

__all__ = ["EXCERPT_BYTES", "Excerpt", "Survey"]

EXCERPT_BYTES = 1 << 19
_HALF = EXCERPT_BYTES // 2
# The least bytes on either side of a sign, which hold the longest frame.
_LEAST_HALF = 1 << 14
# An excerpt starts at a multiple of this, so that unpacked bits and floats stay aligned.
_ALIGNMENT = 8
# The bytes that are looked through twice, so that no marker is missed at an edge.
_OVERLAP = 64


class Excerpt(NamedTuple):
    #: The byte of the input at which it starts.
    offset: int
    data: bytes
    #: Whether it is the excerpt from the input's start, which gets the widest search.
    is_head: bool = False


class Survey:
    """Passes a capture's chunks on, and looks through them for as long as `is_needed()`.

    It keeps the start, the place with the most signs of each kind, a place in the middle, and
    the end. The last two are for blocks that nothing but a decoder can tell from noise.
    """

    def __init__(
        self, chunks: Iterable[bytes], is_needed: Callable[[], bool] = lambda: True
    ) -> None:
        self._chunks = iter(chunks)
        self._is_needed = is_needed
        self._start = self._latest = b""
        #: Whether all bytes so far are the same.
        self.is_constant = True
        #: The bytes from `_offset` on, of which the first `_done` have been looked through.
        self._held = bytearray()
        self._offset = self._done = 0
        self._best: dict[int, tuple[int, Excerpt]] = {}
        #: The last two of a series of excerpts, each twice as far into the input as the one before.
        self._doubling: deque[Excerpt] = deque(maxlen=2)

    def __iter__(self) -> Iterator[bytes]:
        return self

    def __next__(self) -> bytes:
        # Only now has the last chunk been decoded, so a run that goes well pays nothing.
        self._take_in(self._is_needed())
        self._latest = next(self._chunks)
        self._start += self._latest[: EXCERPT_BYTES - len(self._start)]
        if self.is_constant:
            self.is_constant = not self._latest.lstrip(self._start[:1])
        return self._latest

    def read_to_the_end(self) -> None:
        deque(self, maxlen=0)

    def excerpts(self) -> list[Excerpt]:
        """The excerpts of what has been read. The first is its start, unless there was no input."""
        self._take_in(True)
        self._look_through(len(self._held))
        found = [Excerpt(0, self._start, is_head=True), *(best for _, best in self._best.values())]
        if self._offset + len(self._held) > EXCERPT_BYTES:
            found += list(self._doubling)[:-1]
            found.append(self._around(len(self._held) - 2 * _LEAST_HALF, 2 * _LEAST_HALF))
        return [excerpt for excerpt in dict.fromkeys(found) if excerpt.data]

    def _take_in(self, is_needed: bool) -> None:
        chunk, self._latest = self._latest, b""
        if not is_needed:
            self._offset += len(self._held) + len(chunk)
            self._held, self._done = bytearray(), 0
            return
        for start in range(0, len(chunk), EXCERPT_BYTES):
            self._held += chunk[start : start + EXCERPT_BYTES]
            if len(self._held) - self._done >= EXCERPT_BYTES + _HALF:
                self._look_through(self._done + EXCERPT_BYTES)
                del self._held[: self._done - _HALF]
                self._offset, self._done = self._offset + self._done - _HALF, _HALF

    def _look_through(self, stop: int) -> None:
        if stop == self._done:
            return
        start, self._done = max(self._done - _OVERLAP, 0), stop
        for kind, places in enumerate(_signs(np.frombuffer(self._held[start:stop], np.uint8))):
            if len(places) > self._best.get(kind, (0,))[0]:
                middle, spread = places[len(places) // 2], places[-1] - places[0]
                self._best[kind] = len(places), self._around(start + int(middle), int(spread))
        if not self._doubling or self._offset + stop >= 2 * self._doubling[-1].offset:
            self._doubling.append(self._around((start + stop) // 2, _HALF))

    def _around(self, middle: int, half: int) -> Excerpt:
        """An excerpt that is centred on `middle`, since some searches look only at its centre."""
        half = min(max(half, self._least_half(middle)), _HALF, middle, len(self._held) - middle)
        start = middle - half + -(self._offset + middle - half) % _ALIGNMENT
        return Excerpt(self._offset + start, bytes(self._held[start : middle + half]))

    def _least_half(self, middle: int) -> int:
        return _LEAST_HALF * (8 if max(self._held[middle : middle + 64], default=2) < 2 else 1)


def _signs(data: Bytes) -> Iterator[Places]:
    width = 8 if data.max() < 2 else 1
    packed = np.packbits(data) if width > 1 else data
    for test in (markers, sync_bytes, recurring_words):
        yield width * test(packed)
    yield strong_symbols(data)
