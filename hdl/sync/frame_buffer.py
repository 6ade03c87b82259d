"""Reads a frame out of the ring of received bytes."""

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..mode import BlockShape, mode_port, steady
from ..plumbing.registers import Register, delayed, named, ram
from ..plumbing.streams import timed
from .aligner import Aligner
from .layouts import DOUBTS, FRAME_BYTE, job_layout
from .plan import SyncPlan

#: The input stops this far before the ring is full, since it takes some clocks to.
_SLACK_BITS = 4
_READ_DELAY = 2


class FrameBuffer(wiring.Component):
    """Stores every byte on `i`, and gives the frame of each job, aligned and upright.

    It reads only while there is `room`, and raises `taking` for each byte that it will give.
    `trusted` and any `doubts` go with `o`. While the ring is `crowded`, the input must stop.
    """

    #: From a job to its first byte.
    delay = 2 + _READ_DELAY + Aligner.delay + 1

    def __init__(self, plan: SyncPlan) -> None:
        self._code, self._size, self._address_bits = plan.code, plan.size, plan.address_bits
        super().__init__(
            {
                "i": In(timed(8)),
                "jobs": In(stream.Signature(job_layout(plan))),
                "room": In(1),
                "taking": Out(1),
                "crowded": Out(1),
                "o": Out(timed(FRAME_BYTE)),
                "trusted": Out(1),
                **({"doubts": Out(DOUBTS)} if plan.burst else {}),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = ram(m, "received", 8, 1 << self._address_bits, clocked=True)
        written = Signal(self._address_bits)
        m.d.comb += [
            write.en.eq(self.i.valid),
            write.addr.eq(written),
            write.data.eq(self.i.payload),
        ]
        with m.If(self.i.valid):
            m.d.sync += written.eq(written + 1)

        # A frame off the byte boundaries lies in one byte more than it has.
        idle = Signal(init=1)
        job = Register(self.jobs.payload.shape())
        address = Register(self._address_bits)
        left = Register(range(-1, self._size))
        all_but_one = steady(m, BlockShape(m, self, self._code).size - 1, "all_but_one")
        primed = Register()
        last = left[-1]
        step = named(m, ~idle & self.room, "step")
        m.d.comb += [self.jobs.ready.eq(idle), read.addr.eq(address), self.taking.eq(step & primed)]
        with m.If(idle):
            m.d.sync += [
                idle.eq(~self.jobs.valid),
                job.eq(self.jobs.payload),
                address.eq(self.jobs.p.mark.address),
                left.eq(all_but_one),
                primed.eq(0),
            ]
        with m.Elif(self.room):
            m.d.sync += [idle.eq(last), address.eq(address + 1), left.eq(left - 1), primed.eq(1)]

        filled = Register(self._address_bits)
        m.d.sync += [
            filled.eq(written - job.mark.address),
            self.crowded.eq(delayed(m, ~idle, 1, "busy", reset=True) & filled[_SLACK_BITS:].all()),
        ]

        m.submodules.aligner = aligner = Aligner()
        m.d.comb += [
            aligner.i.valid.eq(delayed(m, step, _READ_DELAY, "stepped")),
            aligner.i.payload.eq(delayed(m, read.data, 1, "word")),
            aligner.phase.eq(delayed(m, job.mark.phase, _READ_DELAY, "phase")),
        ]
        aligned = _READ_DELAY + Aligner.delay
        inverted = delayed(m, job.mark.inverted, aligned, "inverted")
        m.d.comb += [
            self.o.valid.eq(delayed(m, self.taking, aligned + 1, "taken", reset=True)),
            self.o.p.data.eq(delayed(m, aligner.o ^ inverted.replicate(8), 1, "upright")),
            self.o.p.last.eq(delayed(m, last, aligned + 1, "last")),
            self.trusted.eq(delayed(m, job.trusted, aligned + 1, "trusted")),
        ]
        if "doubts" in self.signature.members:
            m.d.comb += self.doubts.eq(delayed(m, job.doubts, aligned + 1, "doubts"))
        return m
