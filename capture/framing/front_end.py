"""A capture through a core that finds the CADUs itself."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from ...model.errors import InputError
from ...model.result import Decoded
from ..batch import Batch, Result
from ..bits import BitStream
from ..form import Format
from ..ledger import Ledger
from ..verdicts.fill import flag

if TYPE_CHECKING:
    from ...model.golden.sync import Cadu

__all__ = ["FrontEnd", "through_front_end"]


@runtime_checkable
class FrontEnd(Protocol):
    @property
    def cut_off(self) -> bytes:
        """What there was of the frame in which the stream ended."""

    def receive(self, data: bytes, ends: bool) -> tuple[list["Cadu"], Decoded]:
        """The frames that leave the core because of `data`, and what it made of them."""


def through_front_end(
    form: Format, stream: BitStream, core: FrontEnd, ledger: Ledger, name: str
) -> Iterator[Result]:
    """`stream` is as it came, NRZ-M included. This only keeps account of what the core finds."""
    number = due = read = 0
    for data, ends in _pieces(stream):
        cadus, decoded = core.receive(data, ends)
        read += 8 * len(data)
        if not cadus:
            ledger.locked &= read < due + 16 * form.stride
            continue
        for index, cadu in enumerate(cadus, number):
            if index:
                ledger.skip(due, cadu.position - due, f"and resynchronized at block {index}")
            else:
                ledger.skip_lead_in(cadu.position, "marker")
            due = cadu.position + 8 * form.stride
        ledger.locked = True
        blocks = np.stack([cadu.block for cadu in cadus])
        positions = np.array([cadu.position for cadu in cadus])
        batch = Batch(blocks, positions, number + np.arange(len(cadus)))
        causes = {index: cadu.cause for index, cadu in enumerate(cadus) if cadu.cause}
        yield flag(Result(batch, decoded, np.zeros(len(batch), object)), causes, ledger)
        number += len(cadus)

    if core.cut_off:
        ledger.leftover += core.cut_off
        last = stream.end - 8 * (len(core.cut_off) + len(form.marker))
        ledger.skip(due, (last - due) // 8 * 8, "before the last marker", harmless=not number)
    elif number:
        ledger.skip_lead_out(due, stream.end, "marker")
    elif stream.end:
        raise InputError(
            f"{name} has no CADU behind an exact marker {form.marker.hex().upper()}, "
            "at any bit offset, in either polarity"
        )


def _pieces(stream: BitStream) -> Iterator[tuple[bytes, bool]]:
    """The last byte must be known as such when it is sent, so one is always held back."""
    sent = 0
    while stream.reach(sent + 16):
        size = (stream.end - sent) // 8 - 1
        yield stream.read(sent, size).tobytes(), False
        sent += 8 * size
        stream.release(sent)
    # The last few bits from a Viterbi decoder are the encoder's tail, and belong to no frame.
    if size := (stream.end - sent + (0 if stream.inner else 7)) // 8:
        yield stream.read(sent, size).tobytes(), True
