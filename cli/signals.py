"""Ctrl-C, SIGTERM and SIGHUP."""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType

__all__ = ["ENDING_SIGNALS", "SIGNALLED", "Interruption", "handling"]

#: A shell reports a signal as this plus its number.
SIGNALLED = 128
ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
# A wrapper such as `timeout` passes on a signal that its child has just got too.
_ECHO_SECONDS = 0.5


@contextmanager
def handling(
    numbers: Iterable[int], handler: Callable[[int, FrameType | None], None]
) -> Iterator[None]:
    """Signals that are ignored, as under nohup, stay so."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    taken = [n for n in numbers if on_main_thread and signal.getsignal(n) != signal.SIG_IGN]
    previous = {number: signal.signal(number, handler) for number in taken}
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)


class Interruption:
    """Notes the first signal instead of acting on it, so that a live run can end in order.

    If the run `can_hurry`, the second signal asks it to. Any later one raises KeyboardInterrupt.
    """

    def __init__(self) -> None:
        self.signal: int | None = None
        #: When the first signal came.
        self.since = 0.0
        self.can_hurry = self.must_hurry = False
        self._echo_until = 0.0

    def catching(self) -> AbstractContextManager[None]:
        return handling([signal.SIGINT, *ENDING_SIGNALS], self._handle)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        now = time.monotonic()
        is_echo = now < self._echo_until
        self._echo_until = 0 if is_echo else now + _ECHO_SECONDS
        if is_echo:
            return
        if self.signal is None:
            self.since, self.signal = now, number
        elif self.can_hurry and not self.must_hurry:
            self.must_hurry = True
        else:
            raise KeyboardInterrupt
