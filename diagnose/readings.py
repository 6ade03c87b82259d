"""The ways in which an excerpt of a file may carry its bits."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..capture.bits import Bytes, Piece
from ..capture.form import SOFT_TYPES, Format
from ..capture.input import Transitions
from ..capture.reader import Reader
from ..capture.text.hex import read_hex
from ..model.code import PRESETS
from ..model.errors import InputError
from .samples import is_noise, likely_type, values_of
from .survey import EXCERPT_BYTES, Excerpt
from .trial import spread

__all__ = ["Reading", "Readings"]

# The format that readings start from. It has the commonest marker, as the inner stage uses one.
_PLAIN = Format(PRESETS["ccsds"], "cadu")


class Reading(NamedTuple):
    #: The options that turn the file into these bits. Its other fields mean nothing.
    carrier: Format
    bits: bytes
    is_text: bool = False

    def carrying(self, form: Format) -> Format | None:
        """The format of a file whose bits have the format `form`, if there is one."""
        carrier = self.carrier
        if (self.is_text and form.kind.synchronized) or (carrier.inner and form.skip):
            return None
        with suppress(InputError):
            return replace(
                form,
                name="hex" if self.is_text else form.name,
                unpacked=carrier.unpacked,
                nrzm=carrier.nrzm,
                qpsk=carrier.qpsk,
                nrzm_iq=carrier.nrzm_iq,
                skip=form.skip * carrier.symbol_size,
                soft=carrier.soft,
                inner=carrier.inner_codes[0].rate if carrier.inner_codes else None,
            )
        return None


class Readings:
    """An excerpt's readings, each worked out on use. `soft` is the type that the user named."""

    def __init__(self, excerpt: Excerpt, soft: str = "none") -> None:
        self.excerpt = excerpt
        data = np.frombuffer(excerpt.data, np.uint8)
        kind = likely_type(data, soft)
        is_soft = kind is not None and kind in SOFT_TYPES and not is_noise(values_of(data, kind))
        #: The type of its soft symbols, or "none" if it does not look like a signal in soft
        #: symbols.
        self.soft = str(kind) if is_soft else "none"

    def __iter__(self) -> Iterator[Reading]:
        """The usual readings. They leave out QPSK, and hard bits in an inner code."""
        if self.soft != "none":
            yield from self.decoded or self._signs
        yield from self._plain

    @cached_property
    def decoded(self) -> list[Reading]:
        """The readings behind a Viterbi decoder, if that locks at any rate."""
        carrier = replace(_PLAIN, soft=self.soft, unpacked=self._is_unpacked, inner="auto")
        # Hard bits are cut to as many symbols as an excerpt of soft ones has.
        data = self.excerpt.data[: EXCERPT_BYTES * carrier.symbol_size // 8]
        reader = Reader(carrier, "")
        deque(reader.bits([data]), maxlen=0)
        if reader.inner is None or reader.inner.code is None:
            return []
        return _with_and_without_nrzm(replace(carrier, inner=reader.inner.code), data)

    def as_qpsk(self) -> Iterator[Reading]:
        """The readings as QPSK without an inner code, in the phase that shows the usual marker."""
        if self.soft != "none" and not self.decoded:
            carrier, data = replace(_PLAIN, soft=self.soft, qpsk=True), self.excerpt.data
            for each in (carrier, replace(carrier, nrzm_iq=True), replace(carrier, nrzm=True)):
                yield Reading(each, _bits_of(each, data).tobytes())

    @cached_property
    def is_interleaved(self) -> bool:
        """Whether it has the sync words of Meteor's 80k mode, whose frames no excerpt can hold."""
        if self.soft == "none":
            return False
        from ..capture.inner.interleaver import Deinterleaver
        from ..capture.inner.symbols import symbol_stage

        deinterleaver = Deinterleaver()
        data = np.frombuffer(self.excerpt.data, np.uint8)
        for symbols in symbol_stage(replace(_PLAIN, soft=self.soft)).push(data):
            if isinstance(symbols, np.ndarray):
                deinterleaver.push(symbols)
        return deinterleaver.found

    @cached_property
    def lines(self) -> bytes:
        """A few whole lines if the excerpt is hex text, which is slow to read."""
        excerpt = self.excerpt
        lines = excerpt.data.splitlines(keepends=True)
        if not excerpt.is_head or len(excerpt.data) == EXCERPT_BYTES:
            lines = lines[bool(excerpt.offset) : -1]
        lines = [line for line in lines if line.strip()]
        text = b"".join(lines[index] for index in spread(len(lines)))
        return text if _spelled(text) else b""

    @cached_property
    def _signs(self) -> list[Reading]:
        return _with_and_without_nrzm(replace(_PLAIN, soft=self.soft), self.excerpt.data)

    @cached_property
    def _plain(self) -> list[Reading]:
        spelled = _spelled(self.excerpt.data) if self.excerpt.is_head else b""
        data = spelled or self.excerpt.data
        readings = _with_and_without_nrzm(replace(_PLAIN, unpacked=_are_bits(data)), data)
        return [reading._replace(is_text=bool(spelled)) for reading in readings]

    @property
    def _is_unpacked(self) -> bool:
        return _are_bits(self.excerpt.data)


def _are_bits(data: bytes) -> bool:
    return not data.strip(b"\0\1")


def _bits_of(carrier: Format, data: bytes) -> Bytes:
    pieces = [piece.data for piece in Reader(carrier, "").bits([data])]
    return np.concatenate([np.zeros(0, np.uint8), *pieces])


def _with_and_without_nrzm(carrier: Format, data: bytes) -> list[Reading]:
    levels = _bits_of(carrier, data)
    changes = Transitions().push(Piece(levels))[0].data if len(levels) else levels
    return [
        Reading(carrier, levels.tobytes()),
        Reading(replace(carrier, nrzm=True), changes.tobytes()),
    ]


def _spelled(text: bytes) -> bytes:
    """The bytes that `text` spells in hex. Reading stops at the first error."""
    spelled = bytearray()
    with suppress(InputError):  # An excerpt may end in the middle of a word.
        for piece in read_hex([text], ""):
            spelled += piece
    return bytes(spelled)
