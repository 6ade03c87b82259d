"""A receiver for input that is pushed in pieces of any size. `api.Stream` is its public form."""

import math
from collections.abc import Iterable, Iterator
from time import monotonic

from .receiver import Event, Receiver

__all__ = ["DEFAULT_DELAY", "ResultStream", "in_parts"]

#: The seconds for which small pieces are gathered.
DEFAULT_DELAY = 0.05
# So many bytes make the overhead of a pass through the stages small, and still fit the cache.
_FULL_LOAD = 1 << 20
# A longer chunk is worked through in parts, so that memory stays flat.
_LONGEST_CHUNK = 1 << 24


class ResultStream:
    """Gathers small pieces for up to `max_delay` seconds, and gives whole batches of results.

    The work is done as the events are taken, so take them all before the next call.
    """

    def __init__(self, receiver: Receiver, max_delay: float) -> None:
        self._receiver, self._max_delay = receiver, max_delay
        self._gathered = bytearray()
        #: The bytes that have been decoded since the source last paused.
        self._burst = 0
        self._pushed_at = self._decoded_at = -math.inf

    def push(self, data: bytes) -> Iterator[Event] | None:
        """The events that this piece completes, or None if it was only gathered.

        An empty piece has all that was gathered decoded at once.
        """
        now = monotonic()
        if now - self._pushed_at >= self._max_delay:
            self._burst = 0
        # A burst's first frames come at once, and the loads grow as it goes on.
        load = min(self._burst // 2, _FULL_LOAD)
        is_due = not data or now - self._decoded_at >= self._max_delay
        if is_due or len(self._gathered) + len(data) >= load:
            return self._decode(data)
        self._gathered += data
        self._pushed_at = now
        return None

    def flush(self) -> Iterator[Event]:
        yield from self._decode(b"")
        yield from self._receiver.flush()

    def run(self, chunks: Iterable[bytes]) -> Iterator[Event]:
        """The events of a whole input."""
        for chunk in chunks:
            yield from self.push(chunk) or ()
        yield from self.flush()

    def _decode(self, data: bytes) -> Iterator[Event]:
        if self._gathered:
            data, self._gathered = bytes(self._gathered + data), bytearray()
        self._burst += len(data)
        for part in in_parts([data]):
            yield from self._receiver.push(part)
        self._pushed_at = self._decoded_at = monotonic()


def in_parts(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes, in chunks that are neither empty nor very long."""
    for chunk in chunks:
        for start in range(0, len(chunk), _LONGEST_CHUNK):
            yield chunk[start : start + _LONGEST_CHUNK]
