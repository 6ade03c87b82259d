"""Frames on their way to one taker, which a thread of its own waits for."""

import threading
import time
from collections import deque
from collections.abc import Callable

from ..progress import count_of, say
from ..streams import TICK_SECONDS

__all__ = ["Outlet"]

#: What may wait for one taker. It is some seconds of the fastest links.
_CAPACITY = 64 << 20
# So much is sent in one go. A pipe takes it whole, and so a slow reader shows its progress.
_LOAD_BYTES = 1 << 16


class Outlet:
    """`put` never waits. What finds no room is dropped, and so is all after an error of `send`."""

    def __init__(
        self, name: str, send: Callable[[list[bytes]], None], close: Callable[[], None]
    ) -> None:
        self.name, self._send, self._close = name, send, close
        self.error: OSError | None = None
        #: The messages that were dropped because the taker was too slow.
        self.dropped = 0
        self._messages: deque[bytes] = deque()
        self._waiting = 0
        self._is_ending = False
        self._moved_at = time.monotonic()
        self._change = threading.Condition()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def put(self, messages: list[bytes]) -> None:
        if self.error is not None or not messages:
            return
        if self._waiting >= _CAPACITY:
            if not self.dropped:
                say(f"warning: {self.name} is too slow, and loses blocks")
            self.dropped += len(messages)
            return
        with self._change:
            if not self._waiting:
                self._moved_at = time.monotonic()
            self._messages += messages
            self._waiting += sum(map(len, messages))
            self._change.notify()

    def end(self) -> None:
        """No more will come."""
        with self._change:
            self._is_ending = True
            self._change.notify()

    def wait(self, gives_up: Callable[[float], bool]) -> None:
        """Wait until all is sent, or until `gives_up` is true of the seconds without progress."""
        while self._thread.is_alive() and not gives_up(time.monotonic() - self._moved_at):
            self._thread.join(TICK_SECONDS)
        with self._change:
            self.dropped += len(self._messages)
            self._messages.clear()
        self._thread.join(1)
        if self.dropped:
            say(f"{self.name} was too slow for {count_of(self.dropped, 'block')}")

    def _run(self) -> None:
        try:
            try:
                while load := self._next_load():
                    self._send(load)
                    with self._change:
                        self._waiting -= sum(map(len, load))
                        self._moved_at = time.monotonic()
            finally:
                self._close()
        except OSError as error:
            say(f"warning: {self.name}: {error.strerror or error}; it gets no more blocks")
            self.error = error
            self._messages.clear()

    def _next_load(self) -> list[bytes]:
        load, size = [], 0
        with self._change:
            self._change.wait_for(lambda: self._messages or self._is_ending)
            while self._messages and size < _LOAD_BYTES:
                load.append(self._messages.popleft())
                size += len(load[-1])
        return load
