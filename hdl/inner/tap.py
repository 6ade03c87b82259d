"""Hands the Viterbi decoder's steps to a soft stage."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..plumbing.registers import delayed
from ..plumbing.streams import timed
from .layouts import step_layout


class StepTap(wiring.Component):
    """Passes on a stream's steps, up to the one with which its last byte leaves.

    The flush goes on until the decoder restarts, and how far it gets depends on pauses.
    """

    def __init__(self, core: ViterbiCore) -> None:
        self._core, step = core, step_layout(core)
        super().__init__({"i": In(timed(step)), "o": Out(timed(step["symbols"].shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bit = Signal(3, init=-self._core.delay % 8)
        over = Signal()
        with m.If(self.i.valid):
            m.d.sync += [bit.eq(bit + 1), over.eq(over | (self.i.p.last & bit.all()))]
        m.d.sync += self.o.valid.eq(self.i.valid & ~over)
        m.d.comb += self.o.payload.eq(delayed(m, self.i.p.symbols, 1, "symbols"))
        return m
