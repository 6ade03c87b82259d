"""From the bits of frames to a file of channel symbols."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import AMPLITUDE, MEMORY, Convolutional
from ...model.fast.inner.convolutional import Bits, encode, puncture
from ..form import Format
from .interleaver import Interleaver

__all__ = ["Sender"]

_Bytes = NDArray[np.uint8]
#: How each type of file holds the symbols for 0 and for 1. Noise has room on both sides.
_LEVELS: dict[str, NDArray[np.generic]] = {
    "int8": np.array([-AMPLITUDE, AMPLITUDE], np.int8),
    "uint8": np.array([128 - AMPLITUDE, 128 + AMPLITUDE], np.uint8),
    "float32": np.array([-1, 1], "<f4"),
}
# These zeros bring the encoder to rest. They are less than a byte, so no reader finds more data,
# and they give 8 symbols or more, so the last whole byte of hard bits is beyond the frames.
_TAIL = MEMORY + 1


class Sender:
    """Takes bits, one to a byte, and gives the file's bytes. `finish` gives the last ones."""

    def __init__(self, form: Format) -> None:
        self._form = form
        self._code = next(iter(form.inner_codes), None)
        self._interleaver = Interleaver() if form.interleaved else None
        #: The encoder takes a multiple of `_unit` bits at a time.
        self._unit = 1
        self._encode: Callable[[Bits], Bits] = lambda bits: bits
        if self._code is not None:
            self._unit, self._encode = self._code.bits, _Convolver(self._code)
        elif form.inner:
            from .polar import PolarFrames

            frames = PolarFrames(form.code)
            self._unit = 8 * frames.frame_bytes
            self._encode = lambda bits: frames.encode(np.packbits(bits))
        self._bits = self._symbols = np.zeros(0, np.uint8)

    def push(self, bits: Bits) -> _Bytes:
        whole, self._bits = _split(np.concatenate([self._bits, bits]), self._unit)
        return self._written(self._interleaved(self._encode(whole)))

    def finish(self) -> _Bytes:
        tail = np.zeros(_TAIL if self._code else 0, np.uint8)
        symbols = self._interleaved(self._encode(np.concatenate([self._bits, tail])))
        if self._interleaver is not None:
            symbols = np.concatenate([symbols, self._interleaver.finish()])
        return self._written(symbols)

    def _interleaved(self, symbols: Bits) -> Bits:
        return symbols if self._interleaver is None else self._interleaver.push(symbols)

    def _written(self, symbols: Bits) -> _Bytes:
        if self._form.soft != "none":
            zero, one = _LEVELS[self._form.soft].view(f"u{self._form.symbol_size // 8}")
            return np.asarray(symbols * (zero ^ one) ^ zero).view(np.uint8)
        if self._form.unpacked:
            return symbols
        whole, self._symbols = _split(np.concatenate([self._symbols, symbols]), 8)
        return np.packbits(whole)


class _Convolver:
    def __init__(self, code: Convolutional) -> None:
        self._code = code
        self._before = np.zeros(MEMORY, np.uint8)

    def __call__(self, bits: Bits) -> Bits:
        coded = encode(bits, self._before)
        self._before = np.concatenate([self._before, bits[-MEMORY:]])[-MEMORY:]
        return puncture(self._code, coded)


def _split(bits: Bits, unit: int) -> tuple[Bits, Bits]:
    whole = len(bits) - len(bits) % unit
    return bits[:whole], bits[whole:]
