"""The model of a receiver's soft stage, on a stream that goes on."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...capture.randomizers import sequence
from ...hdl.config import CoreConfig
from ...hdl.schedule import store_capacity
from ...model.golden.sync import Cadu
from ...model.result import Decoded
from ...model.soft_core.arrays import Bytes
from ...model.soft_core.rescue import FrameRescue
from ...model.soft_core.sizes import BYTE_BITS

__all__ = ["StreamRescue"]


class StreamRescue:
    """Keeps the Viterbi decoder's steps, and rescues frames from them with no limit of time."""

    def __init__(self, config: CoreConfig) -> None:
        assert config.soft and config.front_end and config.viterbi
        self._core, self._sync = config.soft, config.front_end
        self._capacity, self._flushed = store_capacity(config), config.viterbi.delay
        self._steps = np.zeros((self._core.trellis.window, 2), np.int8)
        #: The number, among the front end's bits, that the first of the steps has.
        self._first = -len(self._steps)

    def keep(self, steps: NDArray[np.int64]) -> None:
        old = max(len(self._steps) - self._capacity, 0)
        self._steps = np.concatenate([self._steps[old:], steps.astype(np.int8)])
        self._first += old

    def end_stream(self) -> None:
        """The steps that have flushed it stand for no bits."""
        self._first -= self._flushed

    def rescue(self, cadus: Sequence[Cadu], received: Bytes, classic: Decoded) -> Decoded:
        """What it rescues counts as effort 1, since each attempt is of one size."""
        blocks, failed = classic.blocks.copy(), classic.failed_columns.copy()
        needed = np.asarray(failed.any(axis=1))
        for index in np.flatnonzero(
            needed & np.array([not cadu.cause for cadu in cadus], bool)
        ).tolist():
            frame = self._frame(cadus[index], blocks[index], failed[index])
            frame.run()
            blocks[index], failed[index] = frame.block, frame.failed
        effort = needed.astype(np.uint8)
        return Decoded.from_change(classic.code, received, blocks, failed, needed, effort)

    def _frame(self, cadu: Cadu, block: Bytes, failed: NDArray[np.bool_]) -> FrameRescue:
        sync, trellis, flip = self._sync, self._core.trellis, np.uint8(0xFF * cadu.inverted)
        byte, bits_before = cadu.anchor
        start = BYTE_BITS * (byte + len(sync.marker)) - bits_before - self._first
        steps = self._steps[
            start - trellis.window : start + BYTE_BITS * block.size + trellis.traceback
        ]
        marker = bytes(np.frombuffer(sync.marker, np.uint8) ^ flip)
        added = sequence(sync.randomizer, block.size) ^ flip
        return FrameRescue(self._core, steps, marker, added, block, failed)
