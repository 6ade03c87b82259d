"""From pairs of symbols to steps, with zeros for the symbols that were not sent."""

from itertools import product

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..mode import RateChoice
from ..plumbing.queues import OutputQueue
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from .layouts import pair_layout, rate_port, step_layout, symbol_layout


def queue_pairs(core: ViterbiCore) -> int:
    """The pairs that may wait, since one can take two clocks, or be in the stages before."""
    deep = core.look_back or core.level_control or core.clock_bits > 1
    return 32 if deep and depuncturer_delay(core) else 16


def depuncturer_delay(core: ViterbiCore) -> int:
    return (OutputQueue.delay + 1) * any(rate.code.bits > 1 for rate in core.rates)


def _completed(core: ViterbiCore, order: int, place: int) -> dict[int, dict[int, int]]:
    """The steps whose last symbol the pair at `place` has, each with the places of its A and B."""
    steps: dict[int, dict[int, int]] = {step: {} for step in range(core.cycle_steps)}
    for index, target in enumerate(core.places(order)):
        steps[target // 2][target % 2] = index
    return {step: sent for step, sent in steps.items() if max(sent.values()) // 2 == place}


class Depuncturer(wiring.Component):
    """Gives a step a clock while it has pairs. Each pair that has had to queue is `freed`."""

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        ports = {"i": In(timed(pair_layout(core))), "o": Out(timed(step_layout(core)))}
        super().__init__({**ports, "freed": Out(1), **rate_port(core)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        if not depuncturer_delay(core):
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
        step = Register(step_layout(core))
        turn = data.StructLayout(
            {"symbols": step.symbols.shape(), "place": step.cycle.place.shape(), "final": 1}
        )

        def at_rate(rate: ViterbiCore) -> Value:
            """The step that is due, and whether it is the last that needs this pair."""
            due = Signal(turn)
            with m.Switch(Cat(second_step, pair.order, pair.place)):
                for order, place in product(range(len(rate.orders)), range(rate.cycle_beats)):
                    at_hand = dict(enumerate([before, *pair.symbols], 2 * place - 1))
                    steps = _completed(rate, order, place)
                    for index, (number, members) in enumerate(steps.items()):
                        with m.Case(index + 2 * (order + len(rate.orders) * place)):
                            m.d.comb += [
                                due.final.eq(index == len(steps) - 1),
                                due.place.eq(number),
                            ]
                            m.d.comb += [due.symbols[s].eq(at_hand[i]) for s, i in members.items()]
            return Value.cast(due)

        due = turn(RateChoice(m, self, core)(lambda rate: rate, at_rate))
        final = due.final
        m.d.sync += [
            step.symbols.eq(due.symbols),
            step.cycle.place.eq(due.place),
            step.cycle.order.eq(pair.order),
        ]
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
