"""Decides where the frames are, and which can be trusted. `model/golden/sync.py` has the rules."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.code import Code
from ...model.sync import RIVAL_SPACING, Sync
from ..plumbing.registers import Register, delayed, named
from ..plumbing.streams import timed
from .layouts import HIT, LIKENESS, address_bits, job_layout, mark_layout

_PLACE = data.StructLayout({"due": 1, "ends_frame": 1, "complete": 1})


class Flywheel(wiring.Component):
    """`byte` announces a byte `LEAD` clocks before its `hit` and `likeness`.

    `end` comes in a clock without a byte. A decision takes some clocks to reach the comparisons
    of the following bytes, so those count only once the flywheel has `settled`. With `burst`, a
    lock that is `hopeless` moves to the rival.
    """

    LEAD = 2
    #: From a byte's `hit` to the job of the frame before it.
    delay = 2

    def __init__(self, code: Code, sync: Sync, burst: bool = False) -> None:
        self._code, self._sync, self._burst = code, sync, burst
        super().__init__(
            {
                "byte": In(1),
                "hit": In(HIT),
                "likeness": In(LIKENESS),
                "end": In(1),
                "phase": Out(3),
                "inverted": Out(1),
                "jobs": Out(timed(job_layout(code, sync, burst))),
                "locked": Out(1),
                "lost": Out(1),
                **({"hopeless": In(1)} if burst else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        hit, likeness = self.hit, self.likeness
        marks = mark_layout(self._code, self._sync)
        current, previous, rival = (Register(marks, name=n) for n in ("current", "held", "rival"))
        address, place = self._follow_bytes(m, current.address)

        doubt = Signal()
        nearly = Register()
        has_rival = Signal()
        settled = Signal()
        spaced = Signal()
        free = Signal(init=1)
        due = named(m, place.due & settled, "due")
        decision = named(m, due | (hit.exact & free), "decision")
        fits = named(m, likeness.confirmed | (doubt & nearly & likeness.nearly), "fits")
        stays = fits & ~(self.hopeless & has_rival) if self._burst else fits
        confirmed = named(m, due & stays, "confirmed")
        moved = named(m, hit.exact | (~doubt & (has_rival | likeness.flipped)), "moved")
        self._settle(m, decision, settled, spaced)

        with m.If(self.end):
            m.d.sync += [self.locked.eq(0), doubt.eq(0), free.eq(1), has_rival.eq(0)]
        with m.Elif(decision):
            m.d.sync += [
                self.locked.eq(confirmed | moved | ~doubt),
                doubt.eq(~confirmed & ~moved & ~doubt),
                free.eq(~confirmed & ~moved),
                nearly.eq(likeness.nearly),
                has_rival.eq(0),
            ]
        with m.Elif(hit.exact & spaced):
            m.d.sync += has_rival.eq(1)

        # The wide registers follow a clock later.
        advance = Signal()
        to_rival = Register()
        to_hit = Register()
        flip = Register()
        release_held = Signal()
        release_current = Signal()
        trusted = Register()
        complete = self.end & ~doubt & settled & place.complete
        outdone = has_rival & ~hit.exact & ~fits
        m.d.sync += [
            advance.eq(decision | self.end),
            to_hit.eq(hit.exact & ~confirmed),
            to_rival.eq(outdone | (has_rival & self.hopeless) if self._burst else outdone),
            flip.eq(likeness.flipped),
            release_held.eq(doubt & (decision | self.end)),
            release_current.eq(complete | confirmed | (due & moved & ~doubt)),
            trusted.eq(Mux(self.end, ~doubt & place.ends_frame & ~has_rival, confirmed)),
            self.lost.eq(decision & ~confirmed & (doubt | (due & moved))),
        ]
        seen = Register(marks)
        m.d.sync += [seen.address.eq(address), seen.phase.eq(hit.phase)]
        m.d.sync += seen.inverted.eq(hit.inverted)
        with m.If(delayed(m, hit.exact & spaced, 1, "noted")):
            m.d.sync += rival.eq(seen)
        with m.If(advance):
            m.d.sync += previous.eq(current)
            with m.If(to_rival):
                m.d.sync += current.eq(rival)
            with m.Elif(to_hit):
                m.d.sync += current.eq(seen)
            with m.Else():
                m.d.sync += current.address.eq(seen.address)
                m.d.sync += current.inverted.eq(current.inverted ^ flip)

        shifted = delayed(m, release_current, 1, "shifted", reset=True)
        m.d.comb += [
            self.jobs.valid.eq(release_held | shifted),
            self.jobs.p.mark.eq(previous),
            self.jobs.p.trusted.eq(Mux(shifted, delayed(m, trusted, 1, "trusted"), trusted)),
            self.phase.eq(current.phase),
            self.inverted.eq(current.inverted),
        ]
        if self._burst:
            doubts = delayed(m, Cat(has_rival, due & likeness.flipped), 2, "doubts")
            m.d.comb += self.jobs.p.doubts.eq(Mux(shifted, doubts, 0))
        return m

    def _follow_bytes(self, m: Module, start: Value) -> tuple[Value, data.View]:
        """The address of the byte at `hit`, and its place in the frame that begins at `start`."""
        size, stride = self._code.n * self._code.depth, self._sync.stride(self._code)
        address = Signal(address_bits(self._code, self._sync))
        with m.If(self.byte):
            m.d.sync += address.eq(address + 1)

        age = Register(len(address))
        place = Register(_PLACE)
        aged = delayed(m, self.byte, 1, "aged", reset=True)
        m.d.sync += [age.eq(address - start), place.due.eq(aged & (age == stride))]
        with m.If(aged):
            m.d.sync += [place.ends_frame.eq(age == size), place.complete.eq(age >= size)]
        return delayed(m, address, self.LEAD, "address"), place

    def _settle(self, m: Module, decision: Value, settled: Signal, spaced: Signal) -> None:
        """Counts the bytes since a decision: half of the spacing, and all of it."""
        byte = delayed(m, self.byte, self.LEAD, "counted", reset=True)
        since = Register(exact_log2(RIVAL_SPACING))
        with m.If(decision):
            m.d.sync += since.eq(1)
        with m.Elif(byte):
            m.d.sync += since.eq(since + 1)
        with m.If(decision | self.end | ~self.locked):
            m.d.sync += [settled.eq(0), spaced.eq(0)]
        with m.Else():
            m.d.sync += [
                settled.eq(settled | since[-1]),
                spaced.eq(spaced | (byte & since.all())),
            ]
