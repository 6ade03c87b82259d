"""Keeps, for each decoded byte, the number of the symbol that it came from."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import TIME_BITS, ViterbiCore
from ..plumbing.queues import Ring
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from .layouts import origin_layout, step_layout

#: More bytes than the queues between the traceback and the synchronizer's decisions hold.
_QUEUED_BYTES = 96


def origins_port(core: ViterbiCore | None) -> wiring.Signature:
    """`origin` is that of the byte that was the oldest two clocks ago. `next` drops the oldest."""
    return wiring.Signature({"origin": Out(origin_layout(core)), "next": In(1)})


class SymbolOrigins(wiring.Component):
    """Watches the `steps`. It counts from the reset on, across the ends of streams."""

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        super().__init__({"steps": In(timed(step_layout(core))), "o": Out(origins_port(core))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, step = self._core, self.steps.payload
        depth = core.delay // 8 + _QUEUED_BYTES
        m.submodules.queue = queue = Ring(origin_layout(core), depth, clocked=True)
        beats = Signal(TIME_BITS - 1)
        bit = Signal(3)
        with m.If(self.steps.valid):
            m.d.sync += bit.eq(bit + 1)
            with m.If(step.last):
                m.d.sync += bit.eq(0)
            with m.If(step.closes_pair):
                m.d.sync += beats.eq(beats + 1)

        origin = Register(origin_layout(core))
        m.d.sync += [
            origin.time.eq(Cat(1, beats) - step.back),
            origin.cycle.eq(step.cycle),
            queue.i.valid.eq(self.steps.valid & (bit == 0)),
        ]
        m.d.comb += [
            queue.i.payload.eq(origin),
            queue.o.ready.eq(self.o.next),
            self.o.origin.eq(delayed(m, queue.o.payload, 1, "oldest")),
        ]
        return m


class BitOrigins(wiring.Component):
    """The same for a core that takes bits, which only has to count them."""

    def __init__(self) -> None:
        super().__init__({"o": Out(origins_port(None))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bytes_ = Signal(TIME_BITS - 3)
        with m.If(self.o.next):
            m.d.sync += bytes_.eq(bytes_ + 1)
        m.d.comb += self.o.origin.time.eq(delayed(m, bytes_, 2, "oldest").shift_left(3))
        return m
