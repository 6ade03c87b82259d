"""From the outcomes of a block's columns to its verdict."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..mode import BlockShape, mode_port
from ..plumbing.queues import OutputQueue
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from ..ports import EDGES
from .layouts import outcome_layout, verdict_layout
from .plan import Plan


class Collector(wiring.Component):
    """Takes the `outcomes` in the order of the columns, and queues a verdict after the last."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "outcomes": In(timed(outcome_layout(plan))),
                "verdicts": Out(stream.Signature(verdict_layout(plan))),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        outcome, shape = self.outcomes.payload, BlockShape(m, self, self._plan.code)
        m.submodules.queue = queue = OutputQueue(verdict_layout(self._plan), self._plan.slots)
        wiring.connect(m, queue.o, wiring.flipped(self.verdicts))

        failed_columns = Register(self._plan.code.depth)
        dirty = Register()
        first_column = Signal(init=1)
        with m.If(self.outcomes.valid):
            m.d.sync += [
                failed_columns.eq(shape.shifted_down(failed_columns, outcome.failed)),
                dirty.eq(outcome.dirty | (dirty & ~first_column)),
                first_column.eq(outcome.last_column),
            ]
        if self._plan.config.guards_edges:
            edges = Register(EDGES.size)
            with m.If(self.outcomes.valid):
                found = Mux(outcome.failed, 0, outcome.edges)
                m.d.sync += edges.eq(found | Mux(first_column, 0, edges))
            m.d.comb += queue.i.p.edges.eq(edges)
        m.d.sync += queue.i.valid.eq(self.outcomes.valid & outcome.last_column)
        m.d.comb += [queue.i.p.failed_columns.eq(failed_columns), queue.i.p.dirty.eq(dirty)]
        return m
