"""The walk along a column's addresses."""

from amaranth import C, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..mode import BlockShape, Number, mode_port, steady
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from .layouts import count_shape, job_layout, visit_layout
from .plan import Plan


class ColumnWalk(wiring.Component):
    """Visits one row a clock for a turn, from the clock after it takes one of `jobs`.

    `finished` is the job whose last row was visited most recently.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "jobs": In(stream.Signature(job_layout(plan))),
                "visits": Out(timed(visit_layout(plan))),
                "finished": Out(job_layout(plan)),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, shape = self._plan, BlockShape(m, self, self._plan.code)

        # `job.address` is that of the row being visited.
        job = Register(job_layout(plan))
        left = Register(count_shape(plan.turn))
        visiting = Signal()
        last = Signal()
        free = Signal(init=1)
        m.d.comb += self.jobs.ready.eq(free)
        with m.If(free):
            m.d.sync += [
                job.eq(self.jobs.payload),
                left.eq(plan.turn - 2),
                visiting.eq(self.jobs.valid),
                free.eq(~self.jobs.valid),
                last.eq(0),
            ]
        with m.Else():
            m.d.sync += [
                job.address.eq(job.address + shape.depth),
                left.eq(left - 1),
                free.eq(left == 0),
                last.eq(left == 0),
            ]
        finished = Register(job_layout(plan))
        with m.If(last):
            m.d.sync += finished.eq(job)

        m.d.comb += [
            self.finished.eq(finished),
            self.visits.valid.eq(visiting),
            self.visits.p.job.eq(job),
            self.visits.p.present.eq(self._present(job, left, steady(m, shape.rows - 2, "rows"))),
            self.visits.p.left.eq(left),
            self.visits.p.last.eq(last),
        ]
        return m

    def _present(self, job: data.View, left: Value, rows: Number) -> Value:
        plan = self._plan
        if plan.config.variable_length:
            return left <= job.rows
        return left <= rows if plan.turn > plan.code.n or plan.programmable else C(1)
