"""The front end: from what a Viterbi decoder delivers to blocks."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ...model.sync import Bursts, Sync
from ..plumbing.queues import Credit, OutputQueue
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import broadcast, timed
from ..ports import EDGES, input_beat
from .check import MarkerCheck, check_delay
from .derandomizer import Derandomizer
from .flywheel import Flywheel
from .frame_buffer import FrameBuffer
from .layouts import FRAME_BYTE, job_layout
from .search import MarkerSearch
from .verdicts import VerdictDelay

_QUEUE = 16
_GUARDED_BYTE = data.StructLayout({**FRAME_BYTE.members, "guard": EDGES})


def front_end_latency(code: Code, sync: Sync, clocks_per_byte: int = 1) -> int:
    """From a marker's first byte in to its frame's first byte out, which waits for the next."""
    waiting = (sync.stride(code) + len(sync.marker) - 1) * clocks_per_byte
    deciding = 1 + check_delay(sync) + Flywheel.delay + OutputQueue.delay
    return waiting + deciding + FrameBuffer.delay + Derandomizer.delay + OutputQueue.delay


class FrontEnd(wiring.Component):
    """Takes eight bits a beat, the earliest highest, and gives the blocks of the CADUs in them.

    `i.last` ends a stream. `lost` pulses when the lock is lost or moves. With `bursts` it needs
    the decoder's `verdicts`. If it is `switched`, it has the inputs `randomizer` and `nrzm`.
    """

    def __init__(
        self, code: Code, sync: Sync, bursts: Bursts | None = None, switched: bool = False
    ) -> None:
        self._code, self._sync, self._bursts, self._switched = code, sync, bursts, switched
        super().__init__(
            {
                "i": In(stream.Signature(input_beat(code, 1))),
                "o": Out(stream.Signature(input_beat(code, 1, guarded=bool(bursts)))),
                "locked": Out(1),
                "lost": Out(1),
                **({"verdicts": In(timed(1))} if bursts else {}),
                **({"randomizer": In(2), "nrzm": In(1)} if switched else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, sync, burst = self._code, self._sync, bool(self._bursts)
        m.submodules.search = search = MarkerSearch(sync)
        m.submodules.check = check = MarkerCheck(sync)
        m.submodules.flywheel = flywheel = Flywheel(code, sync, burst)
        m.submodules.jobs = jobs = OutputQueue(job_layout(code, sync, burst), _QUEUE)
        m.submodules.frame_buffer = frame_buffer = FrameBuffer(code, sync, burst)
        m.submodules.derandomizer = derandomizer = Derandomizer(code, sync, self._switched)
        m.submodules.output = output = OutputQueue(_GUARDED_BYTE if burst else FRAME_BYTE, _QUEUE)

        # Half of the queue is for the jobs of bytes that are already under way.
        m.submodules.job_room = job_room = Credit(_QUEUE // 2)
        m.submodules.output_room = output_room = Credit(_QUEUE)
        room = job_room.available & ~frame_buffer.crowded
        if self._bursts:
            room &= ~self._await_verdicts(m, flywheel, self._bursts.lag)
        line, ending = self._take(m, room)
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
        if self._bursts:
            tried = self._guard_edges(m, frame_buffer, derandomizer.o, output.i, self._bursts)
            m.d.comb += self.o.p.guard.eq(output.o.p.guard)
        else:
            tried = frame_buffer.trusted
            wiring.connect(m, derandomizer.o, output.i)
        if self._switched:
            m.d.comb += derandomizer.randomizer.eq(self.randomizer)
        m.d.comb += [
            job_room.take.eq(flywheel.jobs.valid),
            job_room.give.eq(jobs.o.valid & jobs.o.ready),
            output_room.take.eq(frame_buffer.taking),
            output_room.give.eq(self.o.valid & self.o.ready),
            frame_buffer.room.eq(output_room.available),
            derandomizer.trusted.eq(tried),
            self.o.valid.eq(output.o.valid),
            self.o.p.data[0].eq(output.o.p.data),
            self.o.p.last.eq(output.o.p.last),
            output.o.ready.eq(self.o.ready),
        ]
        return m

    def _await_verdicts(self, m: Module, flywheel: Flywheel, lag: int) -> Value:
        m.submodules.verdicts = verdicts = VerdictDelay(lag)
        wiring.connect(m, wiring.flipped(self.verdicts), verdicts.verdicts)
        m.d.comb += [
            verdicts.releases.valid.eq(flywheel.jobs.valid),
            verdicts.releases.payload.eq(flywheel.jobs.p.trusted),
            flywheel.hopeless.eq(verdicts.hopeless),
        ]
        return verdicts.waiting

    def _guard_edges(
        self,
        m: Module,
        frames: FrameBuffer,
        plain: stream.Interface,
        guarded: stream.Interface,
        bursts: Bursts,
    ) -> Value:
        """Adds the guard to the `plain` bytes, and gives whether their frame may be decoded."""
        rivalled = frames.doubts.rivalled
        head = ~frames.trusted | rivalled
        guard = Cat(head, rivalled, head if bursts.silent_slips else rivalled)
        m.d.comb += [
            guarded.valid.eq(plain.valid),
            guarded.p.data.eq(plain.p.data),
            guarded.p.last.eq(plain.p.last),
            guarded.p.guard.eq(delayed(m, guard, Derandomizer.delay, "guard")),
        ]
        return ~frames.doubts.flipped

    def _take(self, m: Module, room: Value) -> tuple[stream.Interface, Value]:
        """The bytes with NRZ-M undone, and which is a stream's last. A clock's gap follows that."""
        line = timed(8).create(path=("line",))
        taken, bits = self.i.valid & self.i.ready, self.i.p.data[0]
        if self._sync.nrzm or self._switched:
            level = Signal()
            with m.If(taken):
                m.d.sync += level.eq(bits[0] & ~self.i.p.last)
            earlier = Cat(bits[1:], level)
            bits ^= Mux(self.nrzm, earlier, 0) if self._switched else earlier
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
