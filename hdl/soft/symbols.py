"""The store of the soft symbols behind a Viterbi decoder, and where each frame lies in it."""

from dataclasses import dataclass

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..plumbing.queues import OutputQueue
from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from .trellis.layouts import TrellisPlan

#: More steps than can come between a frame's being late and the end of the work on it.
LATE_STEPS = 64
#: More clocks than a stream's last mark follows its end.
_ENDING_CLOCKS = 8


@dataclass(frozen=True)
class StorePlan:
    trellis: TrellisPlan
    #: In steps, and a power of two.
    capacity: int
    #: The erasures that a Viterbi decoder adds to a stream without giving bits for them.
    flushed: int = 0
    #: Of a mark's address in the front end's ring, and the most frames that wait for a verdict.
    ring_bits: int = 1
    most_frames: int = 1

    @property
    def number_bits(self) -> int:
        """Of a step's number. No frame gets so old that its age would wrap around."""
        return int(max(exact_log2(self.capacity), self.ring_bits + 3)) + 2

    @property
    def step(self) -> data.ArrayLayout:
        """A and B, as the Viterbi decoder has them."""
        symbol = {"magnitude": self.trellis.trellis.soft_bits - 1, "negative": 1}
        return data.ArrayLayout(data.StructLayout(symbol), 2)

    @property
    def mark(self) -> data.StructLayout:
        """The byte in which a marker ends, and how many of its bits follow."""
        return data.StructLayout({"address": self.ring_bits, "phase": 3, "inverted": 1})


def stretch_port(plan: TrellisPlan) -> wiring.Signature:
    """How the soft stage reaches the stretch of the oldest frame that is not yet `decided`.

    If that is `late`, its symbols are about to be overwritten.
    """
    reading = {"step": Out(range(plan.steps)), "symbols": In(plan.symbols)}
    return wiring.Signature({**reading, "inverted": In(1), "late": In(1), "decided": Out(1)})


class SymbolStore(wiring.Component):
    """A ring of the latest steps. `written` is their number since the reset.

    It gives the `symbols` that lie `step` after the one numbered `origin`, STEP_DELAY clocks
    later. A window of erasures lies before the first step, which must leave the time to write it.
    """

    def __init__(self, plan: StorePlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(timed(plan.step)),
                "written": Out(plan.number_bits),
                "origin": In(range(plan.capacity)),
                "step": In(range(plan.trellis.steps)),
                "symbols": Out(plan.trellis.symbols),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        write, read = ram(m, "steps", plan.step, plan.capacity, clocked=True)
        written = Signal(
            plan.number_bits, init=(1 << plan.number_bits) - plan.trellis.trellis.window
        )
        erasing = Signal(init=1)
        with m.If(self.i.valid | erasing):
            m.d.sync += written.eq(written + 1)
        m.d.sync += erasing.eq(erasing & ~written.all())
        m.d.comb += [
            self.written.eq(written),
            write.en.eq(delayed(m, self.i.valid | erasing, 1, "writing", reset=True)),
            write.addr.eq(delayed(m, written[: len(write.addr)], 1, "place")),
            write.data.eq(delayed(m, Mux(erasing, 0, self.i.payload), 1, "kept")),
            read.addr.eq(delayed(m, self.origin + self.step, 1, "address")),
        ]

        symbols = Register(plan.trellis.symbols)
        for symbol, stored in zip(symbols, delayed(m, read.data, 1, "stored"), strict=True):
            m.d.sync += symbol.eq(Mux(stored.negative, -stored.magnitude, stored.magnitude))
        m.d.comb += self.symbols.eq(symbols)
        return m


class Stretches(wiring.Component):
    """Keeps the Viterbi decoder's `steps`, and serves the `stretch` of one frame after another.

    The front end tells of each `byte` that it takes, of the `marks` of the frames that it lets
    through, and that a stream has `ended`. A bit's number is that of its step, but for the steps
    that have flushed the streams before.
    """

    def __init__(self, plan: StorePlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "steps": In(timed(plan.step)),
                "byte": In(1),
                "marks": In(timed(plan.mark)),
                "ended": In(1),
                "stretch": In(stretch_port(plan.trellis)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, mark, width = self._plan, self.marks.payload, self._plan.number_bits
        m.submodules.store = store = SymbolStore(plan)
        wiring.connect(m, wiring.flipped(self.steps), store.i)

        taken = Signal(width - 3)
        flushed = Signal(width, init=(1 << width) - plan.trellis.trellis.window)
        with m.If(self.byte):
            m.d.sync += taken.eq(taken + 1)
        with m.If(delayed(m, self.ended, _ENDING_CLOCKS, "ended", reset=True)):
            m.d.sync += flushed.eq(flushed + plan.flushed)

        # A mark lies within the front end's ring, so its distance tells its whole number.
        behind = delayed(m, (taken + ~mark.address)[: plan.ring_bits], 1, "behind")
        after = delayed(m, (delayed(m, taken, 1, "taken") - behind)[: width - 3], 1, "after")
        first = delayed(
            m, (after.shift_left(3) - delayed(m, mark.phase, 2, "phase"))[:width], 1, "first"
        )
        frame = data.StructLayout({"origin": width, "inverted": 1})
        m.submodules.frames = frames = OutputQueue(frame, plan.most_frames)
        oldest = frames.o.payload
        age = delayed(m, (store.written - oldest.origin)[:width], 1, "age")
        m.d.sync += self.stretch.late.eq(age >= plan.capacity - LATE_STEPS)
        m.d.comb += [
            frames.i.valid.eq(delayed(m, self.marks.valid, 4, "marked", reset=True)),
            frames.i.p.origin.eq(delayed(m, (first + flushed)[:width], 1, "origin")),
            frames.i.p.inverted.eq(delayed(m, mark.inverted, 4, "inverted")),
            frames.o.ready.eq(self.stretch.decided),
            store.origin.eq(oldest.origin),
            store.step.eq(self.stretch.step),
            self.stretch.symbols.eq(store.symbols),
            self.stretch.inverted.eq(oldest.inverted),
        ]
        return m
