"""The RAM of the vectors, and their rounds through the array."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from .array import BinaryArray
from .layouts import entry_layout, made_layout, pivot_layout, rank_shape, reduced_layout
from .plan import READ_DELAY, AttemptPlan


class Eliminator(wiring.Component):
    """Stores the vectors from `i`, and after the last sends them round until it has all `pivots`.

    Each round writes back what is not spent, without gaps. Once they are `reduced`, `entry` is
    the one at `address`, READ_DELAY clocks later, with its bits in the golden model's places.
    """

    def __init__(self, plan: AttemptPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(timed(made_layout(plan))),
                "pivots": Out(timed(pivot_layout(plan))),
                "reduced": Out(timed(reduced_layout(plan))),
                "address": In(rank_shape(plan)),
                "entry": Out(entry_layout(plan.search.checks)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, search = self._plan, self._plan.search
        m.submodules.array = array = BinaryArray(search.checks, plan.stages, plan.idle_stages)
        write, read = ram(m, "vectors", entry_layout(search.checks), search.vectors, clocked=True)
        passed = array.o.payload

        # A round begins when the one before has left the array. `first_pivot` counts the rounds.
        starting = Signal()
        circling = Signal()
        first_pivot = Signal(range(search.checks))
        closing = Register()
        ending = array.o.valid & passed.entry.target
        finished = closing | passed.spent
        loaded = self.i.valid & self.i.p.last
        m.d.sync += [
            starting.eq(loaded | (ending & ~finished)),
            circling.eq(loaded | (circling & ~(ending & finished))),
            closing.eq(first_pivot == (plan.rounds - 1) * plan.stages),
        ]
        with m.If(ending):
            m.d.sync += first_pivot.eq(Mux(finished, 0, first_pivot + plan.stages))

        stored = self._read(m, read.addr, read.data, starting, circling)
        m.d.comb += [
            array.i.valid.eq(self._up_to_target(m, starting, stored.target)),
            array.i.payload.eq(stored),
            array.closing.eq(closing),
            self.entry.eq(stored),
            self.entry.vector.eq(stored.vector.rotate_left(plan.rounds * plan.stages)),
        ]

        kept = Register(rank_shape(plan))
        keeping = array.o.valid & ~passed.spent
        with m.If(starting):
            m.d.sync += kept.eq(0)
        with m.Elif(keeping):
            m.d.sync += kept.eq(kept + 1)
        m.d.comb += [
            write.en.eq(delayed(m, self.i.valid | keeping, 1, "writing", reset=True)),
            write.addr.eq(delayed(m, Mux(circling, kept, self.i.p.rank), 1, "place")),
            write.data.eq(delayed(m, Mux(circling, passed.entry, self.i.p.entry), 1, "written")),
        ]

        pivot = Register(pivot_layout(plan))
        reduced = Register(reduced_layout(plan))
        m.d.sync += [
            self.pivots.valid.eq(array.o.valid & passed.spent & ~passed.entry.target),
            pivot.number.eq(first_pivot + passed.stage),
            pivot.direction.eq(passed.entry.direction),
            self.reduced.valid.eq(ending & finished),
            reduced.target.eq(kept),
            reduced.failed.eq(passed.spent),
        ]
        m.d.comb += [self.pivots.payload.eq(pivot), self.reduced.payload.eq(reduced)]
        return m

    def _read(
        self, m: Module, port: Value, entry: data.View, starting: Value, circling: Value
    ) -> data.View:
        address = Register(rank_shape(self._plan))
        m.d.sync += address.eq(Mux(starting, 0, Mux(circling, address + 1, self.address)))
        m.d.comb += port.eq(address)
        return delayed(m, entry, 1, "stored")

    def _up_to_target(self, m: Module, starting: Value, target: Value) -> Value:
        """Whether the entry that is being read belongs to the round."""
        streaming = Signal()
        opening = delayed(m, starting, READ_DELAY - 1, "opening", reset=True)
        m.d.sync += streaming.eq(opening | (streaming & ~target))
        return streaming
