"""Holds the symbols back, so that a new reading can be used from where it began to fit."""

from functools import partial
from operator import attrgetter

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.viterbi_core import SEGMENT_BEATS, ViterbiCore
from ..arithmetic.gf import lookup
from ..mode import RateChoice, starting_at, waking
from ..plumbing.queues import Ring
from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from .layouts import (
    beat_places,
    choice_layout,
    first_choice,
    next_place,
    rate_port,
    segment_bits,
    switch_layout,
    symbol_layout,
)

#: A lead takes longer than this to win, so the queue has room for every switch.
_BEATS_PER_SWITCH = 32


def _place(turn: Value, phase: Value, cycle: int) -> Value:
    """The place of the beat at `turn`, if the cycles end with the beats at `phase`."""
    slots = range(1 << len(turn))
    places = [(at - end - 1) % cycle for end in slots for at in slots]
    return lookup(places, Cat(turn, phase), len(turn))


class LookBack(wiring.Component):
    """Each beat on `i` pushes out the one `look_back` before it, or else is `swallowed`.

    From the clock after a beat on `o`, `choice` says how to read that beat.
    """

    delay = 2

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        beats = timed(data.ArrayLayout(symbol_layout(core), core.beat_symbols))
        ports = {"i": In(beats), "switches": In(timed(switch_layout(core))), "o": Out(beats)}
        ports |= {"choice": Out(choice_layout(core)), "swallowed": Out(1)}
        super().__init__({**ports, **rate_port(core)})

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
        core, by_rate, fine = self._core, RateChoice(m, self, self._core), exact_log2(SEGMENT_BEATS)
        last_place = by_rate.number(lambda rate: rate.cycle_beats - 1, "last_place")
        depth = core.look_back // _BEATS_PER_SWITCH
        m.submodules.queue = queue = Ring(switch_layout(core), depth, clocked=True)
        wiring.connect(m, wiring.flipped(self.switches), queue.i)
        head = delayed(m, queue.o.payload, 1, "head")

        # The beat that leaves, plus two segments: a switch starts one before its onset.
        width = fine + segment_bits(core)
        ahead = Signal(width, init=(2 * SEGMENT_BEATS - core.look_back) % (1 << width))
        first_turn = by_rate.number(lambda rate: -core.look_back % rate.cycle_beats, "first_turn")
        turn = starting_at(m, beat_places(core), first_turn, "turn")
        waiting = Register()
        m.d.sync += waiting.eq((ahead[fine:] - head.onset)[segment_bits(core) - 1])
        due = delayed(m, queue.o.valid, 3, "queued", reset=True) & ~waiting

        first = first_choice(core)
        start = {"reading": first["reading"], "odd": first["odd"], "phase": first["place"]}
        present = Signal(switch_layout(core), init=start)
        if len(core.rates) > 1:
            starts_odd = by_rate.number(attrgetter("starts_odd"), "starts_odd")
            with m.If(waking(m)):
                m.d.sync += [present.odd.eq(starts_odd), present.phase.eq(last_place)]
        place = by_rate(attrgetter("cycle_beats"), partial(_place, turn, present.phase))
        m.d.comb += queue.o.ready.eq(passing & ahead[:fine].all() & due)
        with m.If(queue.o.ready):
            m.d.sync += present.eq(head)
        with m.If(passing):
            m.d.sync += [
                ahead.eq(ahead + 1),
                turn.eq(next_place(turn, last_place)),
                self.choice.reading.eq(present.reading),
                self.choice.odd.eq(present.odd),
                self.choice.place.eq(place),
            ]
