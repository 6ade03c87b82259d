"""A traceback of two steps a clock."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ....model.convolutional import MEMORY
from ....model.packet_viterbi import STRETCH_STEPS
from ...plumbing.registers import Register, delayed, named
from ...plumbing.streams import timed
from ..trellis import STATES
from .layouts import ADDRESSES, DECIDED, JOB

__all__ = ["Tracer"]

#: From an address to its bits.
_DEPTH = 4


class Tracer(wiring.Component):
    """Follows each of the `jobs` back from state 0. The bits before `decided` will not change."""

    #: From a job of one address until that is decided.
    delay = 1 + _DEPTH + 1

    def __init__(self) -> None:
        recall = {"address": Out(ADDRESSES), "earlier": In(STATES), "later": In(STATES)}
        results = {"o": Out(timed(DECIDED)), "decided": Out(ADDRESSES)}
        super().__init__({"jobs": In(stream.Signature(JOB)), **recall, **results})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # It rests for a clock after each job, so that the next finds the state cleared.
        running = Signal()
        resting = Signal()
        bottom = Signal(ADDRESSES)
        next_bottom = Register(ADDRESSES)
        last = running & (self.address == bottom)
        m.d.comb += self.jobs.ready.eq(~running & ~resting)
        m.d.sync += [resting.eq(last), running.eq(~last), self.address.eq(self.address - 1)]
        with m.If(~running):
            job = self.jobs.payload
            m.d.sync += [
                running.eq(self.jobs.valid & ~resting),
                self.address.eq(job.top),
                next_bottom.eq(Mux(job.final, job.top + 1, bottom + STRETCH_STEPS // 2)),
            ]
        with m.If(last):
            m.d.sync += bottom.eq(next_bottom)

        # A state's older bits are known some clocks ahead, so they narrow the choice early.
        state = Register(MEMORY)
        later_16 = delayed(m, self.later.word_select(state[:2], 16), 1, "later_16")
        earlier_32 = delayed(m, self.earlier.word_select(state[0], 32), 1, "earlier_32")
        later_4 = delayed(m, later_16.word_select(state[:2], 4), 1, "later_4")
        earlier_8 = delayed(m, earlier_32.word_select(state[:2], 8), 1, "earlier_8")
        later = named(m, later_4.bit_select(state[:2], 1), "later_choice")
        earlier = earlier_8.word_select(state[:2], 2).bit_select(later, 1)
        goes_on = delayed(m, running & ~last, _DEPTH, "goes_on", reset=True)
        m.d.sync += state.eq(Mux(goes_on, Cat(earlier, later, state), 0))

        m.d.comb += [
            self.o.valid.eq(delayed(m, running, _DEPTH, "tracing", reset=True)),
            self.o.p.address.eq(delayed(m, self.address, _DEPTH, "traced")),
            self.o.p.bits.eq(state[-2:]),
            self.decided.eq(delayed(m, bottom, _DEPTH, "decided", reset=True)),
        ]
        return m
