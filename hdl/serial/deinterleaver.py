"""The de-interleaver: it takes symbols in the order of the wire, and gives them by columns."""

from amaranth import Module, Mux, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..mode import mode_port, share_mode
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from .layouts import address_shape, column_symbol, job_layout, stored_layout
from .plan import READ_DELAY, Plan
from .ring import recall
from .walk import ColumnWalk


class Deinterleaver(wiring.Component):
    """Gives the symbol of each row that its `ColumnWalk` visits, and keeps `capacity` symbols.

    A column that is shorter than a turn is led by zeros, which change no syndrome.
    """

    def __init__(self, plan: Plan, capacity: int) -> None:
        self._plan = plan
        self._capacity = capacity
        super().__init__(
            {
                "symbols": In(timed(stored_layout(plan))),
                "jobs": In(stream.Signature(job_layout(plan))),
                "o": Out(timed(column_symbol(plan.code))),
                "finished": Out(job_layout(plan)),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan

        m.submodules.walk = walk = ColumnWalk(plan)
        share_mode(m, self, walk)
        wiring.connect(m, wiring.flipped(self.jobs), walk.jobs)
        m.d.comb += self.finished.eq(walk.finished)
        visit, job = walk.visits.payload, walk.visits.p.job

        present = delayed(m, visit.present, READ_DELAY, "present")

        def stored(field: str, address: Value) -> Value:
            value = self.symbols.payload[field]
            return Mux(present, recall(m, field, self._capacity, self.symbols, value, address), 0)

        m.d.comb += [
            self.o.valid.eq(delayed(m, walk.visits.valid, READ_DELAY, "visited", reset=True)),
            self.o.p.last.eq(delayed(m, visit.last, READ_DELAY, "last", reset=True)),
            self.o.p.data.eq(stored("data", delayed(m, job.address, 1, "address"))),
        ]
        if plan.config.erasures:
            row_end = Register(address_shape(plan))
            m.d.sync += row_end.eq(job.address + (plan.code.depth - 1 - job.column))
            m.d.comb += self.o.p.erased.eq(stored("erased", row_end))
        return m
