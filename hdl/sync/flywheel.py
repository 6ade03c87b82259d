"""Decides where the frames are, and which can be trusted. `model/golden/sync.py` has the rules."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.sync import NEARING, RIVAL_SPACING
from ..inner.origins import origins_port
from ..mode import BlockShape, mode_port, steady
from ..plumbing.registers import Register, delayed, named
from .layouts import HIT, LIKENESS, decision_layout, mark_layout
from .plan import SyncPlan

_PLACE = data.StructLayout({"due": 1, "nearing": 1, "ends_frame": 1, "complete": 1})


class Flywheel(wiring.Component):
    """`byte` announces a byte `LEAD` clocks before its `hit` and `likeness`.

    `end` comes in a clock without a byte. A decision takes some clocks to reach the comparisons
    of the following bytes, so those count only once the flywheel has `settled`. A lock that is
    `hopeless` moves to the rival. While `overloaded`, a frame given up for a rival is dropped.
    """

    LEAD = 2
    #: From a byte's `hit` to its `decision`. `current` changes a clock after that.
    delay = 1

    def __init__(self, plan: SyncPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "byte": In(1),
                "hit": In(HIT),
                "likeness": In(LIKENESS),
                "end": In(1),
                "hopeless": In(1),
                "overloaded": In(1),
                "current": Out(mark_layout(plan)),
                "decision": Out(decision_layout(plan)),
                "nearing": Out(1),
                "locked": Out(1),
                "lost": Out(1),
                **({"origins": In(origins_port(plan.viterbi))} if plan.time_tags else {}),
                **({"twin": In(plan.mask_bits)} if plan.mask_bits else {}),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        hit, likeness, decision = self.hit, self.likeness, self.decision
        current, rival = (Register(mark_layout(self._plan), name=n) for n in ("followed", "rival"))
        address, place = self._follow_bytes(m, current.address)

        # A 1 for each frame that is held, and whether a bad marker would hold one more.
        held = Signal(self._plan.most_held)
        doubt = held[0]
        patient = Signal()
        nearly = Register()
        has_rival = Signal()
        settled = Signal()
        spaced = Signal()
        free = Signal(init=1)
        due = named(m, place.due & settled, "due")
        deciding = named(m, due | (hit.exact & free), "deciding")
        fits = named(m, likeness.confirmed | (doubt & nearly & likeness.nearly), "fits")
        confirmed = named(m, due & fits & ~(self.hopeless & has_rival), "confirmed")
        moved = named(m, hit.exact | (~doubt & (has_rival | likeness.flipped)), "moved")
        holds = named(m, ~confirmed & ~moved & (~doubt | (patient & ~likeness.flipped)), "holds")
        self._settle(m, deciding, settled, spaced)
        m.d.comb += patient.eq(self._is_established(m) & ~held[-1])

        with m.If(self.end):
            m.d.sync += [self.locked.eq(0), held.eq(0), free.eq(1), has_rival.eq(0)]
        with m.Elif(deciding):
            m.d.sync += [
                self.locked.eq(confirmed | moved | holds),
                held.eq(Mux(holds, Cat(1, held), 0)),
                free.eq(~confirmed & ~moved),
                nearly.eq(likeness.nearly),
                has_rival.eq(0),
            ]
        with m.Elif(hit.exact & spaced):
            m.d.sync += has_rival.eq(1)

        complete = self.end & (doubt | (settled & place.complete))
        closed = named(m, due | (hit.exact & doubt), "closed")
        dropped = self.overloaded & has_rival & ~confirmed
        m.d.sync += [
            decision.made.eq(deciding | self.end),
            decision.closed.eq(closed | complete),
            decision.leaves.eq((closed & ~holds & ~dropped) | complete),
            decision.trusted.eq(Mux(self.end, ~doubt & place.ends_frame & ~has_rival, confirmed)),
            decision.steady.eq(confirmed & ~doubt),
            decision.doubts.eq(Cat(has_rival, due & ~doubt & likeness.flipped)),
            decision.held.eq(held),
            self.lost.eq(closed & ~confirmed & ~holds),
        ]

        # The wide registers follow a clock later.
        seen = Register(mark_layout(self._plan))
        to_rival = Register()
        to_hit = Register()
        flip = Register()
        m.d.sync += [
            seen.address.eq(address),
            seen.phase.eq(hit.phase),
            seen.inverted.eq(hit.inverted),
            to_hit.eq(hit.exact & ~confirmed),
            to_rival.eq(has_rival & (self.hopeless | (~hit.exact & ~fits))),
            flip.eq(likeness.flipped),
        ]
        with m.If(delayed(m, hit.exact & spaced, 1, "noted")):
            m.d.sync += rival.eq(seen)
        with m.If(decision.made):
            with m.If(to_rival):
                m.d.sync += current.eq(rival)
            with m.Else():
                m.d.sync += current.eq(seen)
                with m.If(~to_hit):
                    m.d.sync += current.phase.eq(current.phase)
                    m.d.sync += current.inverted.eq(current.inverted ^ flip)
        m.d.comb += [self.current.eq(current), self.nearing.eq(place.nearing & self.locked)]
        if self._plan.time_tags:
            m.d.sync += seen.origin.eq(self._marker_origin(m))
        if self._plan.mask_bits:
            m.d.sync += seen.twin.eq(self.twin)
        return m

    def _is_established(self, m: Module) -> Value:
        """Whether a marker has confirmed the lock since it last moved."""
        decision, established = self.decision, Signal()
        with m.If(self.lost | ~self.locked):
            m.d.sync += established.eq(0)
        with m.Elif(decision.leaves & self._plan.burst):
            m.d.sync += established.eq(1)
        return established

    def _marker_origin(self, m: Module) -> data.View:
        """The origins stay behind the bytes by a marker, less the byte at `hit`."""
        filled = Signal(len(self._plan.sync.marker) - 1)
        with m.If(self.byte):
            m.d.sync += filled.eq(Cat(1, filled))
        m.d.comb += self.origins.next.eq(self.byte & filled[-1])
        return self.origins.origin

    def _follow_bytes(self, m: Module, start: Value) -> tuple[Value, data.View]:
        """The address of the byte at `hit`, and its place in the frame that begins at `start`."""
        size, marker = BlockShape(m, self, self._plan.code).size, len(self._plan.sync.marker)
        stride, near = (
            steady(m, size + marker, "stride"),
            steady(m, size + (marker - NEARING), "near"),
        )
        address = Signal(self._plan.address_bits)
        with m.If(self.byte):
            m.d.sync += address.eq(address + 1)

        age = Register(len(address))
        place = Register(_PLACE)
        aged = delayed(m, self.byte, 1, "aged", reset=True)
        m.d.sync += [
            age.eq(address - start),
            place.due.eq(aged & (age == stride)),
            place.nearing.eq(aged & (age == near)),
        ]
        with m.If(aged):
            m.d.sync += [place.ends_frame.eq(age == size), place.complete.eq(age >= size)]
        return delayed(m, address, self.LEAD, "address"), place

    def _settle(self, m: Module, deciding: Value, settled: Signal, spaced: Signal) -> None:
        """Counts the bytes since a decision: half of the spacing, and all of it."""
        byte = delayed(m, self.byte, self.LEAD, "counted", reset=True)
        since = Register(exact_log2(RIVAL_SPACING))
        with m.If(deciding):
            m.d.sync += since.eq(1)
        with m.Elif(byte):
            m.d.sync += since.eq(since + 1)
        with m.If(deciding | self.end | ~self.locked):
            m.d.sync += [settled.eq(0), spaced.eq(0)]
        with m.Else():
            m.d.sync += [
                settled.eq(settled | since[-1]),
                spaced.eq(spaced | (byte & since.all())),
            ]
