"""From the bytes of a capture to the bits that were sent, and a window on those."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from ..model.errors import InputError
from ..model.symbols import Symbols
from .form import Format

if TYPE_CHECKING:
    from .inner.stage import InnerStage

__all__ = ["BitStream", "Bytes", "bits_of", "inner_stage"]

Bytes = NDArray[np.uint8]
Keep = Callable[[bytes], None]

# Frames are reported a little after their bits were released, and their channel is then asked for.
_STEPS_KEPT_LONGER = 1 << 19


class Piece(NamedTuple):
    data: Bytes
    #: The bits that the last byte lacks. The next piece starts with that byte again.
    missing: int = 0


class BitStream:
    """The bits read so far. It reads on only when asked to, so a pipe is never waited for in vain.

    Positions count bits from the start of the stream, and a byte's highest bit comes first.
    A symbol of any width counts as one byte.
    """

    def __init__(self, pieces: Iterable[Piece], inner: "InnerStage | None" = None) -> None:
        #: Where the bits come from, if the file has a channel's symbols.
        self.inner = inner
        self._pieces = iter(pieces)
        self._needed_from = 0
        self.data: Bytes = np.zeros(0, np.uint8)
        #: The position of `data`'s first bit, and the one after its last.
        self.origin = self.end = 0

    def reach(self, position: int) -> bool:
        """Read on until `end` is at least `position`. False if the stream is shorter."""
        if self.end >= position:
            return True
        if self.inner is not None:
            self.inner.history.forget(self.origin - _STEPS_KEPT_LONGER)
        dropped = (min(self._needed_from, self.end) - self.origin) // 8
        parts = [self.data[dropped:]]
        self.origin += 8 * dropped
        while self.end < position and (piece := next(self._pieces, None)) is not None:
            if len(piece.data):
                parts[-1] = parts[-1][:-1] if self.end % 8 else parts[-1]
                parts.append(piece.data)
                self.end += 8 * len(piece.data) - piece.missing - self.end % 8
        parts = [part for part in parts if len(part)] or parts[:1]
        self.data = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return self.end >= position

    def release(self, position: int) -> None:
        """Allow the bits before `position` to be forgotten."""
        self._needed_from = max(self._needed_from, position)

    def read(self, start: int, size: int, count: int = 1, stride: int = 0) -> Bytes:
        """(count, size): `size` bytes from `start`, and again every `stride` bytes.

        The result may share memory with the input. Bits that have not been read yet are zeros.
        """
        first, shift = divmod(start - self.origin, 8)
        width = size + bool(shift)
        span = (count - 1) * stride + width
        region = self.data[first : first + span]
        if len(region) < span:
            region = np.append(region, np.zeros(span - len(region), np.uint8))
        strides = stride * region.itemsize, region.itemsize
        if stride < 2 * size:
            # One pass over rows and gaps alike is faster than a pass for each row.
            return as_strided(_shifted(region, shift), (count, size), strides, writeable=False)
        return _shifted(as_strided(region, (count, width), strides, writeable=False), shift)

    def steps(self, start: int, stop: int) -> NDArray[np.int8] | None:
        """The soft symbols behind some bits, if the file has any: (bits, 2), or else (bits, 1).

        They are as they were sent, with any NRZ-M. Those that have not been read are erasures.
        """
        return (
            self.inner.history.steps(start, stop) if self.inner and self.inner.has_steps else None
        )


def _shifted(data: Bytes, shift: int) -> Bytes:
    """The bytes that start `shift` bits into those of `data`, along its last axis."""
    if not shift:
        return data
    # numpy multiplies and divides bytes faster than it shifts them.
    aligned: Bytes = data[..., :-1] * np.uint8(1 << shift)
    aligned |= data[..., 1:] // np.uint8(0x100 >> shift)
    return aligned


def inner_stage(
    form: Format, warn: Callable[[str, int | None], None] = lambda *_: None
) -> "InnerStage | None":
    if not form.has_symbols:
        return None
    # It loads numba, which `corrupt` can otherwise do without.
    from .inner.stage import InnerStage

    return InnerStage(form, warn)


def arrays_of(
    form: Format, chunks: Iterable[bytes], name: str, keep: Keep | None = None
) -> Iterator[Bytes]:
    """The file's symbols after `skip`. Half a symbol at its end goes to `keep`, or is refused."""
    arrays = _after(form.skip, (np.frombuffer(chunk, np.uint8) for chunk in chunks), name)
    if form.code.is_wide:
        arrays = _in_pairs(arrays, name, keep)
    width = 1 if form.unpacked else form.code.symbol_bits
    return _no_wider_than(width, arrays, form.skip, name) if width != 8 else arrays


