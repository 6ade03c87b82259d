"""Keeps each column's syndromes for its retries. They take far less room than its symbols."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.registers import Register, delayed, ram
from ...plumbing.streams import timed
from ...plumbing.unloader import Unloader
from ..layouts import number_shape, visit_layout
from ..plan import READ_DELAY, SYNDROME_DELAY, Plan
from ..syndromes import syndromes_layout


class SyndromeStore(wiring.Component):
    """Stores `i` under `number`. Both must hold for n - k + 3 clocks.

    The syndromes of the column in `visits` come on `o` when they would if it were read again.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        syndromes = timed(syndromes_layout(plan.code))
        super().__init__(
            {
                "i": In(syndromes),
                "number": In(number_shape(plan)),
                "visits": In(timed(visit_layout(plan))),
                "o": Out(syndromes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, visit = self._plan.code, self.visits.payload
        place = Register(range(code.parity))
        entries = 1 << len(place) + len(self.number)
        write, read = ram(m, "syndromes", code.symbol_bits, entries, clocked=True)

        # Syndrome j goes to place j - 1, which is `left` when j visits are still to come.
        m.submodules.unloader = unloader = Unloader(code.symbol_bits, code.parity)
        m.d.comb += [Cat(unloader.rows).eq(self.i.payload), unloader.start.eq(self.i.valid)]
        opening = delayed(m, self.i.valid, 2, "opening", reset=True)
        writing = Signal()
        m.d.sync += [writing.eq(opening | (writing & ~unloader.last)), place.eq(place + 1)]
        with m.If(opening):
            m.d.sync += place.eq(-1)
        m.d.comb += [
            write.en.eq(writing),
            write.addr.eq(Cat(place, self.number)),
            write.data.eq(unloader.o),
        ]

        # A turn's last visits shift them in, when the solver has long taken the ones before.
        m.d.comb += read.addr.eq(Cat(visit.left[: len(place)], visit.job.number))
        due = self.visits.valid & (visit.left < code.parity - 1)
        syndromes = Register(syndromes_layout(code))
        recalled = delayed(m, read.data, 1, "recalled")
        with m.If(delayed(m, due, 2, "due")):
            m.d.sync += syndromes.eq(Cat(recalled, syndromes))
        complete = delayed(m, visit.last, READ_DELAY + SYNDROME_DELAY, "complete", reset=True)
        m.d.comb += [self.o.valid.eq(complete), self.o.payload.eq(syndromes)]
        return m
