"""The public functions: they check what the caller gave, and take it as chunks of bytes."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from ..model import fast
from ..model.arguments import DEFAULT_TEST_COLUMNS, check_decoder
from ..model.errors import InputError
from ..model.forecast import Forecast, as_forecast
from ..model.result import Decoded, Status
from .batch import Batch, Result
from .chunks import Chunks, as_chunks
from .decoding.effort import effort_for
from .form import Format
from .layout import Layout
from .ledger import Notice
from .receiver import Receiver
from .transmitter import Transmitter

__all__ = ["Frame", "decode", "encode"]


@dataclass(frozen=True)
class Frame:
    """One frame of a capture. A failed one has what could not be corrected as it was received."""

    #: From 0, among all the frames that were found.
    number: int
    #: Where it starts, marker included: the byte of the input, and the bit from the highest.
    offset: int
    bit: int
    status: Status
    payload: bytes
    #: How many symbols and bits were changed.
    symbols: int
    bits: int
    failed_columns: tuple[int, ...]
    #: Why the capture speaks against a frame, if it does.
    cause: str | None
    #: If soft decoding saved it, the least effort that does so. Otherwise 0.
    effort: int = 0


def decode(
    form: Format,
    chunks: Chunks,
    decoder: str = "auto",
    *,
    forecast: Forecast | bool = False,
    effort: int | None = None,
) -> Iterator[Frame | Notice]:
    """The frames in a capture, in order, and the notices about it as they come up.

    `chunks` may be of any sizes, and are read only as they are needed, so they can be live.
    `effort`, 0 to 5, says how hard to work on soft symbols. By default it is the command's.

    >>> from irsfec.model import Code
    >>> form = Format(Code.preset("ccsds"), "cadu")
    >>> [frame.payload for frame in decode(form, encode(form, b"hello"))]
    [b'hello']
    """
    check_decoder(decoder, bool(_checked(form).puncture), DEFAULT_TEST_COLUMNS)
    plan = as_forecast(forecast, decoder, form.code)

    def engine(batch: Batch) -> Decoded:
        return fast.decode(form.code, batch.blocks, decoder, batch.erasures, forecast=plan)

    notices: deque[Notice] = deque()
    receiver = Receiver(form, decoder, notify=notices.append)
    pieces = as_chunks(chunks, "uint16" if form.code.is_wide else form.soft)
    results = receiver.run(pieces, engine, effort=effort_for(form, effort))
    return _events(receiver, results, notices)


def encode(form: Format, chunks: Chunks) -> Iterator[bytes]:
    """The capture in which `decode` finds the payload `chunks`."""
    if _checked(form).skip or form.prefix or form.suffix:
        raise InputError(
            "skip, prefix and suffix name bytes to ignore, so encode cannot write them"
        )
    transmitter = Transmitter(Format(form.code, layout=form.layout), form, "the payload")
    payload = as_chunks(chunks, "uint16" if form.code.is_wide else "none")
    pieces = transmitter.run(payload, partial(fast.encode, form.code))
    return (piece.tobytes() for piece in pieces if len(piece))


def _checked(form: object) -> Format:
    if not isinstance(form, Format):
        raise InputError(f"form must be a Format, not {type(form).__name__}")
    return form


def _events(
    receiver: Receiver, results: Iterator[Result], notices: deque[Notice]
) -> Iterator[Frame | Notice]:
    for result in chain(results, [None]):
        while notices:
            yield notices.popleft()
        if result is not None:
            yield from _frames(receiver, result)


def _frames(receiver: Receiver, result: Result) -> Iterator[Frame]:
    form, batch, decoded = receiver.form, result.batch, result.decoded
    payloads = Layout.of(form).pack_short(result.payload, batch.fill)
    for index, payload in enumerate(payloads):
        yield Frame(
            int(batch.numbers[index]),
            *receiver.ledger.locate(int(batch.positions[index])),
            Status(decoded.status[index]),
            payload.tobytes(),
            int(decoded.symbols[index]),
            int(decoded.bits[index]),
            tuple(np.flatnonzero(decoded.failed_columns[index]).tolist()),
            result.causes[index] or None,
            int(decoded.effort[index]),
        )
