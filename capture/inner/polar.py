"""The inner code of the paper's scheme, which sends each row of a block as a polar codeword.

Stored files rest on this layout, so nothing here may change it. Row r, counted from 0, is sent so:

1. SHAKE-128 of the single byte r gives `depth` bytes, and then four bytes for each bit of the row.
2. The row is XORed with those first bytes, so that silence is no codeword. Its bits, highest
   first, are sorted by their four bytes.
3. They fill the *carriers* of a word, whose other bits are 0. The word's length is the least
   power of two that is at least twice the row's.
4. The word is multiplied by the Kronecker power of [[1, 0], [1, 1]], without bit reversal.

The carriers are the most reliable bits by Gaussian approximation, at an Eb/N0 of 2.75 dB for the
polar code alone. At depth 16 they are the ones in the hexadecimal mask
000000000000011700010117017f7fff0001037f177f7fff177f7fffffffffff.

A short last block sends only its last rows. If it starts within a row, each bit of that part is
sent twice, without the code.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from hashlib import shake_128
from math import sqrt
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...model.code import Code
from ...model.errors import InputError
from ...model.fast.inner.convolutional import Bits
from ...model.fast.inner.lanes import LANES
from ...model.fast.inner.polar import PolarCode
from ...model.fast.inner.polar_rows import PolarRows
from ..bits import Bytes, Piece
from ..form import Format, polar_length
from .stage import InnerStage
from .symbols import Symbols

__all__ = ["PolarFrames", "PolarStage"]

#: The Eb/N0 in dB, of the polar code alone, for which its carriers are chosen.
DESIGN_EBN0 = 2.75
# The symbols in a batch, which are few enough to stay in the cache.
_BATCH_SYMBOLS = 1 << 21
# The bytes that fill no row are sent twice, without a code.
_LOOSE_SYMBOLS = 2 * 8

_Item = TypeVar("_Item", bound=np.generic)


class PolarFrames:
    """Encodes and decodes any number of whole frames, which a short one may follow."""

    def __init__(self, code: Code) -> None:
        if code.symbol_bits != 8:
            raise InputError(f"--inner polar needs symbols of 8 bits, not {code.symbol_bits}")
        bits = 8 * code.depth
        self._code, self._length = code, polar_length(code)
        self.frame_bytes, self.frame_symbols = code.n * code.depth, code.n * self._length
        self.ratio = Fraction(bits, self._length)
        #: Silence and constant symbols decode to zeros, which would be a codeword without masks.
        self._masks, self._rows = _design(code, self._length)

    def encode(self, data: Bytes) -> Bits:
        """The bits that are sent on the channel for the blocks in `data`."""
        return self._convert(data, self.frame_bytes, self._encode_whole, self._encode_short)

    def decode(self, symbols: NDArray[np.int8]) -> Bytes:
        """The bytes of the blocks, which the Reed-Solomon decoder has yet to correct."""
        return self._convert(symbols, self.frame_symbols, self._decode_whole, self._decode_short)

    def _convert(
        self,
        items: NDArray[_Item],
        size: int,
        whole: Callable[[NDArray[_Item]], Bytes],
        short: Callable[[NDArray[_Item]], Bytes],
    ) -> Bytes:
        end = len(items) // size * size
        frames, most = items[:end].reshape(-1, size), _BATCH_SYMBOLS // self.frame_symbols
        pieces = [whole(frames[start : start + most]) for start in range(0, len(frames), most)]
        if end < len(items):
            pieces.append(short(items[end:]))
        return np.concatenate([np.zeros(0, np.uint8), *pieces])

    def _encode_whole(self, frames: Bytes) -> Bits:
        n, count = self._code.n, len(frames)
        groups = self._rows.encode(frames.reshape(count, n, -1) ^ self._masks)
        words = groups.transpose(0, 2, 1).reshape(-1, self._length)[: n * count]
        return words.reshape(n, count, -1).transpose(1, 0, 2).ravel()

    def _decode_whole(self, frames: NDArray[np.int8]) -> Bytes:
        n, count = self._code.n, len(frames)
        words = np.zeros((-(-n * count // LANES), LANES, self._length), np.int8)
        by_row = words.reshape(-1, self._length)[: n * count].reshape(n, count, -1)
        by_row[:] = frames.reshape(count, n, -1).transpose(1, 0, 2)
        groups = np.ascontiguousarray(words.transpose(0, 2, 1), np.int16)
        return (self._rows.decode(groups, count)[0] ^ self._masks).ravel()

    def _encode_short(self, data: Bytes) -> Bits:
        rows, loose = divmod(len(data), self._code.depth)
        sent = self._encode_whole(_ending_with(data, self.frame_bytes))
        repeated = np.repeat(np.unpackbits(data[:loose]), 2)
        return np.concatenate([repeated, sent[len(sent) - rows * self._length :]])

    def _decode_short(self, symbols: NDArray[np.int8]) -> Bytes:
        rows, rest = divmod(len(symbols), self._length)
        loose = min(rest // _LOOSE_SYMBOLS, self._code.depth - 1)
        repeated, words = np.split(symbols, [loose * _LOOSE_SYMBOLS])
        data = self._decode_whole(_ending_with(words[: rows * self._length], self.frame_symbols))
        first = np.packbits(repeated.reshape(-1, 2).sum(axis=1) > 0)
        return np.concatenate([first, data[len(data) - rows * self._code.depth :]])


class PolarStage(InnerStage):
    """The inner stage for the polar code. It gives no soft values."""

    def __init__(self, form: Format) -> None:
        self._frames = PolarFrames(form.code)
        super().__init__(form, 1 / self._frames.ratio)
        self._held: list[Symbols] = [np.zeros(0, np.int8)]

    def _take(self, symbols: Symbols) -> None:
        self._held.append(symbols)

    def _give(self, *, at_end: bool) -> list[Piece]:
        held = np.concatenate(self._held)
        whole = len(held) - (0 if at_end else len(held) % self._frames.frame_symbols)
        self._held = [held[whole:]]
        return [Piece(data)] if len(data := self._frames.decode(held[:whole])) else []


@lru_cache(maxsize=8)
def _design(code: Code, length: int) -> tuple[Bytes, PolarRows]:
    """Each row's mask, and the polar code with each row's permutation."""
    bits = 8 * code.depth
    digests = (shake_128(bytes([row])).digest(code.depth + 4 * bits) for row in range(code.n))
    drawn = np.frombuffer(b"".join(digests), np.uint8).reshape(code.n, -1)
    keys = np.ascontiguousarray(drawn[:, code.depth :]).view(">u4")
    polar = PolarCode(length, bits, sqrt(length / (2 * bits * 10 ** (DESIGN_EBN0 / 10))))
    return drawn[:, : code.depth], PolarRows(code, polar, np.argsort(keys, kind="stable").T)


def _ending_with(items: NDArray[_Item], size: int) -> NDArray[_Item]:
    """One frame, with zeros in front."""
    return np.pad(items, (size - len(items), 0))[np.newaxis]
