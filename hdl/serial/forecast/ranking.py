"""Picks the rows to erase: an insertion sort that keeps only its best entries."""

from amaranth import Array, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...arithmetic.gf import scale
from ...plumbing.registers import Register, named
from ...plumbing.streams import timed
from ..layouts import scored_layout
from ..plan import Plan


class Ranking(wiring.Component):
    """Gives the locators of the best-scored `erasures` rows, and of equals the earliest.

    The first is on `o` three clocks after the column's last score, and each other two clocks
    after the one before was taken. Meanwhile the next column is being sorted.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(timed(scored_layout(plan))),
                "o": Out(stream.Signature(plan.code.symbol_bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, code, scored = self._plan, self._plan.code, self.i.payload
        places = plan.retry.erasures

        # A turn has no gaps, so `fresh` is high for a column's first row and between columns.
        fresh = Signal(init=1)
        complete = Signal()
        locator = Signal(code.symbol_bits, init=code.beta_power(plan.turn - 1))
        within = self.i.valid & ~scored.last
        m.d.sync += [
            fresh.eq(~within),
            complete.eq(scored.last),
            locator.eq(Mux(within, scale(code.field, code.beta_power(-1), locator), locator.init)),
        ]

        # The new row goes in at the first entry that it beats, and moves those below down.
        entry = data.StructLayout({"score": scored.score.shape(), "locator": code.symbol_bits})
        new = Signal(entry)
        m.d.comb += [new.score.eq(scored.score), new.locator.eq(locator)]
        entries = [Register(entry, name=f"entry{place}") for place in range(places)]
        beaten = [named(m, new.score > old.score, f"beaten{p}") for p, old in enumerate(entries)]
        with m.If(fresh | beaten[0]):
            m.d.sync += entries[0].eq(new)
        for place in range(1, places):
            with m.If(beaten[place]):
                m.d.sync += entries[place].eq(Mux(beaten[place - 1], entries[place - 1], new))
            with m.If(fresh):
                m.d.sync += entries[place].score.eq(0)

        best = [Register(code.symbol_bits, name=f"best{place}") for place in range(places)]
        # They are handed out from the worst that is wanted up to the best, and then -1.
        place_due = Signal(range(-1, places), init=-1)
        wanted = Register(scored.erasures.shape())
        m.d.sync += wanted.eq(scored.erasures)
        with m.If(complete):
            m.d.sync += [kept.eq(old.locator) for kept, old in zip(best, entries, strict=True)]
            m.d.sync += place_due.eq(wanted - 1)
        with m.Elif(self.o.ready):
            m.d.sync += place_due.eq(place_due - 1)
        head = Register(code.symbol_bits)
        m.d.sync += [head.eq(Array(best)[place_due[:-1]]), self.o.valid.eq(~place_due[-1])]
        m.d.comb += self.o.payload.eq(head)
        return m
