"""The first stages: from the bytes of a file to symbols, and from hard symbols to bits."""

import numpy as np

from ..model.errors import InputError
from .bits import Bytes, Piece
from .form import Format
from .notes import Leftover, Note
from .stage import Stage

__all__ = ["FileSymbols", "HardBits", "Transitions"]


class FileSymbols(Stage[bytes, Bytes]):
    """Drops the bytes of `skip`, pairs those of wide symbols, and refuses what is too wide.

    `name` is the input's, for messages.
    """

    def __init__(self, form: Format, name: str) -> None:
        self._form, self._name = form, name
        self._width = 1 if form.unpacked else form.code.symbol_bits
        self._seen = 0
        self._half_symbol = b""

    def push(self, chunk: bytes) -> list[Bytes]:
        data = np.frombuffer(self._half_symbol + chunk, np.uint8)
        data = data[max(self._form.skip - self._seen, 0) :]
        self._seen += len(chunk)
        offset = self._seen - len(data)
        if self._form.code.is_wide:
            whole = len(data) // 2 * 2
            data, self._half_symbol = data[:whole].view("<u2"), data[whole:].tobytes()
        if self._width != 8 and data.max(initial=0) >> self._width:
            index = int(np.argmax(data >> self._width != 0))
            place = f"{self._name}, byte {offset + index * data.itemsize}"
            raise InputError(f"{place}: {data[index]:#04x} {_too_wide(self._width)}")
        return [data] if len(data) else []

    def flush(self) -> list[Note]:
        if (seen := self._seen) < (skip := self._form.skip):
            raise InputError(
                f"--skip {skip} is beyond the end of {self._name}, which has {seen:,} bytes"
            )
        return [Leftover(self._half_symbol)] if self._half_symbol else []


def _too_wide(width: int) -> str:
    if width == 1:
        return "is not a bit; with --unpacked each byte is 0 or 1"
    room = "each byte holds" if width < 8 else "each pair of bytes, the low one first, holds"
    return f"does not fit symbols of {width} bits; {room} one symbol, 0 to {(1 << width) - 1}"


class HardBits(Stage[Bytes, Piece]):
    """Stands in for the inner stage where the file has the bits themselves."""

    def __init__(self, unpacked: bool) -> None:
        self._unpacked = unpacked
        self._held = np.zeros(0, np.uint8)

    def push(self, symbols: Bytes) -> list[Piece]:
        if not self._unpacked:
            return [Piece(symbols)]
        bits = np.concatenate([self._held, symbols])
        self._held = bits[len(bits) - len(bits) % 8 :]
        return [Piece(np.packbits(bits), -len(bits) % 8)]


class Transitions(Stage[Piece, Piece]):
    """Undoes NRZ-M, in which a one is a change of level."""

    def __init__(self) -> None:
        #: The last whole byte of levels.
        self._before = np.zeros(1, np.uint8)

    def push(self, piece: Piece) -> list[Piece]:
        levels = piece.data
        before = np.concatenate([self._before, levels[:-1]])
        self._before = before[-1:] if piece.missing else levels[-1:]
        bits = levels ^ (levels >> 1) ^ ((before & 1) * np.uint8(0x80))
        bits[-1] &= 0xFF << piece.missing & 0xFF
        return [piece._replace(data=bits)]
