"""Adds up the checker's verdicts."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.code import Code
from ...plumbing.streams import timed
from .checker import verdict_layout

__all__ = ["COUNTERS", "Scoreboard"]

COUNTERS = data.StructLayout(
    dict.fromkeys(("blocks", "corrected", "failed", "wrong", "rows", "symbols", "bits"), 40)
)


class Scoreboard(wiring.Component):
    """`failing` stays high after a flagged or wrong block, a `stall`, or `patience` idle clocks.

    `passing` is high from the first block until then.
    """

    def __init__(self, code: Code, patience: int) -> None:
        self._patience = patience
        super().__init__(
            {
                "i": In(timed(verdict_layout(code))),
                "stall": In(1),
                "counters": Out(COUNTERS),
                "passing": Out(1),
                "failing": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        status = self.i.payload.status
        steps = {
            "blocks": self.i.valid,
            "corrected": status.corrected,
            "failed": status.failed | status.misframed | status.failed_columns.any(),
            "wrong": self.i.payload.wrong,
            "rows": status.rows,
            "symbols": status.symbols,
            "bits": status.bits,
        }
        # Each step is registered, and zero between blocks, so the counters need no enable.
        held = {name: Signal(len(step), name=f"add_{name}") for name, step in steps.items()}
        for name, step in steps.items():
            m.d.sync += held[name].eq(step & self.i.valid.replicate(len(step)))
            m.d.sync += self.counters[name].eq(self.counters[name] + held[name])

        idle = Signal(self._patience.bit_length() + 1)
        started = Signal()
        m.d.sync += [idle.eq(idle + 1), self.passing.eq(started & ~self.failing)]
        with m.If(held["blocks"]):
            m.d.sync += [idle.eq(0), started.eq(1)]
        with m.If(held["failed"] | held["wrong"] | self.stall | idle[-1]):
            m.d.sync += self.failing.eq(1)
        return m
