"""Hands the Viterbi decoder's steps to a soft stage."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from .layouts import step_layout


def tapped_layout(core: ViterbiCore) -> data.ArrayLayout:
    """One step, with its A and B as signed numbers."""
    return data.ArrayLayout(data.ArrayLayout(signed(core.soft_bits), 2), 1)


class StepTap(wiring.Component):
    """Passes on a stream's steps, up to the one with which its last byte leaves.

    The flush goes on until the decoder restarts, and how far it gets depends on pauses.
    """

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        super().__init__({"i": In(timed(step_layout(core))), "o": Out(timed(tapped_layout(core)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bit = Signal(3, init=-self._core.delay % 8)
        over = Signal()
        with m.If(self.i.valid):
            m.d.sync += [bit.eq(bit + 1), over.eq(over | (self.i.p.last & bit.all()))]
        m.d.sync += self.o.valid.eq(self.i.valid & ~over)
        step = Register(tapped_layout(self._core))
        for number, symbol in zip(step[0], self.i.p.symbols, strict=True):
            m.d.sync += number.eq(Mux(symbol.negative, -symbol.magnitude, symbol.magnitude))
        m.d.comb += self.o.payload.eq(step)
        return m
