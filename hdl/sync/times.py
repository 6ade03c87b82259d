"""Works out each frame's time tag, and keeps it until the frame has been decoded."""

from functools import partial
from itertools import product

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import TIME_BITS, ViterbiCore
from ..arithmetic.gf import lookup
from ..mode import RateChoice, mode_port
from ..plumbing.queues import OutputQueue
from ..plumbing.registers import delayed
from ..plumbing.streams import timed
from .layouts import mark_layout
from .plan import SyncPlan

#: The frames that can be in the stages before and behind the decoder.
_FRAMES_BETWEEN = 4


def _distances(slots: int, core: ViterbiCore) -> tuple[int, ...]:
    """By the bits of a mark's phase and cycle: the symbols from its marker to its origin."""
    return tuple(
        core.symbols_back(order, place % core.cycle_steps, phase) % 32
        for order, place, phase in product(range(len(core.orders)), range(slots), range(8))
    )


class FrameTimes(wiring.Component):
    """For each of `marks`, `o` gives the number of the symbol at which that marker starts."""

    def __init__(self, plan: SyncPlan) -> None:
        self._plan = plan
        ports = {"marks": In(timed(mark_layout(plan))), "o": Out(stream.Signature(TIME_BITS))}
        super().__init__({**ports, **mode_port(plan.programmable)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        depth = self._plan.decoder.blocks + _FRAMES_BETWEEN
        m.submodules.queue = queue = OutputQueue(TIME_BITS, depth)
        time = delayed(m, self.marks.p.origin.time, 1, "time")
        back = delayed(m, self._symbols_back(m), 1, "back")
        m.d.comb += [
            queue.i.valid.eq(delayed(m, self.marks.valid, 2, "known", reset=True)),
            queue.i.payload.eq(delayed(m, (time - back)[:TIME_BITS], 1, "start")),
        ]
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        return m

    def _symbols_back(self, m: Module) -> Value:
        """A marker starts `phase` bits before its first whole byte."""
        core, mark = self._plan.viterbi, self.marks.payload
        if not core:
            return mark.phase
        index, tables = (
            Cat(mark.phase, mark.origin.cycle),
            partial(_distances, 1 << len(mark.origin.cycle.place)),
        )
        back = RateChoice(m, self, core)(tables, lambda table: lookup(table, index, 5))
        if self._plan.programmable:
            back = Mux(self.mode.rate.any(), back, mark.phase)
        return Value.cast(back).as_signed()
