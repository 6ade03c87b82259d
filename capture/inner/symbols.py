"""From the bytes of a file to soft symbols: int8, positive for 1, and of a steady scale."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import AMPLITUDE
from ...model.fast.inner.gain import BLOCK, scale_floats, scale_integers
from ...model.fast.jit import read_only
from ..wording import count_of

__all__ = ["Symbols", "Warn", "hard_symbols", "soft_symbols"]

Symbols = NDArray[np.int8]
#: Takes a message, and the number of the file's symbol that it concerns.
Warn = Callable[[str, int], None]
_Bytes = NDArray[np.uint8]
_FLOAT = np.dtype("<f4")


def hard_symbols(arrays: Iterable[_Bytes], unpacked: bool) -> Iterator[Symbols]:
    # A piece at a time, since a byte becomes eight.
    size = 1 << 18
    for array in arrays:
        for start in range(0, len(array), size):
            piece = array[start : start + size]
            bits = (piece if unpacked else np.unpackbits(piece)).view(np.int8)
            yield bits * np.int8(2 * AMPLITUDE) - np.int8(AMPLITUDE)


def soft_symbols(arrays: Iterable[_Bytes], kind: str, warn: Warn) -> Iterator[Symbols]:
    if kind == "float32":
        return _from_floats(arrays, warn)
    return _from_integers(arrays, 128 if kind == "uint8" else 0)


def _from_integers(arrays: Iterable[_Bytes], zero: int) -> Iterator[Symbols]:
    level = 0.0
    for parts, size in _in_blocks(arrays, BLOCK, zero):
        symbols, start = np.empty(sum(map(len, parts)), np.int8), 0
        for part in parts:
            level = scale_integers(read_only(part.view(np.int8)), zero, level, symbols[start:])
            start += len(part)
        yield symbols[:size]


def _from_floats(arrays: Iterable[_Bytes], warn: Warn) -> Iterator[Symbols]:
    level, seen, erased, first_erased, cut_off = 0.0, 0, 0, 0, 0
    for parts, size in _in_blocks(arrays, BLOCK * _FLOAT.itemsize, 0):
        count, cut_off = divmod(size, _FLOAT.itemsize)
        values = np.concatenate(parts).view(_FLOAT).astype(np.float32, copy=False)
        values[count:] = 0
        finite = np.isfinite(values)
        if not finite.all():
            first_erased = seen + int(finite.argmin()) if not erased else first_erased
            erased += len(values) - int(np.count_nonzero(finite))
            values[~finite] = 0
        blocks = values.reshape(-1, BLOCK)
        symbols = np.empty(blocks.shape, np.int8)
        level = scale_floats(blocks, blocks.view(np.uint32), level, symbols)
        seen += count
        yield symbols.ravel()[:count]
    if erased:
        verbs = (
            "is NaN or infinite, and counts" if erased == 1 else "are NaN or infinite, and count"
        )
        warn(f"{count_of(erased, 'symbol')} of {seen:,} {verbs} as erased", first_erased)
    if cut_off:
        warn(
            f"the last float32 has only {cut_off} of its 4 bytes, and is left out; "
            "the file is cut off, or has another --soft type",
            seen,
        )


def _in_blocks(
    arrays: Iterable[_Bytes], block: int, pad: int
) -> Iterator[tuple[list[_Bytes], int]]:
    """Parts that are whole blocks, and how many of their bytes are not padding at the end."""
    held = np.zeros(0, np.uint8)
    for array in arrays:
        lacking = -len(held) % block
        held, array = np.concatenate([held, array[:lacking]]), array[lacking:]
        if len(held) % block == 0:
            whole = len(array) - len(array) % block
            if size := len(held) + whole:
                yield [held, array[:whole]], size
            held = array[whole:].copy()
    if len(held):
        yield [np.pad(held, (0, block - len(held)), constant_values=pad)], len(held)
