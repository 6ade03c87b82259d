"""Words: the parts of a frame that can rotate and still be codewords, as they are on the wire.

A frame is one word if it is sent row by row. Otherwise each of its codewords is one.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass, field, replace

import numpy as np

from ...model import fast
from ...model.symbols import symbols_from_bits, symbols_to_bits
from ..batch import Result, frames_of
from ..bits import Bytes
from ..form import Format
from ..layout import Layout
from ..line import as_read, as_sent

__all__ = [
    "UNKNOWN",
    "Word",
    "bits_at",
    "last_good_word",
    "rings_of",
    "words_of",
]

#: Two further values of a bit. `UNKNOWN` fits anything. `_ABSENT` lies outside the capture, and
#: fits nothing.
UNKNOWN, _ABSENT = 2, 4


def _no_bits() -> Bytes:
    return np.zeros(0, np.uint8)


@dataclass(frozen=True, eq=False)
class Word:
    #: The place of its first bit among those received.
    start: int
    #: What the decoder says was sent, or None if it failed.
    decoded: Bytes | None
    #: The byte of its frame at which it starts.
    offset: int = 0
    #: The bits that are known to be sent around it, such as markers.
    before: Bytes = field(default_factory=_no_bits)
    after: Bytes = field(default_factory=_no_bits)
    _relatives: dict[tuple[int, bool], Bytes | None] = field(default_factory=dict)

    def relative(self, form: Format, shift: int, inverted: bool) -> Bytes | None:
        """What was sent if it starts `shift` bits later. None if that would be no codeword."""
        if self.decoded is None or not (shift or inverted):
            return self.decoded
        if (shift, inverted) not in self._relatives:
            self._relatives[shift, inverted] = self._moved(form, self.decoded, shift, inverted)
        return self._relatives[shift, inverted]

    def _moved(self, form: Format, decoded: Bytes, shift: int, inverted: bool) -> Bytes | None:
        bits, short = symbols_to_bits(form.code, decoded), len(decoded) < form.cycle
        if not short:
            bits = np.roll(symbols_to_bits(form.code, self.ring(form)), -shift)[: len(bits)]
        elif shift % form.code.symbol_bits == 0:
            # Only its length tells where a short word starts.
            bits = bits[shift:] if shift > 0 else np.pad(bits, (-shift, 0))
        else:
            return None
        sent = symbols_from_bits(form.code, bits ^ inverted)
        return sent if _is_codeword(form, self.derandomized(form, sent)) else None

    def derandomized(self, form: Format, sent: Bytes) -> Bytes:
        return _from_offset(as_read, form, sent, self.offset)

    def ring(self, form: Format) -> Bytes:
        """The word with its punctured symbols, which is what rotates if it is read shifted."""
        assert self.decoded is not None
        if len(self.decoded) < form.cycle:
            return self.decoded
        return rings_of(form, self.decoded[np.newaxis], self.offset).ravel()

    def framed(self, form: Format, sent: Bytes) -> Bytes:
        return np.concatenate([self.before, symbols_to_bits(form.code, sent), self.after])


def words_of(form: Format, result: Result, index: int, start: int) -> list[Word]:
    """The words of one block, whose first bit is at `start`."""
    if not result.good[index]:
        return [Word(start, None)]
    one, fill = slice(index, index + 1), result.batch.fill
    (frame,) = frames_of(form, result.decoded.blocks[one], None if fill is None else fill[one])
    return [
        Word(start + offset * form.code.symbol_bits, frame[offset : offset + form.cycle], offset)
        for offset in range(0, len(frame), form.cycle)
    ]


def last_good_word(
    form: Format, result: Result, stop: int, flagged: Container[int], earlier: Bytes | None
) -> Bytes | None:
    """The last word of the last good block before `stop`, or else `earlier`.

    Later blocks are compared with it. Blocks that are `flagged`, or zeros on the wire, are passed
    over.
    """
    for index in np.flatnonzero(result.good[:stop])[::-1]:
        if index not in flagged and (form.randomized or result.decoded.blocks[index].any()):
            return words_of(form, result, int(index), 0)[-1].decoded
    return earlier


def rings_of(form: Format, words: Bytes, offset: int = 0) -> Bytes:
    """Whole `words`, as (words, bytes), with their punctured symbols put back.

    Each starts at the byte `offset` of its frame.
    """
    if not form.puncture:
        return words
    layout = _layout_of(form, words.shape[1])
    payload = layout.unpack(_from_offset(as_read, form, words, offset))[:, : form.code.k]
    whole = replace(layout, puncture=0).pack(fast.encode(layout.code, payload))
    return _from_offset(as_sent, form, whole, offset)


def _from_offset(
    change: Callable[[Format, Bytes], Bytes], form: Format, data: Bytes, offset: int
) -> Bytes:
    before = np.zeros((*data.shape[:-1], offset), data.dtype)
    return change(form, np.concatenate([before, data], axis=-1))[..., offset:]


def _layout_of(form: Format, size: int) -> Layout:
    """The layout of a frame of `size` bytes, or of one codeword of it if it has no more."""
    layout = Layout.of(form)
    is_one = form.layout != "rows" and size <= form.cycle
    return replace(layout, code=replace(form.code, depth=1)) if is_one else layout


def bits_at(received: Bytes, start: int, count: int) -> Bytes:
    """The `count` bits from `start` on. Those outside `received` are `_ABSENT`."""
    inside = received[max(start, 0) : max(start + count, 0)]
    if len(inside) == count:
        return inside
    bits = np.full(count, _ABSENT, np.uint8)
    bits[max(-start, 0) :][: len(inside)] = inside
    return bits


def _is_codeword(form: Format, word: Bytes) -> bool:
    layout = _layout_of(form, form.cycle)
    if len(word) > form.cycle or not (carried := layout.payload_bytes(len(word))):
        return False
    fill = layout.fill([carried])
    block = fast.encode(layout.code, layout.unpack_short([word], fill)[:, : form.code.k])
    return np.array_equal(layout.pack_short(block, fill)[0], word)
