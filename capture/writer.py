"""From blocks to the bytes of a file, in any format."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .bits import Bytes
from .form import Format
from .layout import Layout, Mask
from .line import as_sent
from .text.hex import format_hex, format_line
from .transport import BRANCHES, GROUP_SYNC, disperse, interleave, null_packets

if TYPE_CHECKING:
    from .inner.sending import Sender

__all__ = [
    "BroadcastWriter",
    "CaduWriter",
    "HexWriter",
    "KissWriter",
    "LineWriter",
    "Writer",
    "writer_for",
]


def writer_for(form: Format) -> "Writer":
    kind = form.kind
    if kind.text:
        return LineWriter(form) if kind.lines else HexWriter(form)
    if kind.marked:
        return CaduWriter(form)
    return BroadcastWriter(form) if kind.broadcast else Writer(form)


class Writer:
    """Gives a file's contents piece by piece, as flat arrays. `finish` gives the last piece.

    This one writes blocks back to back, and the others add what their format has.
    """

    #: Whether whole blocks all take the same number of bytes, however many are written at once.
    _has_equal_frames = True

    def __init__(self, form: Format) -> None:
        self._form = form
        self._layout = Layout.of(form)
        #: NRZ-M's last level, or those of I and Q.
        self._levels = np.zeros(2 if form.nrzm_iq else 1, np.uint8)
        #: The encoder of a file of channel symbols. It is made on first use.
        self._sender: Sender | None = None

    def blocks(self, blocks: Bytes, fill: Mask | None = None) -> Bytes:
        """The file's bytes for some blocks, or for only their payload rows."""
        if fill is None:
            return self.frames(self._layout.pack(blocks))
        pieces = [self.frames(frame[np.newaxis]) for frame in self._layout.pack_short(blocks, fill)]
        return _joined(pieces)

    def each(self, blocks: Bytes, fill: Mask | None = None) -> list[bytes]:
        """The bytes that `blocks` gives, in a piece for each block."""
        if fill is not None or not self._has_equal_frames:
            frames = self._layout.pack_short(blocks, fill)
            return [self.frames(frame[np.newaxis]).tobytes() for frame in frames]
        data = self.blocks(blocks).tobytes()
        size = len(data) // max(len(blocks), 1)
        return [data[index * size : (index + 1) * size] for index in range(len(blocks))]

    def frames(self, frames: Bytes) -> Bytes:
        """The file's bytes for an array of (frames, bytes)."""
        if not frames.size:
            return _joined([])
        return self._written(as_sent(self._form, frames))

    def finish(self) -> Bytes:
        return _joined([]) if self._sender is None else self._in_file(self._sender.finish())

    def _written(self, frames: Bytes) -> Bytes:
        return self._in_file(self._on_the_line(frames.ravel()))

    def _in_file(self, data: Bytes) -> Bytes:
        return data.view(np.uint8)

    def _on_the_line(self, data: Bytes) -> Bytes:
        form = self._form
        if not (form.nrzm or form.unpacked or form.has_symbols):
            return data
        bits = np.unpackbits(data)
        if form.nrzm or form.nrzm_iq:
            levels = np.bitwise_xor.accumulate(bits.reshape(-1, len(self._levels))) ^ self._levels
            bits, self._levels = levels.ravel(), levels[-1]
        if form.has_symbols:
            from .inner import sending

            self._sender = self._sender or sending.Sender(form)
            return self._sender.push(bits)
        return bits if form.unpacked else np.packbits(bits)


class HexWriter(Writer):
    _has_equal_frames = False

    def _in_file(self, data: Bytes) -> Bytes:
        return np.frombuffer(format_hex(data), np.uint8)


class LineWriter(Writer):
    def _written(self, frames: Bytes) -> Bytes:
        text = "".join(f"{format_line(frame)}\n" for frame in frames)
        return np.frombuffer(text.encode(), np.uint8)


class KissWriter(Writer):
    """Writes each frame as a KISS data frame for port 0. No reader takes these."""

    _has_equal_frames = False

    def _written(self, frames: Bytes) -> Bytes:
        escaped = (
            frame.tobytes().replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc")
            for frame in frames
        )
        return np.frombuffer(b"".join(b"\xc0\x00%b\xc0" % each for each in escaped), np.uint8)


class CaduWriter(Writer):
    def _written(self, frames: Bytes) -> Bytes:
        markers = np.tile(np.frombuffer(self._form.line_marker, np.uint8), (len(frames), 1))
        return super()._written(np.hstack([markers, frames]))


class BroadcastWriter(Writer):
    #: The packets that are still partly in DVB's interleaver, or None before the first.
    _delayed: Bytes | None = None

    def finish(self) -> Bytes:
        """The last piece, in which null packets push the real ones out of the interleaver."""
        if self._delayed is not None:
            from ..model import fast

            since_group = len(self._delayed) - int(np.argmax(self._delayed[:, 0] == GROUP_SYNC))
            padding = disperse(null_packets(BRANCHES - 1), since_group + np.arange(BRANCHES - 1))
            last = self.blocks(fast.encode(self._form.code, padding[..., np.newaxis]))
            return _joined([last, super().finish()])
        return super().finish()

    def _written(self, frames: Bytes) -> Bytes:
        if self._delayed is None:
            self._delayed = np.zeros((BRANCHES - 1, frames.shape[1]), np.uint8)
        packets = np.concatenate([self._delayed, frames])
        self._delayed = packets[1 - BRANCHES :]
        return super()._written(interleave(packets))


def _joined(pieces: Sequence[Bytes]) -> Bytes:
    return np.concatenate([np.zeros(0, np.uint8), *pieces])
