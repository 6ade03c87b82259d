"""How a run treats its input: as a file that can be read again, or as a pass that cannot."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Self

from ..model.soft.effort import MOST_EFFORT
from .live.pace import effort_within, seconds_behind
from .live.read_ahead import Arrival, ReadAhead
from .live.sources import LiveSource
from .outputs import Outputs, Sink
from .progress import say
from .signals import Interruption
from .streams import CHUNK_BYTES, Source, chunk_size

__all__ = ["FilePolicy", "LivePolicy", "Policy"]

_REPEAT_SECONDS = 60
# Python lets a thread keep its lock for 5 ms, but a datagram may come every tenth of one.
_SWITCH_SECONDS = 2e-5


class Policy:
    """What both kinds of input have in common. The defaults are those for a file."""

    #: Whether its frames come at the pace of a sender, and so must not wait for later ones.
    is_live = False

    def __init__(self, name: str, size: int | None) -> None:
        self.name, self.size = name, size
        self.interruption = Interruption()
        #: The first thing that went wrong, and any trouble with the report or the frame log.
        self.error: BaseException | None = None
        self.record_error: OSError | None = None
        #: Whether a signal or a fault ended the input before its time.
        self.has_broken_off = False

    @property
    def is_complete(self) -> bool:
        """A signal that comes after the end of the input is too late to cut it short."""
        return not (self.error or self.record_error or self.has_broken_off)

    def chunks(self, advance: Callable[[int], None], unit: int, size: int) -> Iterator[bytes]:
        """The input in chunks of about `size` bytes. `advance` is told of each once it is done."""
        raise NotImplementedError

    def effort_limit(self, effort: int) -> int:
        """How much of this effort may be spent just now."""
        return effort

    def open_log(self, outputs: Outputs, path: str) -> Sink:
        return outputs.open(path)

    def record(self, sink: Sink, data: bytes) -> None:
        """Write to the report or the frame log."""
        sink.write(data)

    @contextmanager
    def surviving_errors(self) -> Iterator[None]:
        """Around work whose failure should not cost what has been decoded. That goes to `error`."""
        yield

    def fail(self, error: BaseException) -> None:
        self.error = self.error or error


class FilePolicy(Policy):
    """Any trouble ends the run at once, and leaves nothing behind."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.name, source.size)
        self._source = source

    def chunks(self, advance: Callable[[int], None], unit: int, size: int) -> Iterator[bytes]:
        return self._source.chunks(advance, unit=unit, size=size)


class LivePolicy(Policy):
    """Whatever ends the run, its results are kept. A signal is the end of the input.

    While it is entered, a thread reads up to `capacity` bytes ahead. If the run `keeps_up`,
    the effort falls when that backlog grows. `on_full` replaces the warning of a full buffer.
    """

    is_live = True

    def __init__(
        self,
        source: LiveSource,
        capacity: int,
        *,
        keeps_up: bool = False,
        end_after: float | None = None,
        on_full: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(source.name, source.size)
        is_file = source.size is not None
        self._source, self._end_after = source, end_after
        self._capacity = min(capacity, 4 * CHUNK_BYTES) if is_file else capacity
        self._keeps_up = keeps_up and not is_file
        self._on_full = on_full or self._warn_of_loss
        #: Whether any frame got less than the effort that was asked for.
        self.has_lowered_effort = False
        #: Once this says so, the input ends as it does after a signal.
        self.must_stop: Callable[[], bool] = lambda: False
        self._chunk_bytes, self._chunk_since = CHUNK_BYTES, time.monotonic()
        self._said_at: dict[str, float] = {}
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._stack.enter_context(self.interruption.catching())
        if not self._source.can_wait:
            self._stack.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(_SWITCH_SECONDS)
        self._ahead = ReadAhead(
            self._source, self._capacity, self._is_stopping, self._on_full, self._end_after
        )
        self._stack.callback(self._ahead.close)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def dropped_bytes(self) -> int:
        return self._ahead.dropped

    def arrival_before(self, offset: int) -> Arrival:
        """The last start of the input, or return of it, up to this byte."""
        arrivals = list(self._ahead.arrivals)
        return next((each for each in reversed(arrivals) if each.start <= offset), arrivals[0])

    def chunks(self, advance: Callable[[int], None], unit: int, size: int) -> Iterator[bytes]:
        """The chunks as they arrive, with empty ones while the input is silent."""
        self._chunk_bytes = size = chunk_size(size, unit)
        try:
            while (chunk := self._ahead.take(size)) is not None:
                self._chunk_since = time.monotonic()
                yield chunk
                advance(len(chunk))
        except OSError as error:
            self.fail(error)
        # Ctrl-C also ends the writer, so even an end of the input may not be a true one.
        self.has_broken_off = self._is_stopping() or self.error is not None

    def effort_limit(self, effort: int) -> int:
        limit = 0 if self.interruption.must_hurry else min(effort, self._affordable_effort())
        if limit < effort:
            self.has_lowered_effort = True
            self._say_now_and_then(f"lowering the effort to {limit} while there is a backlog")
        return limit

    def open_log(self, outputs: Outputs, path: str) -> Sink:
        return outputs.open_log(path)

    def record(self, sink: Sink, data: bytes) -> None:
        """The frames matter more than the records of them."""
        try:
            sink.write(data)
        except OSError as error:
            say(f"warning: {sink.name}: {error.strerror}; decoding goes on without it")
            self.record_error = error

    @contextmanager
    def surviving_errors(self) -> Iterator[None]:
        try:
            yield
        except (Exception, KeyboardInterrupt) as error:
            self.fail(error)

    def _is_stopping(self) -> bool:
        return self.must_stop() or self.interruption.signal is not None

    def _affordable_effort(self) -> int:
        ahead, now = self._ahead, time.monotonic()
        if not self._keeps_up:
            return MOST_EFFORT
        if self.interruption.signal is not None:
            return effort_within(now - self.interruption.since, 0)
        if ahead.has_ended:
            return MOST_EFFORT
        behind = seconds_behind(now - self._chunk_since, self._chunk_bytes, ahead.waiting)
        return effort_within(behind, ahead.waiting / ahead.capacity)

    def _warn_of_loss(self) -> None:
        if self._keeps_up:
            fate = "its sender has to wait" if self._source.can_wait else "some of it is dropped"
            self._say_now_and_then(
                f"warning: the input is {self._capacity / 1e6:,.0f} MB ahead of the decoder, so "
                f"{fate}; try --prepare before the pass, --jobs or a larger --buffer"
            )

    def _say_now_and_then(self, text: str) -> None:
        if (now := time.monotonic()) >= self._said_at.get(text, -math.inf) + _REPEAT_SECONDS:
            self._said_at[text] = now
            say(text)
