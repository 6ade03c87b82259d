"""Where each block's symbols lie in the store, and how long they will still be there."""

from dataclasses import dataclass

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.soft_core.sizes import BYTE_BITS
from ..plumbing.queues import OutputQueue
from ..plumbing.registers import delayed
from ..plumbing.streams import timed
from ..sync.layouts import mark_layout
from ..sync.plan import SyncPlan
from .store import StorePlan, SymbolStore

#: More steps than can come between a frame's being late and the end of the work on it.
LATE_STEPS = 96
#: More steps than the queues between the port and the front end's decisions hold.
QUEUED_STEPS = 512
#: More clocks than a stream's last mark follows its end.
_ENDING_CLOCKS = 8


def stretch_port(plan: StorePlan, *, synced: bool) -> wiring.Signature:
    """How the soft stage reaches the symbols of a block: by its `address`, if it had no marker.

    Otherwise it is the oldest frame that is not yet `decided`. Its bits in the store have the
    periodic `mask` on them. It is `aging` when a source should wait for it, and `late` when it has
    had its time, or the step that the stage is `reading` is about to be overwritten.
    """
    reading = {"step": Out(range(plan.steps)), "symbols": In(plan.step)}
    if not synced:
        return wiring.Signature({**reading, "address": Out(range(plan.capacity // BYTE_BITS))})
    oldest = {"mask": In(plan.core.mask_bits), "aging": In(1), "late": In(1)}
    return wiring.Signature({**reading, **oldest, "reading": Out(1), "decided": Out(1)})


def steps_after_pause(sync: SyncPlan) -> int:
    """The most that can still be stored when the source pauses, or has ended a stream."""
    viterbi = sync.viterbi
    return QUEUED_STEPS + (viterbi.flush_steps if viterbi else 0)


class BlockStretches(wiring.Component):
    """Keeps the `steps` of whole blocks at the addresses that the serial core gives their bytes."""

    def __init__(self, plan: StorePlan) -> None:
        self._plan = plan
        stretch = stretch_port(plan, synced=False)
        super().__init__({"steps": In(timed(plan.word)), "stretch": In(stretch)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.store = store = SymbolStore(self._plan)
        wiring.connect(m, wiring.flipped(self.steps), store.i)
        m.d.comb += [
            store.origin.eq(BYTE_BITS * self.stretch.address),
            store.step.eq(self.stretch.step),
            self.stretch.symbols.eq(store.symbols),
        ]
        return m


@dataclass(frozen=True)
class StreamPlan:
    store: StorePlan
    sync: SyncPlan

    @property
    def number_bits(self) -> int:
        """Of a step's number. No frame gets so old that its age would wrap around."""
        return int(max(exact_log2(self.store.capacity), self.sync.address_bits + 3)) + 2

    @property
    def aging_steps(self) -> int:
        return self.store.capacity - LATE_STEPS - steps_after_pause(self.sync)

    def is_kept(self, waited: int) -> bool:
        """Whether a source that waits loses no frame that leaves so many bytes after its marker."""
        delay = self.sync.viterbi.delay if self.sync.viterbi else 0
        return self.store.lead + BYTE_BITS * waited + delay + QUEUED_STEPS < self.aging_steps


class FrameStretches(wiring.Component):
    """Keeps the `steps` of a stream, and serves the `stretch` of one frame after another.

    The front end tells of each `byte` that it takes, of the `marks` of the frames that it lets
    through, and that a stream has `ended`. A bit's number is that of its step, but for the steps
    that have flushed a Viterbi decoder.
    """

    def __init__(self, plan: StreamPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "steps": In(timed(plan.store.word)),
                "byte": In(1),
                "marks": In(timed(mark_layout(plan.sync))),
                "ended": In(1),
                "stretch": In(stretch_port(plan.store, synced=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, width = self._plan, self._plan.number_bits
        m.submodules.store = store = SymbolStore(plan.store)
        wiring.connect(m, wiring.flipped(self.steps), store.i)
        # The number of the latest step that can no longer be relied on.
        fading = Signal(width, init=(LATE_STEPS - plan.store.capacity) % (1 << width))
        with m.If(self.steps.valid):
            m.d.sync += fading.eq(fading + plan.store.lanes)

        frame = data.StructLayout({"origin": width, "mask": plan.store.core.mask_bits})
        most_frames = plan.sync.most_jobs + plan.sync.decoder.blocks + 4
        m.submodules.frames = frames = OutputQueue(frame, most_frames)
        oldest = frames.o.payload
        lost = delayed(m, (fading - oldest.origin)[:width].as_signed(), 1, "lost")
        waiting = delayed(m, frames.o.valid, 1, "waiting", reset=True)
        reading = delayed(m, self.stretch.reading, 1, "reading", reset=True)
        too_late = reading & (lost >= delayed(m, self.stretch.step, 1, "step"))
        m.d.sync += [
            self.stretch.aging.eq(waiting & (lost >= -steps_after_pause(plan.sync))),
            self.stretch.late.eq(too_late | (lost >= plan.store.most_age - plan.store.capacity)),
        ]
        m.d.comb += [
            frames.i.valid.eq(delayed(m, self.marks.valid, 5, "marked", reset=True)),
            frames.i.p.origin.eq(self._origin(m)),
            frames.i.p.mask.eq(self._mask(m)),
            frames.o.ready.eq(self.stretch.decided),
            store.origin.eq(delayed(m, oldest.origin, 1, "oldest")),
            store.step.eq(self.stretch.step),
            self.stretch.symbols.eq(store.symbols),
            self.stretch.mask.eq(oldest.mask),
        ]
        return m

    def _origin(self, m: Module) -> Value:
        """Five clocks after a mark: the number of its stretch's first step."""
        plan, width = self._plan, self._plan.number_bits
        taken = Signal(width - 3)
        flushed = Signal(width, init=-plan.store.lead % (1 << width))
        with m.If(self.byte):
            m.d.sync += taken.eq(taken + 1)
        if viterbi := plan.sync.viterbi:
            with m.If(delayed(m, self.ended, _ENDING_CLOCKS, "ended", reset=True)):
                m.d.sync += flushed.eq(flushed + viterbi.delay)

        # A mark lies within the front end's ring, so its distance tells its whole number.
        address = delayed(m, self.marks.p.address, 1, "address")
        behind = delayed(m, (taken + ~address)[: len(address)], 1, "behind")
        after = delayed(m, (delayed(m, taken, 1, "taken") - behind)[: len(taken)], 1, "after")
        phase = delayed(m, self.marks.p.phase, 3, "phase")
        first = delayed(m, (after.shift_left(3) - phase)[:width], 1, "first")
        return delayed(m, (first + flushed)[:width], 1, "origin")

    def _mask(self, m: Module) -> Value:
        """Five clocks after a mark: one period of what its twin and polarity add to the stretch."""
        store, mark = self._plan.store, delayed(m, self.marks.payload, 1, "mark")
        period = store.core.mask_bits
        mask = mark.inverted.replicate(period)
        if period > 1:
            # The twin's mask begins with the last bit of the mark's byte, and goes back in time.
            twin = mark.twin ^ (mark.twin.rotate_right(1) if store.core.nrzm else 0)
            for_phase = [
                Cat(twin[(phase + store.lead - 1 - step) % period] for step in range(period))
                for phase in range(BYTE_BITS)
            ]
            mask ^= Cat(for_phase).word_select(mark.phase, period)
        return delayed(m, mask, 4, "mask")
