"""Soft decoding of blocks that are sent in one piece, with or without markers."""

from dataclasses import astuple, dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from ...model.code import Code
from ...model.result import Decoded
from ...model.soft.effort import EffortLimit
from ...model.soft.frames import Air, SoftDecoder, Steps
from ...model.sync import REFLECTED
from ..batch import Result
from ..form import Format
from ..layout import Layout, Mask
from ..line import as_sent, reflect
from ..stage import Stage
from ..threads import Threads

__all__ = ["SoftBlockStage"]


class _ReflectedCode(Code):
    """The code with each symbol's lowest bit sent first, which is only another basis."""

    @cached_property
    def to_wire(self) -> tuple[int, ...]:
        return tuple(REFLECTED[symbol] for symbol in Code(*astuple(self)).to_wire)


@dataclass(frozen=True)
class SoftBlockStage(Stage[Result, Result]):
    """Soft-decodes the blocks that failed. It has no state, and so also serves as a `SoftProbe`."""

    form: Format
    effort: int
    threads: Threads
    effort_limit: EffortLimit

    def push(self, result: Result) -> list[Result]:
        return [result if result.batch.truncated else replace(result, decoded=self.probe(result))]

    def probe(self, result: Result) -> Decoded:
        form, batch, layout = self.form, result.batch, Layout.of(self.form)
        code = _ReflectedCode(*astuple(form.code)) if form.lsb_first else form.code
        # An inverted frame is one whose marker and randomizer are inverted.
        flip = np.uint8(0xFF * batch.inverted)
        marker = bytes(byte ^ flip for byte in form.line_marker[: form.marker_size])

        def air_of(fill: Mask | None) -> Air:
            places = layout.places(fill)
            added = as_sent(form, np.zeros(places.max() + 1, np.uint8)) ^ flip
            return Air(code, marker, form.nrzm, added, places)

        whole = cache(partial(air_of, None))

        def symbols(i: int) -> tuple[Air, Steps]:
            air = whole() if batch.fill is None else air_of(batch.fill[i])
            assert batch.soft is not None and air.sequence is not None
            start, size = int(batch.positions[i]), len(air.sequence) + 2 * len(marker)
            return air, batch.soft.steps(start, start + 8 * size)

        order = reflect if form.lsb_first else np.asarray
        hard = replace(result.decoded, blocks=order(result.decoded.blocks))
        soft = SoftDecoder(self.effort, effort_limit=self.effort_limit).rescue(
            order(batch.blocks), hard, symbols, self.threads.map, settled=batch.softly_probed
        )
        return replace(soft, blocks=order(soft.blocks))
