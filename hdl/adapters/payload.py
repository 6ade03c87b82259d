"""Keeps a block's parity inside the core."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..mode import mode_of, mode_port, starting_at, steady
from ..plumbing.streams import registered

__all__ = ["PayloadFilter"]


class PayloadFilter(wiring.Component):
    """Passes each block's first `beats` beats. The last of them waits for the block's counts."""

    delay = 1

    def __init__(self, beat: data.StructLayout, beats: int, programmable: bool = False) -> None:
        self._beats = beats
        ports = {"i": In(stream.Signature(beat)), "o": Out(stream.Signature(beat))}
        super().__init__({**ports, **mode_port(programmable)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        mode = mode_of(self)
        start = steady(m, (self._beats if mode is None else mode.payload) - 2, "start")
        left = starting_at(m, range(-1, self._beats), start, "left")
        holding = Signal()
        last = self.i.p.last
        taking, beat = registered(m, self.i, self.o, keep=last | ~left[-1])
        with m.If(taking):
            m.d.sync += [
                left.eq(Mux(last, start, left - ~left[-1])),
                holding.eq(left[-1] & ~last),
                beat.last.eq(last),
                beat.status.eq(self.i.p.status),
            ]
            with m.If(~holding):
                m.d.sync += beat.data.eq(self.i.p.data)
        return m
