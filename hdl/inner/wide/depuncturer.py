"""From beats of whole cycles to words of steps, with zeros for the symbols that were not sent."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.wide_viterbi import WideCore
from ...plumbing.gearbox import Gearbox
from ...plumbing.queues import OutputQueue
from ...plumbing.streams import timed
from ..depuncturer import depuncturer_delay, queue_pairs
from ..layouts import pair_layout, step_layout, symbol_layout

__all__ = ["WideDepuncturer"]


class WideDepuncturer(wiring.Component):
    """Gives a word a clock while it has beats. Each beat that has had to queue is `freed`."""

    def __init__(self, core: WideCore) -> None:
        self._core = core
        ports = {"i": In(timed(pair_layout(core))), "o": Out(timed(step_layout(core)))}
        super().__init__({**ports, "freed": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        if not depuncturer_delay(core):
            m.d.comb += [
                self.o.valid.eq(self.i.valid),
                self.o.p.symbols.eq(self._spread(m, self.i.payload)),
                self.o.p.last.eq(self.i.p.last),
            ]
            return m

        pair = data.ArrayLayout(symbol_layout(core), 2)
        step = data.StructLayout({"symbols": pair, "order": range(len(core.orders))})
        m.submodules.queue = queue = OutputQueue(pair_layout(core), queue_pairs(core))
        m.submodules.gearbox = gearbox = Gearbox(step, core.beat_steps, core.bits_per_clock)
        wiring.connect(m, wiring.flipped(self.i), queue.i)
        symbols, word = self._spread(m, queue.o.payload), gearbox.o.p.data
        m.d.comb += [
            gearbox.i.valid.eq(queue.o.valid),
            gearbox.i.p.data.eq(
                Cat(Cat(symbols[at : at + 2], queue.o.p.order) for at in range(0, len(symbols), 2))
            ),
            gearbox.i.p.last.eq(queue.o.p.last),
            queue.o.ready.eq(gearbox.i.ready),
            self.freed.eq(queue.o.valid & queue.o.ready),
            self.o.valid.eq(gearbox.o.valid),
            self.o.p.symbols.eq(Cat(each.symbols for each in word)),
            self.o.p.cycle.order.eq(word[0].order),
            self.o.p.last.eq(gearbox.o.p.last),
        ]
        return m

    def _spread(self, m: Module, beat: data.View) -> data.View:
        """A and B of each of the beat's steps."""
        core = self._core
        spread = Signal(data.ArrayLayout(symbol_layout(core), 2 * core.beat_steps))
        for order in range(len(core.orders)):
            with m.If(beat.order == order):
                places = zip(core.beat_places(order), beat.symbols, strict=True)
                m.d.comb += [spread[place].eq(symbol) for place, symbol in places]
        return spread
