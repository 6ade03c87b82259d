"""Keeps a block's parity inside the core."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.streams import registered

__all__ = ["PayloadFilter"]


class PayloadFilter(wiring.Component):
    """Passes each block's first `beats` beats. The last of them waits for the block's counts."""

    delay = 1

    def __init__(self, beat: data.StructLayout, beats: int) -> None:
        self._beats = beats
        super().__init__({"i": In(stream.Signature(beat)), "o": Out(stream.Signature(beat))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        left = Signal(range(-1, self._beats), init=self._beats - 2)
        holding = Signal()
        last = self.i.p.last
        taking, beat = registered(m, self.i, self.o, keep=last | ~left[-1])
        with m.If(taking):
            m.d.sync += [
                left.eq(Mux(last, left.init, left - ~left[-1])),
                holding.eq(left[-1] & ~last),
                beat.last.eq(last),
                beat.status.eq(self.i.p.status),
            ]
            with m.If(~holding):
                m.d.sync += beat.data.eq(self.i.p.data)
        return m
