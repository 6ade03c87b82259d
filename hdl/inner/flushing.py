"""At the end of a stream, erasures push out what the Viterbi decoder still holds."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..mode import RateChoice
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from .layouts import next_place, pair_beat, rate_port, step_layout


class BeatFlusher(wiring.Component):
    """Passes beats on. After the last, it is `adding` a look-back of zeros as there is `room`."""

    delay = 1

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        beats = timed(pair_beat(core.soft_bits, core.port.lanes))
        super().__init__({"i": In(beats), "room": In(1), "o": Out(beats), "adding": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat: data.View = Register(self.i.payload.shape())
        flushing = Signal()
        count = self._core.look_back * self._core.beat_symbols // self._core.port.lanes
        left = Signal(range(-1, count), init=count - 2)
        m.d.comb += [self.adding.eq(flushing & self.room), self.o.payload.eq(beat)]
        m.d.sync += [
            self.o.valid.eq(self.i.valid | self.adding),
            beat.data.eq(Mux(flushing, 0, self.i.p.data.as_value())),
            beat.last.eq(left[-1]),
        ]
        with m.If(self.i.valid & self.i.p.last):
            m.d.sync += flushing.eq(1)
        with m.If(self.adding):
            m.d.sync += [left.eq(left - 1), flushing.eq(~left[-1])]
        return m


class StepFlusher(wiring.Component):
    """Passes steps on, and after the last one adds erasures while there is `room`."""

    delay = 1

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        steps = timed(step_layout(core))
        super().__init__({"i": In(steps), "room": In(1), "o": Out(steps), **rate_port(core)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, step = self._core, Register(step_layout(self._core))
        flushing = Signal()
        left = Signal(range(-1, core.delay), init=core.delay - 2)
        last_place = RateChoice(m, self, core).number(lambda r: r.cycle_steps - 1, "last_place")
        with m.If(~flushing):
            m.d.sync += [
                self.o.valid.eq(self.i.valid),
                step.eq(self.i.payload),
                step.last.eq(0),
                flushing.eq(self.i.valid & self.i.p.last),
            ]
        with m.Else():
            m.d.sync += [self.o.valid.eq(self.room), step.symbols.eq(0), step.last.eq(left[-1])]
            with m.If(self.room):
                m.d.sync += step.cycle.place.eq(next_place(step.cycle.place, last_place))
                with m.If(~left[-1]):
                    m.d.sync += left.eq(left - 1)
        m.d.comb += self.o.payload.eq(step)
        return m
