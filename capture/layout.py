"""Where the symbols of a block stand in a frame, and which a short block leaves out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..model.code import Code
from .bits import Bytes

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
        code = self.code
        if self.name == "rows":
            return max(sent_bytes - code.parity * code.depth, 0)
        whole, rest = divmod(sent_bytes, code.n)
        return whole * code.k + max(rest - code.parity, 0)

    def sent_bytes(self, payload_bytes: int) -> int:
        """The length of the short block that carries `payload_bytes`."""
        code = self.code
        begun = -(-payload_bytes // code.k)
        codewords = code.depth if self.name == "rows" and begun else begun
        return payload_bytes + codewords * code.parity

    def places(self, fill: Mask | None) -> NDArray[np.intp]:
        """(n, depth): where each symbol of one block stands in its frame. -1 is in its `fill`."""
        places = np.full((1, self.code.n, self.code.depth), -1, np.intp)
        sent = np.ones(places.shape, np.bool_) if fill is None else ~fill[np.newaxis]
        self._in_frame_order(places)[self._in_frame_order(sent)] = np.arange(sent.sum())
        return places.reshape(places.shape[1:])

    def unpack(self, frames: Bytes) -> Bytes:
        """Whole blocks from (blocks, bytes)."""
        count, depth = len(frames), self.code.depth
        if self.name == "rows":
            return frames.reshape(count, -1, depth)
        return np.ascontiguousarray(frames.reshape(count, depth, -1).transpose(0, 2, 1))

    def pack(self, blocks: Bytes) -> Bytes:
        """(blocks, bytes): whole blocks as they are sent."""
        return self._in_frame_order(blocks).reshape(len(blocks), blocks.shape[1] * blocks.shape[2])

    def unpack_short(self, frames: Sequence[Bytes], fill: Mask) -> Bytes:
        """Blocks of `fill`'s shape, with zeros in it."""
        blocks = np.zeros(fill.shape, np.uint8)
        self._in_frame_order(blocks)[~self._in_frame_order(fill)] = np.concatenate(frames)
        return blocks

    def pack_short(self, blocks: Bytes, fill: Mask | None) -> list[Bytes]:
        """Each block as it is sent, without any fill."""
        if fill is None:
            return list(self.pack(blocks))
        sent = ~self._in_frame_order(fill[:, : blocks.shape[1]])
        return np.split(self._in_frame_order(blocks)[sent], sent.sum(axis=(1, 2)).cumsum())[:-1]

    def _in_frame_order(self, blocks: NDArray[_Item]) -> NDArray[_Item]:
        return blocks if self.name == "rows" else blocks.transpose(0, 2, 1)
