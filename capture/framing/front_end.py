"""A capture through a core that finds the frames itself."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

import numpy as np

from ...model.forney import BRANCHES
from ...model.result import Decoded
from ...model.symbol_port import SymbolPort
from ..batch import Batch, Place, Result
from ..bits import Bytes, Piece
from ..form import Format
from ..notes import Leftover, Note, skipped
from ..overrule import flag
from ..soft_values import SoftValues
from ..stage import Stage
from .gaps import Gaps
from .refusal import NoFramesError
from .stage import Framer

if TYPE_CHECKING:
    from ...model.golden.sync import Cadu

__all__ = ["BitFeeder", "Feed", "FrontEnd", "FrontEndStage", "SymbolFeeder"]

# A frame leaves the core long after its bits went in, and its report then needs their symbols.
_BITS_KEPT = 1 << 19


class Feed(NamedTuple):
    """Some bytes for a core."""

    data: bytes
    is_last: bool
    #: The bits that the stream has had so far, and the symbols behind the latest of them.
    bits: int | None = None
    soft: SoftValues | None = None


class _Frames(Protocol):
    @property
    def cadus(self) -> list["Cadu"]: ...

    @property
    def decoded(self) -> Decoded: ...

    @property
    def shown(self) -> Bytes: ...


@runtime_checkable
class FrontEnd(Protocol):
    #: How it takes soft symbols, if it does.
    symbol_port: SymbolPort | None

    @property
    def cut_off(self) -> bytes:
        """What there was of the frame in which the stream ended."""

    @property
    def taken(self) -> int:
        """The bytes in which it has sought frames."""

    def frames(self, data: bytes, ends: bool) -> _Frames:
        """The frames that leave the core because of `data`, and what it made of them."""


class FrontEndStage(Stage[Feed, Result]):
    """The core gets the stream with any NRZ-M. This only keeps account of what it finds."""

    def __init__(self, form: Format, core: FrontEnd, name: str) -> None:
        self._form, self._core, self._name = form, core, name
        # A packet begins so many bits before the frame that completes it.
        self._spread = 8 * form.stride * (BRANCHES - 1) * form.kind.broadcast
        self._gaps = Gaps(form, "packet" if self._spread else "marker")
        self._number = self._due = 0
        self._bits: int | None = None
        #: Whether frames have left the core lately.
        self.locked = False

    def push(self, feed: Feed) -> list[Result | Note]:
        frames, stride = self._core.frames(feed.data, feed.is_last), 8 * self._form.stride
        self._bits = feed.bits
        if not (cadus := frames.cadus):
            self.locked &= 8 * self._core.taken < self._due + self._spread + 2 * stride
            return []
        self.locked, notes = True, list[Note]()
        for number, cadu in enumerate(cadus, self._number):
            notes += self._gaps.before(Place(cadu.position, False), number)
            self._due = cadu.position + stride
            self._gaps.due = Place(self._due, False)
        blocks = np.stack([cadu.block for cadu in cadus])
        positions = np.array([cadu.position for cadu in cadus])
        batch = Batch(blocks, positions, self._number + np.arange(len(cadus)), soft=feed.soft)
        self._number += len(cadus)
        restored = frames.shown if self._form.kind.broadcast else None
        result = replace(Result.of(batch, frames.decoded), restored=restored)
        causes = {index: cadu.cause for index, cadu in enumerate(cadus) if cadu.cause}
        return [*notes, flag(result, causes)]

    def flush(self) -> list[Note]:
        form, core, due = self._form, self._core, self._due
        # A Viterbi decoder's last byte is the encoder's tail, or is filled up.
        end = 8 * max(core.taken - 1, 0) if self._bits is None else self._bits
        # A demodulator's symbols end anywhere, and a frame that is cut off there is no loss.
        if core.cut_off and not (core.symbol_port and self._number):
            bits = (end - 8 * (len(core.cut_off) + len(form.marker)) - due) // 8 * 8
            junk = skipped(form, due, bits, "before the last marker", harmless=not self._number)
            return [Leftover(core.cut_off), *junk]
        if self._number:
            self._gaps.due = Place(due + self._spread, False)
        elif end:
            sought = f"CADU behind an exact marker {form.marker.hex().upper()}"
            sought = "run of DVB packets long enough to lock to" if self._spread else sought
            raise NoFramesError(
                f"{self._name} has no {sought}, at any bit offset, in either polarity"
            )
        return self._gaps.at_end(end)


class SymbolFeeder(Stage[Piece, Feed]):
    """Gives whole beats, a byte for each symbol. The last is held until it is known as such."""

    def __init__(self, lanes: int) -> None:
        self._lanes, self._held = lanes, b""

    def push(self, symbols: Piece) -> list[Feed]:
        held = self._held + symbols.data.tobytes()
        size = max(len(held) - 1, 0) // self._lanes * self._lanes
        self._held = held[size:]
        return [Feed(held[:size], False)] if size else []

    def flush(self) -> list[Feed]:
        return [Feed(self._held.ljust(self._lanes, b"\0"), True)] if self._held else []


class BitFeeder(Framer[Feed]):
    """The last byte must be known as such when it is sent, so one is always held back."""

    async def _run(self) -> None:
        buffer, sent = self._buffer, 0
        while await buffer.reach(sent + 16):
            size = (buffer.end - sent) // 8 - 1
            self._feed(sent, size, is_last=False)
            sent += 8 * size
            buffer.release(sent - _BITS_KEPT * (buffer.soft is not None))
        if size := (buffer.end - sent + 7) // 8:
            self._feed(sent, size, is_last=True)

    def _feed(self, start: int, size: int, *, is_last: bool) -> None:
        data = self._buffer.bits.read(start, size).tobytes()
        self._found.append(Feed(data, is_last, self._buffer.end, self._buffer.soft))
