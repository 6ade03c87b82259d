"""Soft symbols come over the link one to a byte, and a core takes them in pairs."""

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.streams import registered


class BytePairs(wiring.Component):
    """A pair is `last` if its first byte is, as only a request's first byte can be."""

    def __init__(self, byte: data.StructLayout, pair: data.StructLayout) -> None:
        super().__init__({"i": In(stream.Signature(byte)), "o": Out(stream.Signature(pair))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        is_second = Signal()
        taking, pair = registered(m, self.i, self.o, keep=is_second)
        with m.If(taking):
            m.d.sync += [
                is_second.eq(~is_second),
                pair.data[0].eq(pair.data[1]),
                pair.data[1].eq(self.i.p.data),
            ]
            with m.If(~is_second):
                m.d.sync += pair.last.eq(self.i.p.last)
        return m
