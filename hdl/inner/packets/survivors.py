"""Stores the decisions, and says when they are to be traced back."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.packet_viterbi import SETTLING_STEPS, STRETCH_STEPS
from ....model.viterbi_core import ViterbiCore
from ...plumbing.registers import Register, delayed, ram
from ...plumbing.streams import timed
from ..layouts import decisions_layout
from ..trellis import STATES
from .layouts import ADDRESSES, ENDS, JOB

__all__ = ["SurvivorStore"]


class SurvivorStore(wiring.Component):
    """Two clocks after an `address`, `earlier` and `later` are the decisions of its two steps.

    It gives the `ends` of each address as that is filled.
    """

    #: From a step to its job.
    delay = 1

    def __init__(self, core: ViterbiCore) -> None:
        ports = {"i": In(timed(decisions_layout(core))), "jobs": Out(timed(JOB))}
        recall = {"address": In(ADDRESSES), "earlier": Out(STATES), "later": Out(STATES)}
        super().__init__({**ports, "ends": Out(timed(ENDS)), **recall})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        decisions, last = self.i.p.decisions, self.i.p.last
        written = Signal(ADDRESSES)
        second = Signal()
        filled = self.i.valid & (second | last)
        with m.If(self.i.valid):
            m.d.sync += second.eq(~filled)
        with m.If(filled):
            m.d.sync += written.eq(written + 1)

        # A packet of odd length gets one more step, in which the path stays in state 0.
        halves = {
            "earlier": (self.i.valid & ~second, decisions),
            "later": (self.i.valid, Cat(decisions[0] & second, decisions[1:])),
        }
        for name, (writing, word) in halves.items():
            write, read = ram(m, f"{name}_steps", STATES, len(ADDRESSES), clocked=True)
            m.d.comb += [
                write.en.eq(writing),
                write.addr.eq(written),
                write.data.eq(word),
                read.addr.eq(self.address),
                getattr(self, name).eq(delayed(m, read.data, 1, name)),
            ]

        # The addresses up to the next job, less two.
        first = (SETTLING_STEPS + STRETCH_STEPS) // 2 - 2
        left = Signal(range(-1, first + 1), init=first)
        job, ends = Register(JOB), Register(ENDS)
        with m.If(filled):
            m.d.sync += left.eq(Mux(last, first, Mux(left[-1], STRETCH_STEPS // 2 - 2, left - 1)))
        m.d.sync += [
            self.jobs.valid.eq(filled & (last | left[-1])),
            job.top.eq(written),
            job.final.eq(last),
            self.ends.valid.eq(filled),
            ends.packet.eq(last),
            ends.early.eq(~second),
        ]
        m.d.comb += [self.jobs.payload.eq(job), self.ends.payload.eq(ends)]
        return m
