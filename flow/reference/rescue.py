"""The model of a receiver's soft stage, on a stream that goes on."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...capture.randomizers import sequence
from ...hdl.soft.stretches import StreamPlan
from ...model.golden.sync import Cadu
from ...model.result import Decoded
from ...model.soft_core.arrays import Bytes, Soft
from ...model.soft_core.rescue import FrameRescue, rescue_columns
from ...model.soft_core.sizes import BYTE_BITS

__all__ = ["StreamRescue"]

_Mask = NDArray[np.bool_]


class StreamRescue:
    """Keeps the steps of a stream, and rescues frames from them with no limit of time."""

    def __init__(self, plan: StreamPlan) -> None:
        self._plan, self._core, self._sync = plan, plan.store.core, plan.sync.sync
        self._kept = BYTE_BITS << plan.sync.address_bits + 1
        self._steps = np.zeros((plan.store.lead, 2 if self._core.inner else 1), np.int8)
        #: The number, among the front end's bits, that the first of the steps has.
        self._first = -len(self._steps)
        #: For the latest of the front end's bytes, what the choice of a twin has added to them.
        self._masks, self._taken = np.zeros(0, np.uint8), 0

    def keep(self, steps: Soft | NDArray[np.int64], masks: Bytes) -> None:
        """`steps` is (count, symbols), and `masks` has an entry for each new byte."""
        old = max(len(self._steps) - self._kept - self._plan.aging_steps, 0)
        self._steps = np.concatenate([self._steps[old:], steps.astype(np.int8)])
        self._first += old
        self._masks = np.concatenate([self._masks[-self._kept :], masks])
        self._taken += len(masks)

    def end_stream(self) -> None:
        """The steps that have flushed a Viterbi decoder stand for no bits."""
        if viterbi := self._plan.sync.viterbi:
            self._first -= viterbi.delay

    def rescue(self, cadus: Sequence[Cadu], received: Bytes, classic: Decoded) -> Decoded:
        blocks, failed = classic.blocks.copy(), classic.failed_columns.copy()
        needed = np.asarray(failed.any(axis=1))
        for index in np.flatnonzero(needed).tolist():
            if not cadus[index].cause:
                self._rescue(cadus[index], blocks[index], failed[index])
        return Decoded.from_change(classic.code, received, blocks, failed, needed)

    def _rescue(self, cadu: Cadu, block: Bytes, failed: _Mask) -> None:
        """It changes the `block` and its `failed` columns in place."""
        store, sync = self._plan.store, self._sync
        steps = self._steps[cadu.start - self._first - store.lead :][: store.steps]
        if self._core.inner:
            added, mask = sequence(sync.randomizer, block.size), self._mask(cadu)
            frame = FrameRescue(self._core, steps, sync.marker, added, block, failed, mask=mask)
            frame.run()
            block[:], failed[:] = frame.block, frame.failed
        else:
            rescue_columns(self._core, steps.reshape(*block.shape, -1), block, failed, guarded=True)

    def _mask(self, cadu: Cadu) -> Bytes:
        """What the twin and the polarity add to the block and its two markers.

        A twin's mask is periodic, so the byte in which the marker ends tells all of it.
        """
        width, byte = self._sync.width, (cadu.start - 1) // BYTE_BITS
        bits = cadu.start + np.arange(-width - 1, BYTE_BITS * cadu.block.size + width)
        back = (BYTE_BITS * byte + 7 - bits) % self._core.mask_bits
        twin = self._masks[byte - self._taken] >> back & 1
        return np.packbits(twin[1:] ^ twin[:-1] * self._sync.nrzm ^ cadu.inverted)
