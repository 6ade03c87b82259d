"""Words: the stretches of a frame that can rotate and still be codewords, as they are on the wire.

A frame is one word if it is sent row by row. Otherwise each of its codewords is one.
"""

from collections.abc import Container
from dataclasses import dataclass, field, replace

import numpy as np

from ...model import fast
from ..batch import Result, frames_of
from ..bits import Bytes
from ..form import Format
from ..randomizers import sequence

__all__ = [
    "UNKNOWN",
    "Word",
    "bits_at",
    "last_good_word",
    "reach_of",
    "symbol_bits",
    "symbols_of",
    "words_of",
]

#: In a string of bits, one that fits anything, and one that is beyond the capture and fits nothing.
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
        bits, short = symbol_bits(form, decoded), len(decoded) < form.cycle
        if not short:
            bits = np.roll(bits, -shift)
        elif shift % form.code.symbol_bits == 0:
            # Only its length tells where a short word starts.
            bits = bits[shift:] if shift > 0 else np.pad(bits, (-shift, 0))
        else:
            return None
        sent = symbols_of(form, bits ^ inverted)
        return sent if _is_codeword(form, self.derandomized(form, sent)) else None

    def derandomized(self, form: Format, sent: Bytes) -> Bytes:
        return sent ^ sequence(form.randomizer, self.offset + len(sent))[self.offset :]

    def framed(self, form: Format, sent: Bytes) -> Bytes:
        return np.concatenate([self.before, symbol_bits(form, sent), self.after])


def words_of(form: Format, result: Result, index: int, start: int) -> list[Word]:
    """Those of one block, whose first bit is at `start`."""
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
    """What the blocks from `stop` on should look like. A word of zeros would not tell."""
    for index in np.flatnonzero(result.good[:stop])[::-1]:
        if index not in flagged and (form.randomized or result.decoded.blocks[index].any()):
            return words_of(form, result, int(index), 0)[-1].decoded
    return earlier


def reach_of(form: Format) -> int:
    """The most bytes at an end of a word that a decoder can replace."""
    return min(form.code.parity * form.cycle // form.code.n, form.cycle // 2)


def symbol_bits(form: Format, symbols: Bytes) -> Bytes:
    return np.unpackbits(symbols).reshape(-1, 8)[:, 8 - form.code.symbol_bits :].ravel()


def symbols_of(form: Format, bits: Bytes) -> Bytes:
    width = form.code.symbol_bits
    if width == 8:
        return np.packbits(bits)
    return np.packbits(bits.reshape(-1, width), axis=1).ravel() >> np.uint8(8 - width)


def bits_at(received: Bytes, start: int, count: int) -> Bytes:
    """A slice that may reach beyond either end."""
    inside = received[max(start, 0) : max(start + count, 0)]
    if len(inside) == count:
        return inside
    bits = np.full(count, _ABSENT, np.uint8)
    bits[max(-start, 0) :][: len(inside)] = inside
    return bits


def _is_codeword(form: Format, word: Bytes) -> bool:
    code = form.code if form.cycle == form.block_size else replace(form.code, depth=1)
    if not code.parity * code.depth < len(word) <= form.cycle:
        return False
    block = np.append(np.zeros(form.cycle - len(word), np.uint8), word).reshape(1, code.n, -1)
    return np.array_equal(fast.encode(code, block[:, : code.k]), block)
