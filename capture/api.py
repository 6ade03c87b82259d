"""The public functions: they check what the caller gave, and take it as chunks of bytes."""

from array import array
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from io import BufferedIOBase
from itertools import chain
from os import PathLike

import numpy as np

from ..model import fast
from ..model.arguments import DEFAULT_TEST_COLUMNS, Bytes, as_symbols, check_decoder, is_bytes
from ..model.code import Code, as_code
from ..model.errors import InputError
from ..model.forecast import Forecast, as_forecast
from ..model.result import Decoded, Status
from .batch import Batch, Result
from .form import SOFT_TYPES, Format
from .layout import Layout
from .ledger import Notice
from .receiver import Receiver
from .search.formats import search
from .search.survey import Survey
from .soft.effort import effort_for
from .transmitter import Transmitter

__all__ = ["Frame", "decode", "encode", "find_formats"]

Chunks = Bytes | Iterable[Bytes]

_ONE_PIECE = (bytes, bytearray, memoryview, array, np.ndarray, str)
_READ_BYTES = 1 << 20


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
    pieces = _as_chunks(chunks, "uint16" if form.code.is_wide else form.soft)
    results = receiver.run(pieces, engine, effort=effort_for(form, effort))
    return _events(receiver, results, notices)


def encode(form: Format, chunks: Chunks) -> Iterator[bytes]:
    """The capture in which `decode` finds the payload `chunks`."""
    if _checked(form).skip or form.prefix or form.suffix:
        raise InputError(
            "skip, prefix and suffix name bytes to ignore, so encode cannot write them"
        )
    transmitter = Transmitter(Format(form.code, layout=form.layout), form, "the payload")
    payload = _as_chunks(chunks, "uint16" if form.code.is_wide else "none")
    pieces = transmitter.run(payload, partial(fast.encode, form.code))
    return (piece.tobytes() for piece in pieces if len(piece))


def find_formats(head: Chunks, given: Format | Code | str | None = None) -> list[Format]:
    """The formats that explain a capture best, those nearest to `given` first.

    It looks through all that it is given, in flat memory. `given` may also be a code.
    """
    if not isinstance(given, Format):
        if not isinstance(given, Code | str | None):
            raise InputError(f"given must be a Format or a Code, not {type(given).__name__}")
        given = Format(as_code("dvb" if given is None else given))
    survey = Survey(_as_chunks(head, None, "head"))
    survey.read_to_the_end()
    finding = search(survey.stretches(), given)
    return finding.formats if finding else []


def _checked(form: object) -> Format:
    if not isinstance(form, Format):
        raise InputError(f"form must be a Format, not {type(form).__name__}")
    return form


def _as_chunks(chunks: object, soft: str | None = "none", name: str = "chunks") -> Iterator[bytes]:
    """What is one piece is checked at once, and the others as they come."""
    if isinstance(chunks, BufferedIOBase):  # Iterating over a file would wait for a newline.
        return iter(partial(chunks.read1, _READ_BYTES), b"")
    if isinstance(chunks, Iterable) and not isinstance(chunks, _ONE_PIECE):
        return (_as_bytes(chunk, soft, name) for chunk in chunks)
    return iter([_as_bytes(chunks, soft, name)])


def _as_bytes(chunk: object, soft: str | None, name: str) -> bytes:
    """A copy of what can change, since the caller may read into one buffer again and again.

    `soft` is the type of the symbols that an array may hold, or None for any.
    """
    if is_bytes(chunk):
        return bytes(chunk)
    if isinstance(chunk, np.ndarray | memoryview | array):
        items = np.asarray(chunk)
        if items.dtype.name == soft or (soft is None and items.dtype.name in SOFT_TYPES):
            return items.astype(items.dtype.newbyteorder("<"), copy=False).tobytes()
        if soft not in ("none", None) and items.dtype != np.uint8:
            raise InputError(f"{name} must hold {soft}, as the format says, not {items.dtype.name}")
        return as_symbols(items, 256, name).astype(np.uint8, copy=False).tobytes()
    advice = "; open or read the file first" * isinstance(chunk, str | PathLike)
    raise InputError(f"{name} must be bytes, not {type(chunk).__name__}{advice}")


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
