"""What the stages tell of a capture beside its frames. Notes travel down the chain with them."""

from dataclasses import dataclass, field
from typing import Literal

from .form import Format
from .wording import amount_of, count_of

__all__ = ["Leftover", "Note", "Notice", "NoticeKind", "Remark", "skipped"]

NoticeKind = Literal["skipped", "gap", "slip", "flagged", "warning"]


class Note:
    """The base class of whatever travels down the chain beside the stages' data."""


@dataclass(frozen=True)
class Notice(Note):
    """Something about a capture that its user should know."""

    #: "skipped": bytes outside any frame. "gap": bytes that may be the remains of one.
    #: "slip": bits were lost, or the polarity flipped. "flagged": why a frame is not trusted.
    #: "warning": a doubt that the capture cannot settle.
    kind: NoticeKind
    text: str
    #: The byte of the input that it concerns, if any.
    offset: int | None = None
    #: How many bits it says were skipped. Behind an inner code, those are decoded bits.
    skipped_bits: int = field(default=0, compare=False, repr=False)
    #: For a gap, the frames that it had room for.
    missing: int = field(default=0, compare=False, repr=False)

    def __str__(self) -> str:
        place = "" if self.offset is None else f"byte {self.offset:,}: "
        return f"{'warning: ' * (self.kind == 'warning')}{place}{self.text}"


@dataclass(frozen=True)
class Remark(Note):
    """A notice whose place is still a position in the stream of bits, and not a byte of input."""

    kind: NoticeKind
    text: str
    position: int
    skipped_bits: int = 0
    #: A doubt that can recur is told once, at the end, with its first place.
    recurs: bool = False
    missing: int = 0


@dataclass(frozen=True)
class Leftover(Note):
    """Bytes at the end that give no frame. Of two such notes, the later has the earlier bytes."""

    data: bytes

    def __str__(self) -> str:
        size = count_of(len(self.data), "byte")
        return f"the input is cut off: {size} left over at its end, too few to decode"


def skipped(
    form: Format, start: int, bits: int, where: str, *, harmless: bool = False
) -> list[Note]:
    """The remark on bits outside any frame, if there are any.

    From half a frame on they are a gap, unless they are known to be `harmless`.
    """
    if bits <= 0:
        return []
    missing = 0 if harmless else (bits + 4 * form.stride) // (8 * form.stride)
    bits *= form.code.symbol_bytes
    text = f"skipped {amount_of(bits)} {where}"
    return [Remark("gap" if missing else "skipped", text, start, bits, missing=missing)]
