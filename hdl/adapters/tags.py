"""Adds to the status what the decoder does not know. Neither stage takes a clock."""

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import TIME_BITS

__all__ = ["FirstFlag", "TimeTag"]


def _pass_on(m: Module, i: stream.Interface, o: stream.Interface) -> None:
    """The status on `o` has the fields of that on `i`, and more."""
    m.d.comb += [
        o.valid.eq(i.valid),
        i.ready.eq(o.ready),
        o.p.data.eq(i.p.data),
        o.p.last.eq(i.p.last),
        *(o.p.status[name].eq(i.p.status[name]) for name, _ in i.p.status.shape()),
    ]


class TimeTag(wiring.Component):
    """Each frame gets the next of `times`, which has long been waiting."""

    def __init__(self, taken: data.StructLayout, given: data.StructLayout) -> None:
        beats = {"i": In(stream.Signature(taken)), "o": Out(stream.Signature(given))}
        super().__init__({**beats, "times": In(stream.Signature(TIME_BITS))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        _pass_on(m, self.i, self.o)
        m.d.comb += [
            self.o.p.status.time.eq(self.times.payload),
            self.times.ready.eq(self.o.valid & self.o.ready & self.o.p.last),
        ]
        return m


class FirstFlag(wiring.Component):
    def __init__(self, taken: data.StructLayout, given: data.StructLayout) -> None:
        super().__init__({"i": In(stream.Signature(taken)), "o": Out(stream.Signature(given))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        first = Signal(init=1)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += first.eq(self.o.p.last)
        _pass_on(m, self.i, self.o)
        m.d.comb += self.o.p.status.first.eq(first)
        return m
