"""Blocks that are sent in one piece, with or without markers."""

from dataclasses import astuple, replace
from functools import cached_property

import numpy as np

from ...model.code import Code
from ...model.soft.frames import Air, SoftDecoder, Steps
from ...model.sync import REFLECTED
from ..batch import Result
from ..form import Format
from ..inner.history import History
from ..layout import Layout
from ..line import as_sent, reflect
from ..threads import Threads

__all__ = ["rescue_blocks"]


class _ReflectedCode(Code):
    """To send a symbol's lowest bit first is to write it in another basis."""

    @cached_property
    def to_wire(self) -> tuple[int, ...]:
        return tuple(REFLECTED[symbol] for symbol in Code(*astuple(self)).to_wire)


def rescue_blocks(
    form: Format, history: History, result: Result, effort: int, threads: Threads
) -> Result:
    batch, layout = result.batch, Layout.of(form)
    code = _ReflectedCode(*astuple(form.code)) if form.lsb_first else form.code
    # An inverted frame is one whose marker and randomizer are inverted.
    flip = np.uint8(0xFF * batch.inverted)
    marker = bytes(byte ^ flip for byte in form.line_marker[: form.marker_size])

    def symbols(i: int) -> tuple[Air, Steps]:
        places = layout.places(None if batch.fill is None else batch.fill[i])
        start, size = int(batch.positions[i]), int(places.max()) + 1
        added = as_sent(form, np.zeros(size, np.uint8)) ^ flip
        air = Air(code, marker, form.nrzm, added, places)
        return air, history.steps(start, start + 8 * (size + 2 * len(marker)))

    order = reflect if form.lsb_first else np.asarray
    hard = replace(result.decoded, blocks=order(result.decoded.blocks))
    soft = SoftDecoder(effort).rescue(order(batch.blocks), hard, symbols, threads.map)
    return replace(result, decoded=replace(soft, blocks=order(soft.blocks)))
