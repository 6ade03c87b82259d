"""What a caller may give as a capture, and its conversion to chunks of bytes."""

from array import array
from collections.abc import Iterable, Iterator
from functools import partial
from io import BufferedIOBase
from os import PathLike

import numpy as np

from ..model.arguments import Bytes, as_symbols, is_bytes
from ..model.errors import InputError
from .form import SOFT_TYPES

__all__ = ["Chunks", "as_bytes", "as_chunks"]

Chunks = Bytes | Iterable[Bytes]

_ONE_PIECE = (bytes, bytearray, memoryview, array, np.ndarray, str)
_READ_BYTES = 1 << 20


def as_chunks(chunks: object, soft: str | None = "none", name: str = "chunks") -> Iterator[bytes]:
    """The caller's input as chunks. A single piece is checked at once, and many as they come."""
    if isinstance(chunks, BufferedIOBase):  # Iterating over a file would wait for a newline.
        return iter(partial(chunks.read1, _READ_BYTES), b"")
    if isinstance(chunks, Iterable) and not isinstance(chunks, _ONE_PIECE):
        return (as_bytes(chunk, soft, name) for chunk in chunks)
    return iter([as_bytes(chunks, soft, name)])


def as_bytes(chunk: object, soft: str | None, name: str) -> bytes:
    """One chunk as bytes. A buffer is copied, since the caller may read into it again.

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
