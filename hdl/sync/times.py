"""Works out each frame's time tag, and keeps it until the frame has been decoded."""

from itertools import product

from amaranth import Cat, Module, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import TIME_BITS
from ..arithmetic.gf import lookup
from ..plumbing.queues import OutputQueue
from ..plumbing.registers import delayed
from ..plumbing.streams import timed
from .layouts import mark_layout
from .plan import SyncPlan

#: The frames that can be in the stages before and behind the decoder.
_FRAMES_BETWEEN = 4


class FrameTimes(wiring.Component):
    """For each of `marks`, `o` gives the number of the symbol at which that marker starts."""

    def __init__(self, plan: SyncPlan) -> None:
        self._plan = plan
        super().__init__(
            {"marks": In(timed(mark_layout(plan))), "o": Out(stream.Signature(TIME_BITS))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        depth = self._plan.decoder.blocks + _FRAMES_BETWEEN
        m.submodules.queue = queue = OutputQueue(TIME_BITS, depth)
        time = delayed(m, self.marks.p.origin.time, 1, "time")
        back = delayed(m, self._symbols_back(), 1, "back")
        m.d.comb += [
            queue.i.valid.eq(delayed(m, self.marks.valid, 2, "known", reset=True)),
            queue.i.payload.eq(delayed(m, (time - back)[:TIME_BITS], 1, "start")),
        ]
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        return m

    def _symbols_back(self) -> Value:
        """A marker starts `phase` bits before its first whole byte."""
        core, mark = self._plan.viterbi, self.marks.payload
        if not core:
            return mark.phase
        slots = range(1 << len(mark.origin.cycle.place))
        table = [
            core.symbols_back(order, place % core.cycle_steps, phase) % 32
            for order, place, phase in product(range(len(core.orders)), slots, range(8))
        ]
        return lookup(table, Cat(mark.phase, mark.origin.cycle), 5).as_signed()
