"""From the decisions of a pass to its likeliest bytes."""

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....model.convolutional import MEMORY
from ...plumbing.registers import Register, delayed, ram
from ...plumbing.streams import timed
from .layouts import METRIC_DELAY, STATES, STEP_DELAY, TrellisPlan
from .runs import MOVE


class Tracer(wiring.Component):
    """Keeps the `decisions` of each advance, and follows them back from state 0.

    It gives each byte whose steps are kept, so those of a segment come from its last on.
    """

    def __init__(self, plan: TrellisPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "move": In(MOVE),
                "step": In(range(plan.steps)),
                "decisions": In(STATES),
                "o": Out(timed(plan.placed_byte)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        trellis, lag = self._plan.trellis, STEP_DELAY + METRIC_DELAY
        entries = trellis.segment + trellis.traceback
        address = self.step[: exact_log2(entries)]
        write, read = ram(m, "decisions", STATES, entries, clocked=True)
        m.d.comb += [
            write.en.eq(delayed(m, self.move.advance, lag, "decided", reset=True)),
            write.addr.eq(delayed(m, address, lag, "address")),
            write.data.eq(self.decisions),
            read.addr.eq(address),
        ]

        # Clocks 2 to 4. A state's low bits are known two steps ahead, and narrow the choice early.
        word = delayed(m, read.data, 1, "word")
        move = delayed(m, self.move, 4, "move", reset=True)
        state = Register(MEMORY)
        eight = Register(8)
        two = Register(2)
        m.d.sync += [
            eight.eq(Cat(word[8 * high :][:8].bit_select(state[2:5], 1) for high in range(8))),
            two.eq(Cat(eight[4 * high :][:4].bit_select(state[4:6], 1) for high in range(2))),
            state.eq(Mux(move.skip | move.keep, Cat(state[1:], two.bit_select(state[5], 1)), 0)),
        ]

        step = delayed(m, self.step, 4, "step")
        byte = Register(self._plan.placed_byte)
        m.d.sync += [
            self.o.valid.eq(move.keep & (step[:3] == 0)),
            byte.value.eq(Cat(byte.value[1:], state[: 1 + trellis.nrzm].xor())),
            byte.place.eq(step[3:]),
            byte.last.eq(move.last),
        ]
        m.d.comb += self.o.payload.eq(byte)
        return m
