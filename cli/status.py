"""The line that tells an operator how a run is going."""

import math
import time
from collections.abc import Iterator
from typing import Self

from ..capture.receiver import Receiver
from ..capture.tally import Losses, Tally
from .progress import TerminalLine, count_of, say

__all__ = ["StatusLine"]

_REDRAW_SECONDS = 0.2
#: After this long without input, the locks and measures are too old to show.
_SILENT_SECONDS = 2


class StatusLine:
    """Redrawn in place on a terminal, and printed every `interval` seconds if that is given.

    `size` is that of the input, if it is known. Use it as a context manager.
    """

    def __init__(
        self,
        receiver: Receiver,
        tally: Tally,
        losses: Losses,
        size: int | None,
        interval: float | None,
    ) -> None:
        self._receiver = receiver
        self._tally, self._losses = tally, losses
        self._size = size
        self._interval = interval
        self._line = TerminalLine()
        self._bytes = 0
        self._input_at = self._printed_at = time.monotonic()
        self._drawn_at = self._input_at - _REDRAW_SECONDS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._line.close()

    def advance(self, size: int) -> None:
        """So many more bytes of the input have been dealt with, or none in a while."""
        now = time.monotonic()
        if size:
            self._bytes += size
            self._input_at = now
        if self._line.is_shown and now >= self._drawn_at + _REDRAW_SECONDS:
            self._drawn_at = now
            self._line.show(self._text(now))
        if self._interval and now >= self._printed_at + self._interval:
            self._printed_at = now
            say(self._text(now))

    def _text(self, now: float) -> str:
        tally, losses, silence = self._tally, self._losses, now - self._input_at
        frames = f"{tally.blocks - tally.failed:,} good, {tally.failed + losses.missing:,} lost"
        parts = [
            frames + f" ({losses.missing:,} in {count_of(losses.gaps, 'gap')})" * bool(losses.gaps),
            *([f"no input for {silence:,.0f} s"] if silence > _SILENT_SECONDS else self._signal()),
            f"{self._bytes / self._size:.0%}" if self._size else f"{self._bytes / 1e6:,.1f} MB",
        ]
        return " | ".join(parts)

    def _signal(self) -> Iterator[str]:
        """What this kind of input can tell."""
        form, inner = self._receiver.form, self._receiver.inner
        locks = {}
        if inner is not None and form.inner_codes:
            locks["Viterbi"] = inner.locked
        if form.kind.synchronized:
            locks["frame"] = self._receiver.locked
        if locks:
            yield ", ".join(f"{'no ' * (not held)}{name} lock" for name, held in locks.items())
        if inner is not None and inner.locked:
            latest = inner.latest_quality
            if math.isfinite(error_rate := latest["symbol_error_rate"]):
                yield f"BER {error_rate:.2%}"
            if math.isfinite(ebn0 := latest["ebn0"]):
                yield f"Eb/N0 {ebn0:.1f} dB"
