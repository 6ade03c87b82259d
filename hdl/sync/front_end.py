"""The front end: from what a Viterbi decoder delivers to blocks."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ...model.sync import Backlog, Bursts, Sync
from ...model.viterbi_core import TIME_BITS
from ..inner.origins import origins_port
from ..mode import mode_port, share_mode
from ..plumbing.queues import Credit, OutputQueue
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import broadcast, timed
from ..ports import EDGES, input_beat
from .backlog import BacklogMeter
from .check import MarkerCheck, check_delay
from .derandomizer import Derandomizer
from .flywheel import Flywheel
from .frame_buffer import FrameBuffer
from .layouts import FRAME_BYTE, job_layout, mark_layout
from .plan import ProgrammableSyncPlan, SyncPlan
from .releases import Releases
from .search import MarkerSearch
from .times import FrameTimes
from .verdicts import VerdictDelay

_QUEUE = 16
_GUARDED_BYTE = data.StructLayout({**FRAME_BYTE.members, "guard": EDGES})


def front_end_latency(code: Code, sync: Sync, clocks_per_byte: int = 1) -> int:
    """From a marker's first byte in to its frame's first byte out, which waits for the next."""
    waiting = (sync.stride(code) + len(sync.marker) - 1) * clocks_per_byte
    deciding = 1 + check_delay(sync) + Flywheel.delay + Releases.delay + OutputQueue.delay
    return waiting + deciding + FrameBuffer.delay + Derandomizer.delay + OutputQueue.delay


class FrontEnd(wiring.Component):
    """Takes eight bits a beat, the earliest highest, and gives the blocks of the CADUs in them.

    `i.last` ends a stream. `lost` pulses when the lock is lost or moves. For bursts it needs the
    decoder's `verdicts`. With line switches it has the inputs `randomizer` and `nrzm`. For time
    tags it takes the bytes' `origins`, and gives the frames' `times`. For a soft stage it gives
    their `marks`, and says when a stream has `ended`. A mark keeps the `twin` of its byte.
    If it is programmable, it also tells of the ends, and of each frame that it has `released`.
    """

    #: The clocks after a stream's last beat in which it takes no other.
    REST = 1

    def __init__(self, plan: SyncPlan) -> None:
        self._plan = plan
        origins, times = origins_port(plan.viterbi), stream.Signature(TIME_BITS)
        marks = timed(mark_layout(plan))
        super().__init__(
            {
                "i": In(stream.Signature(input_beat(plan.code, 1))),
                "o": Out(stream.Signature(input_beat(plan.code, 1, guarded=plan.burst))),
                "locked": Out(1),
                "lost": Out(1),
                **({"verdicts": In(timed(1))} if plan.burst else {}),
                **({"randomizer": In(2)} if plan.line_switches else {}),
                **({"nrzm": In(1)} if plan.line_switches or plan.programmable else {}),
                **({"origins": In(origins), "times": Out(times)} if plan.time_tags else {}),
                **({"marks": Out(marks), "ended": Out(1)} if plan.kept else {}),
                **({"twin": In(plan.mask_bits)} if plan.mask_bits else {}),
                **({"released": Out(1), "ended": Out(1)} if plan.programmable else {}),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, sync = self._plan, self._plan.sync
        m.submodules.search = search = MarkerSearch(sync, plan.programmable)
        m.submodules.check = check = MarkerCheck(sync, plan.programmable)
        m.submodules.flywheel = flywheel = Flywheel(plan)
        m.submodules.releases = releases = Releases(plan)
        m.submodules.jobs = jobs = OutputQueue(job_layout(plan), plan.most_jobs)
        m.submodules.frame_buffer = frame_buffer = FrameBuffer(plan)
        m.submodules.derandomizer = derandomizer = Derandomizer(plan)
        byte = _GUARDED_BYTE if plan.burst else FRAME_BYTE
        m.submodules.output = output = OutputQueue(byte, _QUEUE)
        m.submodules.output_room = output_room = Credit(_QUEUE)
        share_mode(m, self, search, check, flywheel, frame_buffer, derandomizer)

        room = ~frame_buffer.crowded
        if isinstance(plan, ProgrammableSyncPlan):
            # The ring could hold hundreds of the shortest frames.
            m.submodules.job_room = job_room = Credit(plan.MOST_WAITING)
            m.d.comb += [
                job_room.take.eq(releases.jobs.valid),
                job_room.give.eq(jobs.o.valid & jobs.o.ready),
                self.released.eq(releases.jobs.valid),
                self.ended.eq(flywheel.end),
            ]
            room &= job_room.available
        if plan.bursts:
            room &= ~self._await_verdicts(m, flywheel, releases.jobs.valid, plan.bursts)
        if plan.backlog:
            self._meter(m, flywheel, plan.backlog)
        if plan.time_tags:
            self._keep_times(m, flywheel, jobs.o)
        if plan.kept:
            m.d.comb += [
                self.marks.valid.eq(releases.jobs.valid),
                self.marks.payload.eq(releases.jobs.p.mark),
                self.ended.eq(flywheel.end),
            ]
        line, ending = self._take(m, room)
        broadcast(m, line, search.i, check.i, frame_buffer.i)

        checked = check_delay(sync)
        m.d.comb += [
            check.phase.eq(flywheel.current.phase),
            check.inverted.eq(flywheel.current.inverted),
            flywheel.byte.eq(delayed(m, line.valid, checked - Flywheel.LEAD, "byte", reset=True)),
            flywheel.hit.eq(delayed(m, search.o, checked - search.delay, "hit", reset=True)),
            flywheel.likeness.eq(check.o),
            flywheel.end.eq(delayed(m, ending, checked + 1, "end", reset=True)),
            releases.decision.eq(flywheel.decision),
            releases.current.eq(flywheel.current),
            self.locked.eq(flywheel.locked),
            self.lost.eq(flywheel.lost),
        ]
        if plan.mask_bits:
            m.d.comb += flywheel.twin.eq(delayed(m, self.twin, 1 + checked, "twin"))
        wiring.connect(m, releases.jobs, jobs.i)
        wiring.connect(m, jobs.o, frame_buffer.jobs)
        wiring.connect(m, frame_buffer.o, derandomizer.i)
        if plan.bursts:
            tried = self._guard_edges(m, frame_buffer, derandomizer.o, output.i, plan.bursts)
            m.d.comb += self.o.p.guard.eq(output.o.p.guard)
        else:
            tried = frame_buffer.trusted
            wiring.connect(m, derandomizer.o, output.i)
        if plan.line_switches:
            m.d.comb += derandomizer.randomizer.eq(self.randomizer)
        m.d.comb += [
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

    def _await_verdicts(
        self, m: Module, flywheel: Flywheel, released: Value, bursts: Bursts
    ) -> Value:
        m.submodules.verdicts = verdicts = VerdictDelay(self._plan, bursts)
        share_mode(m, self, verdicts)
        wiring.connect(m, wiring.flipped(self.verdicts), verdicts.verdicts)
        m.d.comb += [
            verdicts.decision.eq(flywheel.decision),
            verdicts.nearing.eq(flywheel.nearing),
            verdicts.released.eq(released),
            flywheel.hopeless.eq(verdicts.hopeless),
        ]
        return verdicts.waiting

    def _meter(self, m: Module, flywheel: Flywheel, backlog: Backlog) -> None:
        m.submodules.backlog = meter = BacklogMeter(self._plan, backlog)
        m.d.comb += [
            meter.byte.eq(delayed(m, flywheel.byte, Flywheel.LEAD, "metered", reset=True)),
            meter.nearing.eq(flywheel.nearing),
            meter.decision.eq(flywheel.decision),
            flywheel.overloaded.eq(meter.overloaded),
        ]

    def _keep_times(self, m: Module, flywheel: Flywheel, jobs: stream.Interface) -> None:
        m.submodules.times = times = FrameTimes(self._plan)
        share_mode(m, self, times)
        wiring.connect(m, wiring.flipped(self.origins), flywheel.origins)
        wiring.connect(m, times.o, wiring.flipped(self.times))
        m.d.comb += [times.marks.valid.eq(jobs.valid & jobs.ready), times.marks.p.eq(jobs.p.mark)]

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
        tail = head if bursts.silent_slips else rivalled
        if self._plan.programmable:
            tail = Mux(delayed(m, self.mode.rate.any(), 1, "coded"), rivalled, head)
        guard = Cat(head, rivalled, tail)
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
        switched = self._plan.line_switches or self._plan.programmable
        if self._plan.sync.nrzm or switched:
            level = Signal()
            with m.If(taken):
                m.d.sync += level.eq(bits[0] & ~self.i.p.last)
            earlier = Cat(bits[1:], level)
            bits ^= Mux(self.nrzm, earlier, 0) if switched else earlier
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
