"""A capture through a core that finds the frames itself."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from ...model.errors import InputError
from ...model.forney import BRANCHES
from ...model.result import Decoded
from ...model.viterbi_core import ViterbiCore
from ..batch import Batch, Result
from ..bits import BitStream, Bytes, arrays_of
from ..form import Format
from ..ledger import Ledger
from ..overrule import flag
from ..reader import stream_of

if TYPE_CHECKING:
    from ...model.golden.sync import Cadu

__all__ = ["FrontEnd", "symbol_pieces", "through_front_end"]

#: Some bytes for the core, and whether they are the last.
_Piece = tuple[bytes, bool]


class _Frames(Protocol):
    @property
    def cadus(self) -> list["Cadu"]: ...

    @property
    def decoded(self) -> Decoded: ...

    @property
    def shown(self) -> Bytes: ...


@runtime_checkable
class FrontEnd(Protocol):
    #: Its inner decoder, if it takes soft symbols.
    viterbi: ViterbiCore | None

    @property
    def cut_off(self) -> bytes:
        """What there was of the frame in which the stream ended."""

    @property
    def taken(self) -> int:
        """The bytes in which it has sought frames."""

    def frames(self, data: bytes, ends: bool) -> _Frames:
        """The frames that leave the core because of `data`, and what it made of them."""


def through_front_end(
    form: Format, chunks: Iterable[bytes], core: FrontEnd, ledger: Ledger, name: str
) -> Iterator[Result]:
    """The core gets the stream with any NRZ-M. This only keeps account of what it finds."""
    if core.viterbi:
        stream, pieces = None, symbol_pieces(form, chunks, core.viterbi, ledger, name)
    else:
        stream = stream_of(replace(form, nrzm=False), chunks, name, ledger)
        pieces = _bit_pieces(stream)

    number = due = 0
    # A packet begins so many frames before the one that completes it.
    spread = 8 * form.stride * (BRANCHES - 1) * form.kind.broadcast
    for data, ends in pieces:
        frames = core.frames(data, ends)
        if not (cadus := frames.cadus):
            ledger.locked &= 8 * core.taken < due + spread + 16 * form.stride
            continue
        for index, cadu in enumerate(cadus, number):
            if index:
                ledger.skip(due, cadu.position - due, f"and resynchronized at block {index}")
            else:
                ledger.skip_lead_in(cadu.position, "packet" if spread else "marker")
            due = cadu.position + 8 * form.stride
        ledger.locked = True
        blocks = np.stack([cadu.block for cadu in cadus])
        positions = np.array([cadu.position for cadu in cadus])
        batch = Batch(blocks, positions, number + np.arange(len(cadus)))
        causes = {index: cadu.cause for index, cadu in enumerate(cadus) if cadu.cause}
        restored = frames.shown if form.kind.broadcast else None
        result = Result(batch, frames.decoded, np.zeros(len(batch), object), restored)
        yield flag(result, causes, ledger)
        number += len(cadus)

    # A Viterbi decoder's last byte is the encoder's tail, or is filled up.
    end = stream.end if stream else 8 * max(core.taken - 1, 0)
    # A demodulator's symbols end anywhere, and a frame that is cut off there is no loss.
    if core.cut_off and not (core.viterbi and number):
        ledger.leftover += core.cut_off
        last = end - 8 * (len(core.cut_off) + len(form.marker))
        ledger.skip(due, (last - due) // 8 * 8, "before the last marker", harmless=not number)
    elif number:
        ledger.skip_lead_out(due + spread, end, "marker")
    elif end:
        sought = f"CADU behind an exact marker {form.marker.hex().upper()}"
        sought = "run of DVB packets long enough to lock to" if spread else sought
        raise InputError(f"{name} has no {sought}, at any bit offset, in either polarity")


def symbol_pieces(
    form: Format, chunks: Iterable[bytes], core: ViterbiCore, ledger: Ledger, name: str
) -> Iterator[_Piece]:
    """Whole pairs, a byte for each symbol. The last pair is held back until it is known as such."""
    held = b""
    assert ledger.inner is not None
    for symbols in ledger.inner.for_core(arrays_of(form, chunks, name), core):
        held += symbols.tobytes()
        if (size := (len(held) - 1) // 2 * 2) > 0:
            yield held[:size], False
            held = held[size:]
    if held:
        yield held.ljust(2, b"\0"), True


def _bit_pieces(stream: BitStream) -> Iterator[_Piece]:
    """The last byte must be known as such when it is sent, so one is always held back."""
    sent = 0
    while stream.reach(sent + 16):
        size = (stream.end - sent) // 8 - 1
        yield stream.read(sent, size).tobytes(), False
        sent += 8 * size
        stream.release(sent)
    if size := (stream.end - sent + 7) // 8:
        yield stream.read(sent, size).tobytes(), True
