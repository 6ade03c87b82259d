"""From the bytes of a file to soft symbols: int8, positive for 1, and of a steady scale."""

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import AMPLITUDE
from ...model.fast.inner.gain import BLOCK, scale_floats, scale_integers
from ...model.fast.jit import read_only
from ..bits import Bytes
from ..form import Format
from ..notes import Note, Notice
from ..stage import Stage
from ..wording import count_of

__all__ = ["Symbols", "symbol_stage"]

Symbols = NDArray[np.int8]
_FLOAT = np.dtype("<f4")


def symbol_stage(form: Format, *, scaled: bool = True) -> Stage[Bytes, Symbols]:
    """The stage that turns a file's bytes into symbols. Only integers can be left not `scaled`."""
    if form.soft == "none":
        return _FromBits(form.unpacked)
    if form.soft == "float32":
        return _FromFloats(form.skip)
    zero = 128 if form.soft == "uint8" else 0
    return _FromIntegers(BLOCK, zero) if scaled else _Unscaled(zero)


class _Unscaled(Stage[Bytes, Symbols]):
    def __init__(self, zero: int) -> None:
        self._zero = np.uint8(zero)

    def push(self, data: Bytes) -> list[Symbols]:
        return [(data - self._zero).view(np.int8)]


class _FromBits(Stage[Bytes, Symbols]):
    def __init__(self, unpacked: bool) -> None:
        self._unpacked = unpacked

    def push(self, data: Bytes) -> list[Symbols]:
        bits = (data if self._unpacked else np.unpackbits(data)).view(np.int8)
        return [bits * np.int8(2 * AMPLITUDE) - np.int8(AMPLITUDE)]


class _Scaler(Stage[Bytes, Symbols]):
    """Scales whole blocks of so many bytes. The last one is filled up with the byte `zero`."""

    def __init__(self, block: int, zero: int) -> None:
        self._block, self._zero = block, zero
        self._held = np.zeros(0, np.uint8)
        self._level = 0.0

    def push(self, data: Bytes) -> list[Symbols]:
        lacking = -len(self._held) % self._block
        self._held, data = np.concatenate([self._held, data[:lacking]]), data[lacking:]
        if len(self._held) % self._block:
            return []
        whole = len(data) - len(data) % self._block
        parts, self._held = [self._held, data[:whole]], data[whole:].copy()
        return [self._scaled(parts, size)] if (size := sum(map(len, parts))) else []

    def flush(self) -> list[Symbols | Note]:
        size = len(self._held)
        padded = np.pad(self._held, (0, self._block - size), constant_values=self._zero)
        return [self._scaled([padded], size)] if size else []

    def _scaled(self, parts: list[Bytes], size: int) -> Symbols:
        """The symbols in the first `size` bytes of `parts`, which are whole blocks."""
        raise NotImplementedError


class _FromIntegers(_Scaler):
    def _scaled(self, parts: list[Bytes], size: int) -> Symbols:
        symbols, start = np.empty(sum(map(len, parts)), np.int8), 0
        for part in parts:
            given = read_only(part.view(np.int8))
            self._level = scale_integers(given, self._zero, self._level, symbols[start:])
            start += len(part)
        return symbols[:size]


class _FromFloats(_Scaler):
    def __init__(self, skip: int) -> None:
        super().__init__(BLOCK * _FLOAT.itemsize, zero=0)
        self._skip = skip
        self._seen = self._erased = self._first_erased = 0

    def flush(self) -> list[Symbols | Note]:
        items, erased = super().flush(), self._erased
        if erased:
            verbs = "are NaN or infinite, and count"
            verbs = "is NaN or infinite, and counts" if erased == 1 else verbs
            text = f"{count_of(erased, 'symbol')} of {self._seen:,} {verbs} as erased"
            items.append(self._warning(text, self._first_erased))
        if cut_off := len(self._held) % _FLOAT.itemsize:
            text = (
                f"the last float32 has only {cut_off} of its 4 bytes, and is left out; "
                "the file is cut off, or has another --soft type"
            )
            items.append(self._warning(text, self._seen))
        return items

    def _warning(self, text: str, symbol: int) -> Notice:
        return Notice("warning", text, self._skip + symbol * _FLOAT.itemsize)

    def _scaled(self, parts: list[Bytes], size: int) -> Symbols:
        count = size // _FLOAT.itemsize
        values = np.concatenate(parts).view(_FLOAT).astype(np.float32, copy=False)
        values[count:] = 0
        finite = np.isfinite(values)
        if not finite.all():
            if not self._erased:
                self._first_erased = self._seen + int(finite.argmin())
            self._erased += len(values) - int(np.count_nonzero(finite))
            values[~finite] = 0
        blocks = values.reshape(-1, BLOCK)
        symbols = np.empty(blocks.shape, np.int8)
        self._level = scale_floats(blocks, blocks.view(np.uint32), self._level, symbols)
        self._seen += count
        return symbols.ravel()[:count]
