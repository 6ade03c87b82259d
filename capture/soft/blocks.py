"""Blocks that are sent in one piece, with or without markers."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ...model.soft.frames import Air, SoftDecoder, Steps
from ..batch import Result
from ..form import Format
from ..inner.history import History
from ..layout import Layout
from ..randomizers import sequence

__all__ = ["rescue_blocks"]


def rescue_blocks(
    form: Format, history: History, result: Result, effort: int, pool: Executor | None
) -> Result:
    batch, layout = result.batch, Layout(form.code, form.layout)
    # An inverted frame is one whose marker and randomizer are inverted.
    flip = np.uint8(0xFF * batch.inverted)
    marker = bytes(byte ^ flip for byte in form.marker[: form.marker_size])

    def symbols(i: int) -> tuple[Air, Steps]:
        places = layout.places(None if batch.fill is None else batch.fill[i])
        start, size = int(batch.positions[i]), int(places.max()) + 1
        air = Air(form.code, marker, form.nrzm, sequence(form.randomizer, size) ^ flip, places)
        return air, history.steps(start, start + 8 * (size + 2 * len(marker)))

    spread = pool.map if pool else map
    decoded = SoftDecoder(effort).rescue(batch.blocks, result.decoded, symbols, spread)
    return replace(result, decoded=decoded)
