"""From the metrics at the end of a run to a stream of them."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.convolutional import MEMORY
from ...plumbing.registers import Register, delayed
from ...plumbing.streams import timed
from .layouts import STATES, TrellisPlan

#: The end of a run, and whether it is the column's last.
RUN_END = data.StructLayout({"backward": 1, "last": 1})


def drained_layout(plan: TrellisPlan) -> data.StructLayout:
    metrics = dict.fromkeys(("early", "final"), signed(plan.metric_bits))
    return data.StructLayout(
        {**metrics, "survivor": plan.trellis.outer_bits, "state": MEMORY, "run": RUN_END}
    )


def _select(m: Module, words: list[Value], number: Value) -> Value:
    """One of 64 words that hold still, four clocks after its `number`.

    The first choice of one in four takes two clocks, and so two LUTs a bit in place of three.
    """
    low, high = number[:2]
    number, chosen = delayed(m, number, 1, "late_number"), []
    for start in range(0, len(words), 4):
        a, b, c, d = words[start : start + 4]
        inner = delayed(m, Mux(high, low.replicate(len(a)), Mux(low, b, a)), 1, f"inner{start}")
        outer = Mux(number[1], (inner & d) | (~inner & c), inner)
        chosen.append(delayed(m, outer, 1, f"outer{start}"))
    while len(chosen) > 1:
        number = delayed(m, number[2:], 1, f"number{len(chosen)}")
        fours = (Cat(chosen[start : start + 4]) for start in range(0, len(chosen), 4))
        chosen = [
            delayed(
                m, four.word_select(number[:2], len(four) // 4), 1, f"word{len(chosen)}_{index}"
            )
            for index, four in enumerate(fours)
        ]
    return chosen[0]


class Drain(wiring.Component):
    """Takes two snapshots of a run, and gives them a state a clock, in the golden model's order.

    `ending` comes `outer_bits` clocks before the run's last metrics, with the `early` ones. The
    `final` ones have the bits that left their survivors since then, the latest lowest. Both are
    given relative to state 0, so that they no longer wrap around.
    """

    def __init__(self, plan: TrellisPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "ending": In(timed(RUN_END)),
                "metrics": In(plan.metrics),
                "decisions": In(STATES),
                "o": Out(timed(drained_layout(plan))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, outer = self._plan, self._plan.trellis.outer_bits
        ended = delayed(m, self.ending.valid, outer, "ended", reset=True)
        run = Register(RUN_END)
        early = Register(plan.metrics)
        final = Register(plan.metrics)
        survivors = Register(data.ArrayLayout(outer, STATES))
        with m.If(self.ending.valid):
            m.d.sync += [early.eq(self.metrics), run.eq(self.ending.payload)]
        latest = self._survivors(m)
        with m.If(ended):
            m.d.sync += [final.eq(self.metrics), survivors.eq(latest)]

        # Clock 1: the state as the butterflies number it. Clocks 2 to 5: its entry.
        state = Signal(MEMORY + 1, init=STATES)
        with m.If(ended):
            m.d.sync += state.eq(0)
        with m.Elif(~state[-1]):
            m.d.sync += state.eq(state + 1)
        number = delayed(m, Mux(run.backward, state[:MEMORY], state[:MEMORY][::-1]), 1, "number")
        words = [Cat(early[s], final[s], survivors[s]) for s in range(STATES)]
        word, width = _select(m, words, number), plan.metric_bits

        # Clock 6: relative to state 0.
        first = delayed(m, ended, 6, "first")
        drained = Register(drained_layout(plan))
        for index, name in enumerate(("early", "final")):
            metric, origin = word[index * width :][:width], Register(width, name=f"{name}_origin")
            with m.If(first):
                m.d.sync += [origin.eq(metric), drained[name].eq(0)]
            with m.Else():
                m.d.sync += drained[name].eq(metric - origin)
        m.d.sync += [
            drained.survivor.eq(word[2 * width :]),
            drained.state.eq(Mux(first, 0, drained.state + 1)),
            drained.run.eq(run),
        ]
        m.d.comb += [
            self.o.valid.eq(delayed(m, ~state[-1], 6, "draining", reset=True)),
            self.o.payload.eq(drained),
        ]
        return m

    def _survivors(self, m: Module) -> Value:
        """Each state takes over the few last bits of the state that its best branch came from."""
        outer = self._plan.trellis.outer_bits
        older = Register(data.ArrayLayout(outer - 1, STATES))
        latest = Signal(data.ArrayLayout(outer, STATES))
        for state, decision in enumerate(self.decisions):
            inherited = Mux(decision, older[state + STATES >> 1], older[state >> 1])
            m.d.comb += latest[state].eq(Cat(decision, inherited))
        m.d.sync += older.eq(Cat(bits[:-1] for bits in latest))
        return latest.as_value()
