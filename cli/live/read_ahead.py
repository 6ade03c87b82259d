"""A thread that reads a live input into a bounded buffer, whatever the decoder is doing."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from ..streams import TICK_SECONDS
from .sources import LiveSource

__all__ = ["Arrival", "ReadAhead"]

# A writer that was stopped with us may still be emptying its buffers, but another never ends.
_LAST_CALL_SECONDS = 0.25
_LAST_CALL_BYTES = 2 << 20
# After a longer silence, the count of symbols no longer tells the time.
_BREAK_SECONDS = 1
_MOST_ARRIVALS = 4096
_JOIN_SECONDS = 2


class Arrival(NamedTuple):
    """The bytes `start` to `stop` of the input were the first after a break, at this Unix time."""

    start: int
    stop: int
    time: float


class ReadAhead:
    """Reads until the input ends, `must_stop` says so, or it is silent for `end_after` seconds.

    Once `capacity` bytes wait, it calls `on_full` and takes no more until half of them have gone.
    So a sender that cannot wait loses one long run of symbols, and not a few in every frame.
    """

    def __init__(
        self,
        source: LiveSource,
        capacity: int,
        must_stop: Callable[[], bool],
        on_full: Callable[[], None],
        end_after: float | None = None,
    ) -> None:
        self._source, self._must_stop, self._on_full = source, must_stop, on_full
        self.capacity, self._end_after = capacity, end_after
        #: The bytes that wait, and those that found no room.
        self.waiting = self.dropped = 0
        self.arrivals: deque[Arrival] = deque(maxlen=_MOST_ARRIVALS)
        self.has_ended = False
        self._chunks: deque[bytes] = deque()
        self._count = 0
        self._is_full = self._is_closed = False
        #: When the last bytes were kept, and when any last came.
        self._kept_at: float | None = None
        self._heard_at: float | None = None
        self._error: Exception | None = None
        self._change = threading.Condition()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def take(self, size: int) -> bytes | None:
        """Return up to `size` bytes. That is b"" while the input is silent, and None at its end."""
        with self._change:
            self._change.wait_for(lambda: self._chunks or self.has_ended, TICK_SECONDS)
            if self.has_ended and not self._chunks:
                if self._error is not None:
                    raise self._error
                return None
            parts = []
            while self._chunks and size:
                parts.append((chunk := self._chunks.popleft())[:size])
                if len(chunk) > size:
                    self._chunks.appendleft(chunk[size:])
                size, self.waiting = size - len(parts[-1]), self.waiting - len(parts[-1])
            self._change.notify_all()
        return b"".join(parts)

    def close(self) -> None:
        self._is_closed = True
        self._thread.join(_JOIN_SECONDS)

    def _run(self) -> None:
        try:
            while not (self._is_closed or self._must_stop()):
                if not self._read():
                    return
            self._last_call()
        except Exception as error:
            self._error = error
        finally:
            with self._change:
                self.has_ended = True
                self._change.notify_all()

    def _read(self) -> bool:
        """Read once if there is room, and return whether the input goes on."""
        if not self._is_full and self.waiting >= self.capacity:
            self._is_full = True
            self._on_full()
        self._is_full &= not self._has_room()
        if self._is_full and self._source.can_wait:
            with self._change:
                self._change.wait_for(self._has_room, TICK_SECONDS)
            self._heard_at = self._kept_at = time.monotonic()
            return True
        if (chunk := self._source.read(TICK_SECONDS)) is None:
            heard_at, patience = self._heard_at, self._end_after
            return heard_at is None or patience is None or time.monotonic() < heard_at + patience
        self._heard_at = time.monotonic()
        if self._is_full:
            self.dropped, self._kept_at = self.dropped + len(chunk), None
        elif chunk:
            self._keep(chunk)
        return bool(chunk)

    def _has_room(self) -> bool:
        return 2 * self.waiting <= self.capacity

    def _last_call(self) -> None:
        """Take what is on its way, so that the decoder's pace does not decide how much that is."""
        deadline, most = time.monotonic() + _LAST_CALL_SECONDS, self._count + _LAST_CALL_BYTES
        with suppress(OSError):  # A terminal that has hung up.
            while not self._is_closed and self._count < most:
                if not (chunk := self._source.read(max(deadline - time.monotonic(), 0))):
                    return
                self._keep(chunk)

    def _keep(self, chunk: bytes) -> None:
        now = time.monotonic()
        if self._kept_at is None or now > self._kept_at + _BREAK_SECONDS:
            self.arrivals.append(Arrival(self._count, self._count + len(chunk), time.time()))
        self._kept_at, self._count = now, self._count + len(chunk)
        with self._change:
            self._chunks.append(chunk)
            self.waiting += len(chunk)
            self._change.notify_all()
