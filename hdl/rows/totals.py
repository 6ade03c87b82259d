"""Counts a block's corrections as they are found, a row at a time.

The collaborative path finds one error row a clock, however many rows a beat has. So a wide core
needs only one row's worth of adders here, and none in its corrector.
"""

from amaranth import Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ..arithmetic.basis import BasisChange
from ..config.stages import RowDecoding
from ..plumbing.queues import Ring
from ..plumbing.registers import delayed
from ..plumbing.streams import timed
from ..ports import row_layout
from .counts import CorrectionCounter, counts_layout

__all__ = ["BlockTotals", "counts_in_path", "found_layout"]


def counts_in_path(config: RowDecoding) -> bool:
    return config.rows_per_clock > 1 and config.decoder in ("gauss", "gauss-shift")


def found_layout(code: Code) -> data.StructLayout:
    """`closing` pulses once for each block, with its last error or later, also without `valid`."""
    return data.StructLayout({"error": row_layout(code), "closing": 1})


class BlockTotals(wiring.Component):
    """`counts` are those of the oldest block that has been closed, until it is `sent`."""

    def __init__(self, code: Code, slots: int) -> None:
        self._code, self._slots = code, slots
        ports = {"found": In(timed(found_layout(code))), "sent": In(1)}
        super().__init__({**ports, "counts": Out(counts_layout(code))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, found = self._code, self.found
        m.submodules.to_wire = to_wire = BasisChange(code, code.to_wire)
        m.submodules.counter = counter = CorrectionCounter(code)
        m.submodules.totals = totals = Ring(counts_layout(code), self._slots)
        closing = delayed(m, found.p.closing, 1 + to_wire.delay, "closing", reset=True)
        error = Mux(found.valid, found.p.error.as_value(), 0)
        counting = delayed(m, found.valid, 1 + to_wire.delay, "counting", reset=True)
        m.d.comb += [
            to_wire.i.eq(delayed(m, error, 1, "error")),
            counter.error.eq(to_wire.o),
            counter.valid.eq(counting | closing),
            counter.last.eq(closing),
            totals.i.valid.eq(delayed(m, closing, counter.delay, "counted", reset=True)),
            totals.i.payload.eq(counter.counts),
            totals.o.ready.eq(self.sent),
            self.counts.eq(totals.o.payload),
        ]
        return m
