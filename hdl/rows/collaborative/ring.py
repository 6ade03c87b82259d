"""A ring of elimination stages, which holds one block at a time."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.registers import Register, one_of, or_all
from ...plumbing.streams import timed
from ...ports import framed_row
from . import layouts
from .erasures import ROW_FLAGS, ErasureList
from .pivots import PivotStore
from .planner import PivotPlanner
from .schedule import Schedule
from .stage import EliminationStage


def block_inputs(schedule: Schedule) -> dict[str, wiring.Member]:
    """A block's `syndromes`, and with erasures the flags of the syndrome unit's `rows`."""
    flags = {"rows": In(timed(ROW_FLAGS))} if schedule.erasures else {}
    return {"syndromes": In(timed(framed_row(schedule.code))), **flags}


class StageRing(wiring.Component):
    """Clears one row of the syndrome matrix in each pass, and keeps the pivots.

    Their `readout` starts `schedule.readout_start` clocks after the first of the `syndromes`.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        super().__init__(
            {
                **block_inputs(schedule),
                "readout": Out(layouts.readout(schedule)),
                "outcome": Out(timed(layouts.outcome(schedule))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        schedule = self.schedule
        m.submodules.planner = planner = PivotPlanner(schedule)
        m.submodules.pivots = pivots = PivotStore(schedule)
        stages = [EliminationStage(schedule) for _ in range(schedule.ring_stages)]

        for s, stage in enumerate(stages):
            m.submodules[f"stage{s}"] = stage
            m.d.comb += [stage.plan.eq(planner.plan), pivots.symbols[s].eq(stage.pivot)]
            wiring.connect(m, stages[s - 1].o, stage.i)
        self._sequence(m, stages, pivots)

        if schedule.erasures:
            m.submodules.erasures = erasures = ErasureList(schedule.code)
            wiring.connect(m, wiring.flipped(self.rows), erasures.rows)
            wiring.connect(m, erasures.erased, planner.erased)

        new = self.syndromes
        leads = [(stage.o.p.lead, stage.o.p.data) for stage in stages]
        returning = one_of(leads) if len(leads) > 1 else leads[0][1]
        m.d.comb += [
            stages[0].fresh.valid.eq(new.valid & ~new.p.first),
            stages[0].fresh.payload.eq(new.p.data),
            planner.lead.valid.eq(new.p.first | or_all(lead for lead, _ in leads)),
            planner.lead.payload.eq(Mux(new.p.first, new.p.data, returning)),
            self.readout.eq(pivots.readout),
        ]
        wiring.connect(m, planner.step, pivots.step)
        wiring.connect(m, planner.outcome, wiring.flipped(self.outcome))
        return m

    def _sequence(self, m: Module, stages: list[EliminationStage], pivots: PivotStore) -> None:
        """Starts each pass, and then the readout, at its time in the schedule."""
        schedule = self.schedule
        begin = self.syndromes.p.first
        end = schedule.readout_start - 1
        clock = Signal(range(end + 1))
        m.d.sync += pivots.start.eq(clock == end)
        m.d.sync += clock.eq(Mux((begin | clock.any()) & (clock != end), clock + 1, 0))

        passes = Register(range(schedule.code.parity))
        with m.If(begin):
            m.d.sync += passes.eq(0)
        with m.Elif(or_all(stage.start.valid for stage in stages)):
            m.d.sync += passes.eq(passes + 1)

        for s, stage in enumerate(stages):
            times = schedule.pass_starts[s :: schedule.ring_stages]
            m.d.sync += stage.start.valid.eq(or_all(clock == t if t else begin for t in times))
            m.d.comb += stage.start.payload.eq(passes)
