"""Where the symbols of a block stand in a frame, and which a short block leaves out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..model.code import Code
from .bits import Bytes
from .form import Format

__all__ = ["Layout", "Mask"]

Mask = NDArray[np.bool_]
_Item = TypeVar("_Item", bound=np.generic)


@dataclass(frozen=True)
class Layout:
    """Converts between frames and arrays of (blocks, rows, depth), with or without parity rows.

    A `fill` is a mask of (blocks, n, depth), set where a short block has a zero that is not sent.
    """

    code: Code
    name: str = "rows"
    #: The last rows, which are not sent. They are unpacked as zeros.
    puncture: int = 0
    restarts_parity: bool = False

    @classmethod
    def of(cls, form: Format) -> "Layout":
        return cls(form.code, form.layout, form.puncture, form.parity_order == "restart")

    @property
    def _sent_rows(self) -> int:
        return self.code.n - self.puncture

    def fill(self, payload_bytes: Sequence[int]) -> Mask:
        """The fill of blocks that carry so many bytes each."""
        k, depth = self.code.k, self.code.depth
        carried = np.reshape(payload_bytes, (-1, 1, 1))
        row, column = np.ogrid[: self.code.n, :depth]
        if self.name == "rows":
            fill = row * depth + column < k * depth - carried
        else:
            in_column = np.clip(carried - column * k, 0, k)
            fill = (row < k - in_column) | (in_column == 0)
        return np.asarray(fill)

    def payload_bytes(self, sent_bytes: int) -> int:
        """The payload of the longest short block that has at most `sent_bytes`."""
        code, parity = self.code, self._sent_rows - self.code.k
        if self.name == "rows":
            return max(sent_bytes - parity * code.depth, 0)
        whole, rest = divmod(sent_bytes, self._sent_rows)
        return whole * code.k + max(rest - parity, 0)

    def sent_bytes(self, payload_bytes: int) -> int:
        """The length of the short block that carries `payload_bytes`."""
        code = self.code
        begun = -(-payload_bytes // code.k)
        codewords = code.depth if self.name == "rows" and begun else begun
        return payload_bytes + codewords * (code.parity - self.puncture)

    def places(self, fill: Mask | None) -> NDArray[np.intp]:
        """The place in its frame of each symbol of a block, as (n, depth). It is -1 in the fill."""
        fill = np.zeros((self.code.n, self.code.depth), np.bool_) if fill is None else fill
        numbers = 1 + np.arange(np.count_nonzero(~fill[: self._sent_rows]))
        return self.unpack_short([numbers], fill[np.newaxis]).reshape(fill.shape) - 1

    def unpack(self, frames: Bytes) -> Bytes:
        """The whole blocks in frames that are given as (blocks, bytes)."""
        count, depth = len(frames), self.code.depth
        if self.name == "rows":
            blocks = frames.reshape(count, -1, depth)
        else:
            blocks = np.ascontiguousarray(frames.reshape(count, depth, -1).transpose(0, 2, 1))
        return np.pad(blocks, ((0, 0), (0, self.puncture), (0, 0))) if self.puncture else blocks

    def pack(self, blocks: Bytes) -> Bytes:
        """The frames of whole blocks as they are sent, as (blocks, bytes)."""
        sent = self._in_frame_order(blocks)
        return sent.reshape(len(blocks), sent.shape[1] * sent.shape[2])

    def unpack_short(self, frames: Sequence[NDArray[_Item]], fill: Mask) -> NDArray[_Item]:
        """The blocks in short frames, with zeros wherever `fill` is set."""
        blocks = np.zeros(fill.shape, frames[0].dtype)
        self._in_frame_order(blocks)[~self._in_frame_order(fill)] = np.concatenate(frames)
        return self.turn_parity(blocks, fill, 1) if self.restarts_parity else blocks

    def pack_short(self, blocks: Bytes, fill: Mask | None) -> list[Bytes]:
        """Each block as it is sent, without any fill."""
        if fill is None:
            return list(self.pack(blocks))
        blocks = self.turn_parity(blocks, fill, -1) if self.restarts_parity else blocks
        sent = ~self._in_frame_order(fill[:, : blocks.shape[1]])
        return np.split(self._in_frame_order(blocks)[sent], sent.sum(axis=(1, 2)).cumsum())[:-1]

    def turn_parity(self, blocks: NDArray[_Item], fill: Mask, way: int) -> NDArray[_Item]:
        """Rotate the parity so that it starts in the column of the payload's first byte.

        A `way` of 1 moves it there from column 0, and -1 moves it back.
        """
        k, depth = self.code.k, self.code.depth
        columns = (np.arange(depth) - way * fill.sum(axis=(1, 2)).reshape(-1, 1, 1)) % depth
        return np.hstack([blocks[:, :k], np.take_along_axis(blocks[:, k:], columns, axis=2)])

    def _in_frame_order(self, blocks: NDArray[_Item]) -> NDArray[_Item]:
        sent = blocks[:, : self._sent_rows]
        return sent if self.name == "rows" else sent.transpose(0, 2, 1)
