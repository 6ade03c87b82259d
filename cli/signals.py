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
    """Notes the first signal instead of acting on it, so that a live run can end in order."""

    def __init__(self) -> None:
        self.signal: int | None = None
        self._time = 0.0

    def catching(self) -> AbstractContextManager[None]:
        return handling([signal.SIGINT, *ENDING_SIGNALS], self._handle)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.signal is None:
            self.signal, self._time = number, time.monotonic()
        elif number == signal.SIGINT and time.monotonic() > self._time + _ECHO_SECONDS:
            # A second Ctrl-C is for a run that is stuck.
            self._time = time.monotonic()
            raise KeyboardInterrupt
