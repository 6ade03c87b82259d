"""Soft symbols come over the link one to a byte, and a core takes several in a beat."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.streams import registered


class SymbolBeats(wiring.Component):
    """A beat is `last` if its first byte is, as only a request's first byte can be."""

    def __init__(self, byte: data.StructLayout, beat: data.StructLayout) -> None:
        super().__init__({"i": In(stream.Signature(byte)), "o": Out(stream.Signature(beat))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lane = Signal(len(self.o.p.data), init=1)
        taking, beat = registered(m, self.i, self.o, keep=lane[-1])
        with m.If(taking):
            m.d.sync += [
                lane.eq(lane.rotate_left(1)),
                beat.data.eq(Cat(beat.data[1:], self.i.p.data)),
            ]
            with m.If(lane[0]):
                m.d.sync += beat.last.eq(self.i.p.last)
        return m
