"""Decides whether a block was decoded."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.queues import Ring
from ...plumbing.registers import Register, delayed
from ...plumbing.streams import timed
from . import layouts
from .schedule import Schedule

VERDICT = data.StructLayout({"good": 1, "dirty": 1})


class FailureDetector(wiring.Component):
    """A block is good if its locator is unique and has as many roots as its degree.

    The locator annihilates every window of the syndromes, so the corrected block is then a
    codeword. The `verdict` follows the last of the `groups` by three clocks.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        super().__init__(
            {
                "outcome": In(timed(layouts.outcome(schedule))),
                "groups": In(timed(layouts.search_group(schedule))),
                "verdict": Out(timed(VERDICT)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        counted = delayed(m, self.groups.p.last, 2, "counted", reset=True)
        outcome = self._oldest_outcome(m, counted)

        in_group = Signal(range(self.schedule.search_width + 1))
        roots = Signal(range(self.schedule.taps + 1))
        m.d.sync += [
            in_group.eq(sum(self.groups.p.roots)),
            roots.eq(roots + in_group),
            self.verdict.valid.eq(counted),
            self.verdict.p.good.eq(outcome.solved & (roots == outcome.degree)),
            self.verdict.p.dirty.eq(outcome.dirty),
        ]
        with m.If(counted):
            m.d.sync += roots.eq(in_group)
        return m

    def _oldest_outcome(self, m: Module, judged: Signal) -> Any:
        schedule = self.schedule
        outcome = Register(layouts.outcome(schedule))
        if not schedule.overlapped:
            with m.If(self.outcome.valid):
                m.d.sync += outcome.eq(self.outcome.payload)
            return outcome

        lifetime = schedule.search_start + schedule.groups + 2 - schedule.last_lead
        m.submodules.outcomes = ring = Ring(outcome.shape(), 1 << schedule.bank_bits(lifetime))
        wiring.connect(m, wiring.flipped(self.outcome), ring.i)
        m.d.comb += ring.o.ready.eq(judged)
        m.d.sync += outcome.eq(ring.o.payload)
        return outcome
