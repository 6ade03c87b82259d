"""The public ways to decode and encode a capture. They check what the caller gave."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import repeat

import numpy as np

from ..model import fast
from ..model.arguments import DEFAULT_TEST_COLUMNS, Bytes, check_decoder
from ..model.errors import InputError
from ..model.forecast import Forecast, as_forecast
from ..model.result import Status
from .batch import Result
from .chunks import Chunks, as_bytes, as_chunks
from .decoding.effort import effort_for
from .form import Format
from .layout import Layout
from .notes import Leftover, Notice
from .receiver import Event, Receiver
from .stream import DEFAULT_DELAY, ResultStream, in_parts
from .tally import cut_off_warning
from .transmitter import Transmitter

__all__ = ["Frame", "Stream", "decode", "encode"]

_STATUSES = tuple(Status)


@dataclass(frozen=True)
class Frame:
    """One frame of a capture. What could not be corrected in a failed one stays as received."""

    #: Its number among all the frames that were found, counted from 0.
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
    #: What the symbols of this frame tell of the channel: its Eb/N0 in dB, the share of symbols
    #: with the wrong sign, and whether the inner decoder was in lock. None if they cannot tell.
    ebn0: float | None = field(default=None, compare=False)
    channel_error_rate: float | None = field(default=None, compare=False)
    inner_lock: bool | None = field(default=None, compare=False)


class Stream:
    """Decodes a capture that is pushed to it piece by piece. The arguments are those of `decode`.

    Small pieces that come in quick succession are gathered, since a pass through the decoder costs
    as much as many kilobytes do. They wait for the first `push` that comes `max_delay` seconds
    later at most. If the source falls silent, push `b""` to get their frames.

    >>> from irsfec.model import Code
    >>> form = Format(Code.preset("ccsds"), "cadu")
    >>> stream = Stream(form)
    >>> events = [event for piece in encode(form, b"hello") for event in stream.push(piece)]
    >>> [frame.payload for frame in events + stream.flush()]
    [b'hello']
    """

    def __init__(
        self,
        form: Format,
        decoder: str = "auto",
        *,
        forecast: Forecast | bool = False,
        effort: int | None = None,
        max_delay: float = DEFAULT_DELAY,
    ) -> None:
        if not isinstance(max_delay, int | float) or not max_delay >= 0:
            raise InputError(f"max_delay must be 0 or more seconds, not {max_delay!r}")
        self._receiver = _receiver_for(form, decoder, forecast, effort)
        self._results = ResultStream(self._receiver, float(max_delay))
        self._item_type = _item_type(form)
        self._has_ended = False

    def push(self, chunk: Bytes) -> list[Frame | Notice]:
        """Take the next bytes or symbols, and return the frames and notices that are ready."""
        if self._has_ended:
            raise InputError("this stream has ended; make a new Stream for the next capture")
        data = chunk if type(chunk) is bytes else as_bytes(chunk, self._item_type, "chunk")
        if (events := self._results.push(data)) is None:
            return []
        # An error leaves the stages in the middle of their work.
        self._has_ended = True
        ready = list(_public(self._receiver, events))
        self._has_ended = False
        return ready

    def flush(self) -> list[Frame | Notice]:
        """End the capture, and return what was still held back."""
        if self._has_ended:
            return []
        self._has_ended = True
        return list(_public(self._receiver, self._results.flush()))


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
    receiver = _receiver_for(form, decoder, forecast, effort)
    return _public(receiver, receiver.run(in_parts(as_chunks(chunks, _item_type(form)))))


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


def _receiver_for(
    form: Format, decoder: str, forecast: Forecast | bool, effort: int | None
) -> Receiver:
    check_decoder(decoder, bool(_checked(form).puncture), DEFAULT_TEST_COLUMNS)
    plan = as_forecast(forecast, decoder, form.code)
    return Receiver(form, decoder, forecast=plan, effort=effort_for(form, effort))


def _item_type(form: Format) -> str:
    return "uint16" if form.code.is_wide else form.soft


def _public(receiver: Receiver, events: Iterable[Event]) -> Iterator[Frame | Notice]:
    leftover = b""
    for event in events:
        if isinstance(event, Leftover):
            leftover += event.data
        elif isinstance(event, Notice):
            yield event
        else:
            if warning := cut_off_warning(receiver.form, event):
                yield Notice("warning", warning, receiver.locate(int(event.batch.positions[0]))[0])
            yield from _frames(receiver, event)
    if leftover:
        yield Notice("gap", str(Leftover(leftover)))


def _frames(receiver: Receiver, result: Result) -> Iterator[Frame]:
    batch, decoded = result.batch, result.decoded
    payloads = Layout.of(receiver.form).pack_short(result.payload, batch.fill)
    offsets, bits = zip(*map(receiver.locate, batch.positions.tolist()), strict=True)
    failed_columns: list[tuple[int, ...]] = [()] * len(result)
    for index in np.flatnonzero(~result.good).tolist():
        failed_columns[index] = tuple(np.flatnonzero(decoded.failed_columns[index]).tolist())
    channel: list[Iterable[float | bool | None]] = [repeat(None)] * 3
    if (quality := receiver.quality(batch)) is not None:
        measures = (quality[name].tolist() for name in ("ebn0", "symbol_error_rate"))
        channel = [[value if math.isfinite(value) else None for value in each] for each in measures]
        channel.append(quality["locked"].tolist())
    return map(
        Frame,
        batch.numbers.tolist(),
        offsets,
        bits,
        map(_STATUSES.__getitem__, decoded.status.tolist()),
        (payload.tobytes() for payload in payloads),
        decoded.symbols.tolist(),
        decoded.bits.tolist(),
        failed_columns,
        (cause or None for cause in result.causes.tolist()),
        decoded.effort.tolist(),
        *channel,
    )
