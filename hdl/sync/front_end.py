"""The front end: from what a Viterbi decoder delivers to blocks."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ...model.sync import Sync
from ..plumbing.queues import Credit, OutputQueue
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import broadcast, timed
from ..ports import input_beat
from .check import MarkerCheck, check_delay
from .derandomizer import Derandomizer
from .flywheel import Flywheel
from .frame_buffer import FrameBuffer
from .layouts import FRAME_BYTE, job_layout
from .search import MarkerSearch

_QUEUE = 16


def front_end_latency(code: Code, sync: Sync) -> int:
    """From a marker's first byte in to its frame's first byte out, which waits for the next."""
    waiting = sync.stride(code) + len(sync.marker) - 1
    deciding = 1 + check_delay(sync) + Flywheel.delay + OutputQueue.delay
    return waiting + deciding + FrameBuffer.delay + Derandomizer.delay + OutputQueue.delay


class FrontEnd(wiring.Component):
    """Takes eight bits a beat, the earliest highest, and gives the blocks of the CADUs in them.

    `i.last` ends a stream. `lost` pulses when the lock is lost or moves.
    """

    def __init__(self, code: Code, sync: Sync) -> None:
        self._code, self._sync = code, sync
        beats = stream.Signature(input_beat(code, 1))
        super().__init__({"i": In(beats), "o": Out(beats), "locked": Out(1), "lost": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, sync = self._code, self._sync
        m.submodules.search = search = MarkerSearch(sync)
        m.submodules.check = check = MarkerCheck(sync)
        m.submodules.flywheel = flywheel = Flywheel(code, sync)
        m.submodules.jobs = jobs = OutputQueue(job_layout(code, sync), _QUEUE)
        m.submodules.frame_buffer = frame_buffer = FrameBuffer(code, sync)
        m.submodules.derandomizer = derandomizer = Derandomizer(code, sync)
        m.submodules.output = output = OutputQueue(FRAME_BYTE, _QUEUE)

        # Half of the queue is for the jobs of bytes that are already under way.
        m.submodules.job_room = job_room = Credit(_QUEUE // 2)
        m.submodules.output_room = output_room = Credit(_QUEUE)
        line, ending = self._take(m, job_room.available & ~frame_buffer.crowded)
        broadcast(m, line, search.i, check.i, frame_buffer.i)

        checked = check_delay(sync)
        m.d.comb += [
            check.phase.eq(flywheel.phase),
            check.inverted.eq(flywheel.inverted),
            flywheel.byte.eq(delayed(m, line.valid, checked - Flywheel.LEAD, "byte", reset=True)),
            flywheel.hit.eq(delayed(m, search.o, checked - search.delay, "hit", reset=True)),
            flywheel.likeness.eq(check.o),
            flywheel.end.eq(delayed(m, ending, checked + 1, "end", reset=True)),
            self.locked.eq(flywheel.locked),
            self.lost.eq(flywheel.lost),
        ]
        wiring.connect(m, flywheel.jobs, jobs.i)
        wiring.connect(m, jobs.o, frame_buffer.jobs)
        wiring.connect(m, frame_buffer.o, derandomizer.i)
        wiring.connect(m, derandomizer.o, output.i)
        m.d.comb += [
            job_room.take.eq(flywheel.jobs.valid),
            job_room.give.eq(jobs.o.valid & jobs.o.ready),
            output_room.take.eq(frame_buffer.taking),
            output_room.give.eq(self.o.valid & self.o.ready),
            frame_buffer.room.eq(output_room.available),
            derandomizer.trusted.eq(frame_buffer.trusted),
            self.o.valid.eq(output.o.valid),
            self.o.p.data[0].eq(output.o.p.data),
            self.o.p.last.eq(output.o.p.last),
            output.o.ready.eq(self.o.ready),
        ]
        return m

    def _take(self, m: Module, room: Value) -> tuple[stream.Interface, Value]:
        """The bytes with NRZ-M undone, and which is a stream's last. A clock's gap follows that."""
        line = timed(8).create(path=("line",))
        taken, bits = self.i.valid & self.i.ready, self.i.p.data[0]
        if self._sync.nrzm:
            level = Signal()
            with m.If(taken):
                m.d.sync += level.eq(bits[0] & ~self.i.p.last)
            bits = bits ^ Cat(bits[1:], level)
        byte = Register(8)
        ending = Signal()
        m.d.sync += [
            byte.eq(bits),
            line.valid.eq(taken),
            ending.eq(taken & self.i.p.last),
            self.i.ready.eq(room & ~(taken & self.i.p.last)),
        ]
        m.d.comb += line.payload.eq(byte)
        return line, ending
