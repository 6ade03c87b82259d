"""From blocks to their columns."""

from amaranth import C, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..mode import BlockShape, mode_port
from ..plumbing.queues import OutputQueue
from ..plumbing.registers import Register, Timer
from ..plumbing.streams import timed
from .layouts import block_layout, job_layout, number_shape
from .plan import Plan


class ColumnScheduler(wiring.Component):
    """Queues `blocks`, and offers a job for each of their columns in turn."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "blocks": In(timed(block_layout(plan))),
                "jobs": Out(stream.Signature(job_layout(plan))),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.waiting = waiting = OutputQueue(block_layout(plan), plan.slots)
        wiring.connect(m, wiring.flipped(self.blocks), waiting.i)

        column = Signal(range(plan.code.depth))
        last_column = column == BlockShape(m, self, plan.code).last_column
        too_early = self._too_early(m, column)
        job = Register(job_layout(plan))
        m.d.comb += self.jobs.payload.eq(job)
        with m.If(self.jobs.valid):
            m.d.sync += self.jobs.valid.eq(~self.jobs.ready)
        with m.Elif(waiting.o.valid & ~too_early):
            m.d.comb += waiting.o.ready.eq(last_column)
            m.d.sync += [
                self.jobs.valid.eq(1),
                job.address.eq(waiting.o.p.origin + column),
                job.column.eq(column),
                job.last_column.eq(last_column),
                column.eq(Mux(last_column, 0, column + 1)),
            ]
            if plan.retries:
                number = Signal(number_shape(plan))
                m.d.sync += [job.number.eq(number), number.eq(number + 1)]
                if plan.programmable:
                    # Every block has as many numbers as the deepest.
                    with m.If(last_column):
                        m.d.sync += number.eq(number + plan.code.depth - column)
            if plan.config.variable_length:
                m.d.sync += job.rows.eq(waiting.o.p.rows)
        return m

    def _too_early(self, m: Module, column: Value) -> Value:
        """With more retries than columns, blocks are held to the pace of the retries."""
        plan = self._plan
        if plan.turns == plan.code.depth:
            return C(0)
        m.submodules.pace = timer = Timer(plan.period - 2)
        resting = Signal()
        m.d.comb += timer.start.eq(self.jobs.valid & self.jobs.ready & (self.jobs.p.column == 0))
        m.d.sync += resting.eq(timer.start | (resting & ~timer.done))
        return resting & (column == 0)