def bits_of(
    form: Format,
    chunks: Iterable[bytes],
    name: str,
    inner: "InnerStage | None" = None,
    keep: Keep | None = None,
) -> BitStream:
    """Undo all that lies between the file's bytes and the frames' bits, and refuse what cannot be.

    `inner` is an unused `inner_stage` for this format, if the caller wants to watch one.
    """
    arrays, width = arrays_of(form, chunks, name, keep), 1 if form.unpacked else 8
    if inner := inner or inner_stage(form):
        arrays = _transitions(inner.pieces(arrays), 8) if form.nrzm else inner.pieces(arrays)
        return BitStream((Piece(array, inner.missing) for array in arrays), inner)
    if form.nrzm:
        arrays = _transitions(arrays, width)
    return BitStream(_packed(arrays) if form.unpacked else map(Piece, arrays))


def _after(skip: int, arrays: Iterable[Bytes], name: str) -> Iterator[Bytes]:
    seen = 0
    for array in arrays:
        if len(array) > max(skip - seen, 0):
            yield array[max(skip - seen, 0) :]
        seen += len(array)
    if seen < skip:
        raise InputError(f"--skip {skip} is beyond the end of {name}, which has {seen:,} bytes")


def _in_pairs(arrays: Iterable[Bytes], name: str, keep: Keep | None) -> Iterator[Symbols]:
    held = np.zeros(0, np.uint8)
    for array in arrays:
        data = np.concatenate([held, array]) if len(held) else array
        data, held = np.split(data, [len(data) // 2 * 2])
        if len(data):
            yield data.view("<u2")
    if len(held):
        if keep is None:
            raise InputError(f"{name} ends in half a symbol; each one of this code takes two bytes")
        keep(held.tobytes())


def _no_wider_than(width: int, arrays: Iterable[Bytes], offset: int, name: str) -> Iterator[Bytes]:
    for array in arrays:
        if array.max() >> width:
            index = int(np.argmax(array >> width != 0))
            place = f"{name}, byte {offset + index * array.itemsize}"
            raise InputError(f"{place}: {array[index]:#04x} {_too_wide(width)}")
        offset += array.nbytes
        yield array


def _too_wide(width: int) -> str:
    if width == 1:
        return "is not a bit; with --unpacked each byte is 0 or 1"
    room = "each byte holds" if width < 8 else "each pair of bytes, the low one first, holds"
    return f"does not fit symbols of {width} bits; {room} one symbol, 0 to {(1 << width) - 1}"


def _transitions(arrays: Iterable[Bytes], width: int) -> Iterator[Bytes]:
    """Undo NRZ-M, in which a one is a change of level."""
    level = np.zeros(1, np.uint8)
    for array in arrays:
        before = np.concatenate([level, array[:-1]])
        yield array ^ (array >> 1) ^ ((before & 1) * np.uint8(1 << (width - 1)))
        level = array[-1:]


def _packed(arrays: Iterable[Bytes]) -> Iterator[Piece]:
    held = np.zeros(0, np.uint8)
    for array in arrays:
        bits = np.concatenate([held, array])
        held = bits[len(bits) - len(bits) % 8 :]
        yield Piece(np.packbits(bits), -len(bits) % 8)
