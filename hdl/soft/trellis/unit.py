"""The max-log-MAP unit as a whole."""

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.registers import delayed, ram
from ...plumbing.streams import timed
from ..layouts import offer_layout
from .butterflies import Butterflies
from .chain import Chain
from .drain import Drain
from .layouts import METRIC_DELAY, STEP_DELAY, TrellisPlan
from .runs import Runs
from .tracer import Tracer
from .values import ValueLists


class MapUnit(wiring.Component):
    """Does a pass, which gives the block's `likeliest` bytes, or gives the `offers` of a `column`.

    It must have given its last beat before it is started again. While it is `reading`, it asks for
    the `symbols` of a `step` of the stretch. It has the `pins` of all its places. Those of the
    markers always count, and those of the columns that are `decoded`.
    """

    def __init__(self, plan: TrellisPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "pins": In(timed(plan.placed_pin)),
                "decoded": In(plan.code.depth),
                "step": Out(range(plan.steps)),
                "reading": Out(1),
                "symbols": In(plan.symbols),
                "start_pass": In(1),
                "likeliest": Out(timed(plan.placed_byte)),
                "column": In(timed(range(plan.code.depth))),
                "offers": Out(timed(offer_layout(plan.trellis.price_bits))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.runs = runs = Runs(plan)
        m.submodules.butterflies = butterflies = Butterflies(plan)
        m.submodules.tracer = tracer = Tracer(plan)
        m.submodules.drain = drain = Drain(plan)
        m.submodules.lists = lists = ValueLists(plan)
        m.submodules.chain = chain = Chain(plan)

        write, read = ram(m, "pins", plan.pin, 1 << plan.place.width, clocked=True)
        pin, bit = delayed(m, read.data, 1, "pin"), delayed(m, runs.step[:3], 2, "bit")
        pinned = Cat(self.decoded, 1, 0).bit_select(pin.group, 1)
        move = delayed(m, runs.move, STEP_DELAY, "move", reset=True)
        ending = delayed(m, move, METRIC_DELAY - plan.trellis.outer_bits, "ending", reset=True)
        m.d.comb += [
            write.en.eq(self.pins.valid),
            write.addr.eq(self.pins.p.place),
            write.data.eq(self.pins.p.pin),
            read.addr.eq(runs.step[3:]),
            runs.start_pass.eq(self.start_pass),
            self.step.eq(runs.step),
            self.reading.eq(runs.move.advance),
            butterflies.clear.eq(move.clear),
            butterflies.i.valid.eq(move.advance),
            butterflies.i.p.backward.eq(move.backward),
            butterflies.i.p.symbols.eq(self.symbols),
            butterflies.i.p.pinned.eq(delayed(m, pinned, STEP_DELAY - 2, "pinned")),
            butterflies.i.p.pin.eq(
                delayed(m, pin.value.bit_select(~bit, 1), STEP_DELAY - 2, "pinned_bit")
            ),
            tracer.move.eq(runs.move),
            tracer.step.eq(runs.step),
            tracer.decisions.eq(butterflies.decisions),
            drain.ending.valid.eq(ending.run_end),
            drain.ending.p.backward.eq(ending.backward),
            drain.ending.p.last.eq(ending.last),
            drain.metrics.eq(butterflies.metrics),
            drain.decisions.eq(butterflies.decisions),
        ]
        wiring.connect(m, wiring.flipped(self.column), runs.column)
        wiring.connect(m, tracer.o, wiring.flipped(self.likeliest))
        wiring.connect(m, drain.o, lists.i)
        wiring.connect(m, lists.o, chain.i)
        wiring.connect(m, chain.o, wiring.flipped(self.offers))
        return m
