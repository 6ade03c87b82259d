"""The account of what was not a good frame, and the notices that tell of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .bits import Bytes, inner_stage
from .form import Format
from .wording import amount_of

__all__ = ["Kind", "Ledger", "Notice"]

Kind = Literal["skipped", "gap", "slip", "flagged", "warning"]


@dataclass(frozen=True)
class Notice:
    """Something about a capture that its user should know."""

    #: "skipped": bytes outside any frame. "gap": bytes that may be the remains of one.
    #: "slip": bits were lost, or the polarity flipped. "flagged": why a frame is not trusted.
    #: "warning": a doubt that the capture cannot settle.
    kind: Kind
    text: str
    #: The byte of the input that it concerns, if any.
    offset: int | None = None

    def __str__(self) -> str:
        place = "" if self.offset is None else f"byte {self.offset:,}: "
        return f"{'warning: ' * (self.kind == 'warning')}{place}{self.text}"


class Ledger:
    """Shared by the stages of one run. Their positions count the bits that follow `skip`."""

    def __init__(self, form: Format, notify: Callable[[Notice], None] = lambda _: None) -> None:
        self._form = form
        self._notify = notify
        self._skipped_bits = self._lead_in = 0
        self._warnings: dict[str, int] = {}
        #: How often enough was skipped to be the remains of a frame.
        self.gaps = 0
        #: Whether the next frame is expected where the last one ended.
        self.locked = False
        #: The last bytes, if they are too few to hold any payload.
        self.leftover = b""
        #: For a file of channel symbols. Only it knows where in the file a bit came from.
        self.inner = inner_stage(form, lambda text, offset: notify(Notice("warning", text, offset)))

    @property
    def skipped(self) -> int:
        """Bytes outside any frame."""
        return self._skipped_bits // 8

    @property
    def leftover_symbols(self) -> Bytes:
        code = self._form.code
        return np.frombuffer(self.leftover, code.dtype, len(self.leftover) // code.symbol_bytes)

    def locate(self, position: int) -> tuple[int, int]:
        """The byte of the input, and the bit in it counted from the highest."""
        if self.inner is not None:
            return self.inner.locate(position)
        offset, bit = (position, 0) if self._form.unpacked else divmod(position, 8)
        return self._form.skip + offset * self._form.code.symbol_bytes, bit

    def leave_over(self, data: bytes) -> None:
        """Account for bytes that stand before those that were left over so far."""
        self.leftover = data + self.leftover

    def tell(self, kind: Kind, text: str, position: int | None = None) -> None:
        self._notify(Notice(kind, text, None if position is None else self.locate(position)[0]))

    def warn_at_end(self, text: str, position: int) -> None:
        """For a doubt that can recur. It is told once, with its first place."""
        self._warnings.setdefault(text, position)

    def close(self) -> None:
        for text, position in self._warnings.items():
            self.tell("warning", text, position)

    def skip(self, start: int, bits: int, where: str, *, harmless: bool = False) -> None:
        """Account for bits outside any frame. Half a frame of them may be what is left of one."""
        if bits > 0:
            gap = not harmless and 2 * bits >= 8 * self._form.stride
            bits *= self._form.code.symbol_bytes
            self._skipped_bits += bits
            self.gaps += gap
            self.tell("gap" if gap else "skipped", f"skipped {amount_of(bits)} {where}", start)

    def skip_lead_in(self, bits: int, marker: str) -> None:
        self._lead_in = bits
        self.skip(0, bits, f"before the first {marker}", harmless=True)

    def skip_lead_out(self, start: int, stop: int, marker: str) -> None:
        """A receiver that ran before the signal came may run as long after it has gone.

        A demodulator's symbols end in noise as a rule.
        """
        bits = (stop - start) // 8 * 8
        where = f"at the end, which no {marker} starts"
        self.skip(start, bits, where, harmless=bits <= self._lead_in or self._form.has_symbols)
