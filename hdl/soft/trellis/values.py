"""From the metrics of a byte's two runs to its priced values."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import ReadPort
from amaranth.lib.wiring import In, Out

from ....model.convolutional import MEMORY
from ....model.soft_core.sizes import BYTE_BITS
from ...plumbing.registers import Register, delayed, ram
from ...plumbing.streams import timed
from .drain import drained_layout
from .layouts import STATES, TrellisPlan


class ValueLists(wiring.Component):
    """Adds a byte's backward run to its forward one, and gives both lists of its error values.

    The late list has the forward run's final metrics and survivors, and the early list those of
    the backward run. A price needs the list's best gain, so the lists wait in a RAM.
    """

    def __init__(self, plan: TrellisPlan) -> None:
        self._plan = plan
        super().__init__({"i": In(timed(drained_layout(plan))), "o": Out(timed(plan.error))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, drained = self._plan, self.i.payload

        # Clocks 1 and 2: the backward run's entry for the same state.
        kept = data.StructLayout(
            {n: drained.shape()[n].shape for n in ("early", "final", "survivor")}
        )
        write, read = ram(m, "behind", kept, STATES, clocked=True)
        m.d.comb += [
            write.en.eq(self.i.valid & drained.run.backward),
            write.addr.eq(drained.state),
            *(write.data[name].eq(drained[name]) for name, _ in kept),
            read.addr.eq(drained.state),
        ]
        behind, ahead = delayed(m, read.data, 1, "behind"), delayed(m, drained, 2, "ahead")

        # Clock 3: the gains.
        entry = data.StructLayout(
            {"gain": signed(plan.metric_bits + 1), "survivor": plan.trellis.outer_bits}
        )
        entries = Register(data.ArrayLayout(entry, 2))
        late, early = entries
        m.d.sync += [
            late.gain.eq(ahead.final + behind.early),
            late.survivor.eq(ahead.survivor),
            early.gain.eq(ahead.early + behind.final),
            early.survivor.eq(behind.survivor),
        ]
        listing = delayed(m, self.i.valid & ~drained.run.backward, 3, "listing", reset=True)
        state = delayed(m, ahead.state, 1, "state")
        write, read = ram(m, "lists", entries.shape(), STATES, clocked=True)
        m.d.comb += [write.en.eq(listing), write.addr.eq(state), write.data.eq(entries)]

        # Clock 4: the best of each list. State 0 gains nothing, so they start from there.
        best = Register(data.ArrayLayout(entry["gain"].shape, 2))
        likeliest = Register(BYTE_BITS)
        opening = delayed(m, ahead.state == 0, 1, "opening")
        for index, listed in enumerate(entries):
            with m.If(opening | (listed.gain > best[index])):
                m.d.sync += best[index].eq(listed.gain)
                if index == 0:
                    m.d.sync += likeliest.eq(self._value(state, listed.survivor, backward=False))

        complete = delayed(m, listing & state.all(), 1, "complete", reset=True)
        row = Register(data.StructLayout({"best": best.shape(), "received": BYTE_BITS, "last": 1}))
        with m.If(complete):
            m.d.sync += [row.best.eq(best), row.received.eq(likeliest), row.last.eq(ahead.run.last)]
        self._give(m, complete, row, read)
        return m

    def _give(self, m: Module, start: Value, row: data.View, read: ReadPort) -> None:
        """The next byte's lists come only when these have been read."""
        index = Signal(MEMORY + 2, init=2 * STATES)
        with m.If(start):
            m.d.sync += index.eq(0)
        with m.Elif(~index[-1]):
            m.d.sync += index.eq(index + 1)
        m.d.comb += read.addr.eq(index)

        # Clocks 1 to 3: the entry. Clock 4: what it loses. Clock 5: the price.
        late, early = delayed(m, read.data, 1, "listed")
        reading = delayed(m, index, 2, "reading")
        state, second = reading[:MEMORY], reading[MEMORY]
        gain = delayed(m, Mux(second, early.gain, late.gain), 1, "gain")
        best = delayed(m, Mux(second, row.best[1], row.best[0]), 1, "best")
        value = Mux(
            second,
            self._value(state, early.survivor, backward=True),
            self._value(state, late.survivor, backward=False),
        )
        loss = delayed(m, (best - gain)[: len(gain)], 1, "loss")
        error = Register(self._plan.error)
        m.d.sync += [
            error.value.eq(delayed(m, value, 2, "value") ^ row.received),
            error.price.eq(Mux(loss[len(error.price) :].any(), -1, loss)),
            error.received.eq(row.received),
            error.row_end.eq(delayed(m, reading[:-1].all(), 2, "row_end")),
            error.last.eq(row.last),
        ]
        m.d.comb += [
            self.o.valid.eq(delayed(m, ~index[-1], 5, "giving", reset=True)),
            self.o.payload.eq(error),
        ]

    def _value(self, state: Value, survivor: Value, *, backward: bool) -> Value:
        """`state` has the newest bit on top, and a byte has it at the bottom."""
        on_air = Cat(state, survivor)[::-1] if backward else Cat(state[::-1], survivor)
        return on_air[:-1] ^ on_air[1:] if self._plan.trellis.nrzm else on_air
