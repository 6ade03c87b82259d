"""A shifter that moves the byte boundaries of a stream."""

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed


class Aligner(wiring.Component):
    """`o` is the eight bits that end `phase` bits before the end of the byte on `i`."""

    delay = 2

    def __init__(self) -> None:
        super().__init__({"i": In(timed(8)), "phase": In(3), "o": Out(8)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        before = Register(7)
        with m.If(self.i.valid):
            m.d.sync += before.eq(self.i.payload)
        both = Cat(self.i.payload, before)

        coarse = Register(11)
        fine = Register(8)
        m.d.sync += [
            coarse.eq(Mux(self.phase[2], both[4:], both[:11])),
            fine.eq(coarse.bit_select(delayed(m, self.phase[:2], 1, "fine_phase"), 8)),
        ]
        m.d.comb += self.o.eq(fine)
        return m
