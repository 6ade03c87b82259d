"""The soft bits of a batch, as a core with a soft stage takes them."""

import numpy as np

from ...model.convolutional import AMPLITUDE
from ...model.soft_core.arrays import Soft
from ...model.soft_core.rescue import certain_bits
from ...model.soft_core.sizes import BYTE_BITS, SoftCore
from ..batch import Batch
from ..form import Format
from ..layout import Layout

__all__ = ["soft_bits_of"]


def soft_bits_of(form: Format, batch: Batch, core: SoftCore) -> Soft:
    """The soft bits as (blocks, n, depth, 8), at the core's scale. Unsent ones are certain.

    The signs are those of the blocks, so any randomizer and inversion are already undone.
    """
    symbols = certain_bits(core, batch.blocks)
    if batch.soft is None:
        return symbols
    for index, block in enumerate(symbols):
        places = Layout.of(form).places(None if batch.fill is None else batch.fill[index])
        start, sent = int(batch.positions[index]) + BYTE_BITS * form.marker_size, places >= 0
        steps = batch.soft.steps(start, start + BYTE_BITS * int(sent.sum()))
        levels = np.abs(steps.astype(np.float32)).reshape(-1, BYTE_BITS)[places[sent]]
        scaled = np.rint(levels[:, :: -1 if form.lsb_first else 1] * core.amplitude / AMPLITUDE)
        # A zero would count as the bit 0.
        block[sent] = np.where(block[sent] > 0, scaled.clip(1), -scaled).clip(
            -core.largest, core.largest
        )
    return symbols
