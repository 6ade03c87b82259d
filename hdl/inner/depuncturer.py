"""From pairs of symbols to steps, with zeros for the symbols that were not sent."""

from itertools import product

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..plumbing.queues import OutputQueue
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from .layouts import pair_layout, step_layout, symbol_layout


def queue_pairs(core: ViterbiCore) -> int:
    """The pairs that may wait, since one can take two clocks, or be in the stages before."""
    return 32 if core.cycle_beats > 1 and (core.look_back or core.level_control) else 16


def depuncturer_delay(core: ViterbiCore) -> int:
    return 0 if core.cycle_beats == 1 else OutputQueue.delay + 1


class Depuncturer(wiring.Component):
    """Gives a step a clock while it has pairs. Each pair that has had to queue is `freed`."""

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        ports = {"i": In(timed(pair_layout(core))), "o": Out(timed(step_layout(core)))}
        super().__init__({**ports, "freed": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        if core.cycle_beats == 1:
            symbols = (self.i.p.symbols[core.places(0).index(symbol)] for symbol in range(2))
            m.d.comb += [
                self.o.valid.eq(self.i.valid),
                self.o.p.symbols.eq(Cat(symbols)),
                self.o.p.last.eq(self.i.p.last),
            ]
            if core.time_tags:
                m.d.comb += [self.o.p.back.eq(self.i.p.back), self.o.p.closes_pair.eq(1)]
            return m

        m.submodules.queue = queue = OutputQueue(pair_layout(core), queue_pairs(core))
        wiring.connect(m, wiring.flipped(self.i), queue.i)
        pair = queue.o.payload
        before = Signal(symbol_layout(core))
        second_step = Signal()
        final = Signal()
        step = Register(step_layout(core))
        m.d.sync += [step.symbols.eq(0), step.cycle.order.eq(pair.order)]
        with m.Switch(Cat(second_step, pair.order, pair.place)):
            for order, place in product(range(len(core.orders)), range(core.cycle_beats)):
                at_hand = dict(enumerate([before, *pair.symbols], 2 * place - 1))
                steps = self._completed(order, place)
                for turn, (number, members) in enumerate(steps.items()):
                    with m.Case(turn + 2 * (order + len(core.orders) * place)):
                        m.d.comb += final.eq(turn == len(steps) - 1)
                        m.d.sync += step.cycle.place.eq(number)
                        m.d.sync += [step.symbols[s].eq(at_hand[i]) for s, i in members.items()]

        m.d.sync += [self.o.valid.eq(queue.o.valid), step.last.eq(pair.last & final)]
        if core.time_tags:
            m.d.sync += [step.back.eq(pair.back), step.closes_pair.eq(final)]
        with m.If(queue.o.valid):
            m.d.sync += second_step.eq(~final)
        with m.If(self.freed):
            m.d.sync += before.eq(pair.symbols[1])
        m.d.comb += [
            queue.o.ready.eq(final),
            self.freed.eq(queue.o.valid & final),
            self.o.payload.eq(step),
        ]
        return m

    def _completed(self, order: int, place: int) -> dict[int, dict[int, int]]:
        """The steps whose last symbol this pair has, each with the places of its A and B."""
        steps: dict[int, dict[int, int]] = {step: {} for step in range(self._core.cycle_steps)}
        for index, target in enumerate(self._core.places(order)):
            steps[target // 2][target % 2] = index
        return {step: sent for step, sent in steps.items() if max(sent.values()) // 2 == place}
