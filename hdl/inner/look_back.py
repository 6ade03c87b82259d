"""Holds the symbols back, so that a new reading can be used from where it began to fit."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.viterbi_core import SEGMENT_BEATS, ViterbiCore
from ..arithmetic.gf import lookup
from ..plumbing.queues import Ring
from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from .layouts import (
    choice_layout,
    first_choice,
    next_place,
    segment_bits,
    switch_layout,
    symbol_layout,
)

#: A lead takes longer than this to win, so the queue has room for every switch.
_BEATS_PER_SWITCH = 32


class LookBack(wiring.Component):
    """Each beat on `i` pushes out the one `look_back` before it, or else is `swallowed`.

    From the clock after a beat on `o`, `choice` says how to read that beat.
    """

    delay = 2

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        beats = timed(data.ArrayLayout(symbol_layout(core), 2))
        ports = {"i": In(beats), "switches": In(timed(switch_layout(core))), "o": Out(beats)}
        super().__init__({**ports, "choice": Out(choice_layout(core)), "swallowed": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        write, read = ram(m, "held", self.i.payload.shape(), core.look_back, clocked=True)
        address = Signal(range(core.look_back))
        full = Signal()
        with m.If(self.i.valid):
            m.d.sync += [address.eq(address + 1), full.eq(full | address.all())]
        # An entry is written in the clock after it is read.
        written = delayed(m, self.i.valid, 1, "written", reset=True)
        passing = delayed(m, written, 1, "passing", reset=True)
        was_full = delayed(m, full, self.delay, "full", reset=True)
        m.d.comb += [
            read.addr.eq(address),
            write.en.eq(written),
            write.addr.eq(delayed(m, address, 1, "address")),
            write.data.eq(delayed(m, self.i.payload, 1, "newest")),
            self.o.valid.eq(passing & was_full),
            self.o.payload.eq(delayed(m, read.data, 1, "oldest")),
            self.swallowed.eq(passing & ~was_full),
        ]
        self._choose(m, passing)
        return m

    def _choose(self, m: Module, passing: Signal) -> None:
        """Takes at most one switch at the end of each segment, once its onset has come."""
        core, cycle, fine = self._core, self._core.cycle_beats, exact_log2(SEGMENT_BEATS)
        depth = core.look_back // _BEATS_PER_SWITCH
        m.submodules.queue = queue = Ring(switch_layout(core), depth, clocked=True)
        wiring.connect(m, wiring.flipped(self.switches), queue.i)
        head = delayed(m, queue.o.payload, 1, "head")

        # The beat that leaves, plus two segments: a switch starts one before its onset.
        width = fine + segment_bits(core)
        ahead = Signal(width, init=(2 * SEGMENT_BEATS - core.look_back) % (1 << width))
        turn = Signal(range(cycle), init=-core.look_back % cycle)
        waiting = Register()
        m.d.sync += waiting.eq((ahead[fine:] - head.onset)[segment_bits(core) - 1])
        due = delayed(m, queue.o.valid, 3, "queued", reset=True) & ~waiting

        first = first_choice(core)
        start = {"reading": first["reading"], "odd": first["odd"], "phase": cycle - 1}
        present = Signal(switch_layout(core), init=start)
        slots = range(1 << len(turn))
        places = [(at - phase - 1) % cycle for phase in slots for at in slots]
        m.d.comb += queue.o.ready.eq(passing & ahead[:fine].all() & due)
        with m.If(queue.o.ready):
            m.d.sync += present.eq(head)
        with m.If(passing):
            m.d.sync += [
                ahead.eq(ahead + 1),
                turn.eq(next_place(core, turn)),
                self.choice.reading.eq(present.reading),
                self.choice.odd.eq(present.odd),
            ]
            if cycle > 1:
                m.d.sync += self.choice.place.eq(
                    lookup(places, Cat(turn, present.phase), len(turn))
                )
