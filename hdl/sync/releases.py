"""Keeps the marks of the frames that are held, and turns the flywheel's decisions into jobs."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.registers import Register, one_of
from ..plumbing.streams import timed
from .layouts import decision_layout, job_layout, mark_layout
from .plan import SyncPlan


class Releases(wiring.Component):
    """Gives a job a clock, the oldest first. `current` is the mark of the frame that is closed."""

    delay = 1

    def __init__(self, plan: SyncPlan) -> None:
        self._plan = plan
        inputs = {"decision": In(decision_layout(plan)), "current": In(mark_layout(plan))}
        super().__init__({**inputs, "jobs": Out(timed(job_layout(plan)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, decision, job = self._plan, self.decision, self.jobs.payload
        marks = Register(data.ArrayLayout(mark_layout(plan), plan.most_held + 1))
        with m.If(decision.closed):
            m.d.sync += marks.eq(Cat(self.current, marks))

        # One-hot, for the mark that leaves now.
        leaving = Signal(plan.most_held + 1)
        trusted = Register()
        doubts = Register(decision.doubts.shape())
        closed = Cat(1, decision.held)
        m.d.sync += leaving.eq(Mux(trusted, leaving[1:], 0))
        with m.If(decision.leaves):
            m.d.sync += [
                leaving.eq(closed & ~Cat(decision.held, 0)),
                trusted.eq(decision.trusted),
                doubts.eq(decision.doubts),
            ]
        m.d.comb += [
            self.jobs.valid.eq(leaving.any()),
            job.mark.eq(one_of(zip(leaving, marks, strict=True))),
            job.trusted.eq(trusted),
        ]
        if plan.burst:
            m.d.comb += job.doubts.eq(doubts)
        return m
