"""The search for a pair of candidates that explains what the pivots cannot."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.soft_core.sizes import BYTE_BITS
from ..arithmetic.counting import ones
from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from .layouts import MATCH, entry_layout, rank_shape, reduced_layout
from .plan import READ_DELAY, TRIAL_CLOCKS, AttemptPlan

#: The clocks of a trial in which its three vectors are asked for.
_OWN, _TARGET, _PARTNER = 0, 1, READ_DELAY + 4


class Matcher(wiring.Component):
    """Tries each candidate with the partner that a hash table names, until a sum is accepted.

    It reads the `reduced` vectors through `address` and `entry`. After a match on `o`, `used` is
    the lowest byte of the sum, which has a bit for each pivot, and `shift` moves on to the next.
    """

    def __init__(self, plan: AttemptPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "reduced": In(timed(reduced_layout(plan))),
                "address": Out(rank_shape(plan)),
                "entry": In(entry_layout(plan.search.checks)),
                "o": Out(timed(MATCH)),
                "used": Out(BYTE_BITS),
                "shift": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, search = self._plan, self._plan.search
        target = Register(rank_shape(plan))
        candidate = Register(signed(len(target) + 1))
        #: Bit c is high c clocks into a trial.
        trial = Signal(TRIAL_CLOCKS)
        priming, filling, weighing = Signal(), Signal(), Signal()

        partner = self._table(m, candidate, priming & ~candidate[-1], filling & ~candidate[-1])
        other = delayed(m, Mux(trial[_TARGET - 1], target, partner), 1, "other")
        m.d.comb += self.address.eq(Mux(trial[_TARGET] | trial[_PARTNER], other, candidate))

        total = self._sum(m, trial, weighing)
        cancelled = delayed(m, total[search.pivots :] == 0, 1, "cancelled")
        weighed, light = self._weigh(m, trial[-1] & cancelled, weighing, total[:BYTE_BITS])
        refused = (trial[-1] & ~cancelled) | (weighed & ~light)
        at_end = delayed(m, candidate == target, 1, "at_end")

        match = Register(MATCH)
        m.d.comb += [self.o.payload.eq(match), self.used.eq(total[:BYTE_BITS])]
        m.d.sync += [trial.eq(trial << 1), self.o.valid.eq(0), match.failed.eq(1)]
        for place, clock in enumerate((_OWN, _PARTNER)):
            with m.If(trial[clock + READ_DELAY]):
                m.d.sync += match.pair[place].eq(self.entry.direction)

        with m.FSM():
            with m.State("wait"):
                m.d.sync += [target.eq(self.reduced.p.target), candidate.eq(self.reduced.p.target)]
                with m.If(self.reduced.valid & self.reduced.p.failed):
                    m.d.sync += self.o.valid.eq(1)
                with m.Elif(self.reduced.valid):
                    m.next = "prime"
            with m.State("prime"):
                m.d.comb += priming.eq(1)
                m.d.sync += candidate.eq(Mux(candidate[-1], target, candidate) - 1)
                with m.If(candidate[-1]):
                    m.next = "fill"
            with m.State("fill"):
                m.d.comb += filling.eq(1)
                m.d.sync += candidate.eq(candidate - 1)
                with m.If(candidate[-1]):
                    m.d.sync += [candidate.eq(0), trial[0].eq(1)]
                    m.next = "try"
            with m.State("try"):
                with m.If(trial[_OWN]):
                    m.d.sync += candidate.eq(candidate + 1)
                with m.If((weighed & light) | (refused & at_end)):
                    m.d.sync += [self.o.valid.eq(1), match.failed.eq(refused)]
                    m.next = "wait"
                with m.Elif(refused):
                    m.d.sync += trial[0].eq(1)
        return m

    def _table(self, m: Module, candidate: Value, priming: Value, filling: Value) -> Value:
        """The candidate in the slot of the entry's rest plus the target's, four clocks later.

        It is filled from the dearest candidate on, so that the cheapest of a slot stays. Before
        that it is primed in place of being cleared: each slot that will be asked for gets some
        candidate of this attempt. If no better one follows, its rest does not cancel.
        """
        plan, search = self._plan, self._plan.search
        write, read = ram(m, "table", rank_shape(plan), 1 << search.slot_bits, clocked=True)
        rest = self.entry.vector[search.pivots :][: search.slot_bits]
        primed = delayed(m, priming, READ_DELAY, "primed", reset=True)
        filled = delayed(m, filling, READ_DELAY, "filled", reset=True)

        wanted = Register(search.slot_bits)
        slot = Register(search.slot_bits)
        with m.If(primed & self.entry.target):
            m.d.sync += wanted.eq(rest)
        m.d.sync += slot.eq(rest ^ Mux(filled, 0, wanted))
        storing = (primed | filled) & ~self.entry.target
        m.d.comb += [
            write.en.eq(delayed(m, storing, 1, "storing", reset=True)),
            write.addr.eq(slot),
            write.data.eq(delayed(m, candidate[:-1], READ_DELAY + 1, "stored")),
            # With one address for both, the RAM would need its slower write mode.
            read.addr.eq(delayed(m, rest ^ wanted, 1, "asked")),
        ]
        return delayed(m, read.data, 1, "partner")

    def _sum(self, m: Module, trial: Value, weighing: Value) -> Value:
        """Of the trial's three vectors. It can be rotated by a byte a clock."""
        total = Register(self._plan.search.checks)
        arriving = Cat(trial[clock + READ_DELAY - 1] for clock in (_OWN, _TARGET, _PARTNER))
        rotating = delayed(m, weighing | self.shift, 1, "rotating")
        changing = delayed(m, arriving.any() | weighing | self.shift, 1, "changing")
        with m.If(trial[_TARGET]):
            m.d.sync += total.eq(0)
        with m.Elif(changing):
            added = total ^ self.entry.vector
            m.d.sync += total.eq(Mux(rotating, total.rotate_right(BYTE_BITS), added))
        return total

    def _weigh(self, m: Module, start: Value, weighing: Signal, byte: Value) -> tuple[Value, Value]:
        """Counts the sum's ones during one whole rotation. Gives when, and whether they are few."""
        search = self._plan.search
        left = Register(range(-1, search.parity))
        m.d.sync += [
            weighing.eq(start | (weighing & ~left[-1])),
            left.eq(Mux(weighing, left - 1, search.parity - 2)),
        ]
        counting = delayed(m, weighing, 2, "counting", reset=True)
        spare = Register(range(search.most_used - search.checks, search.most_used + 1))
        weight = delayed(m, ones(byte), 1, "weight")
        m.d.sync += spare.eq(Mux(counting, spare - weight, search.most_used))
        return delayed(m, weighing & left[-1], 3, "weighed", reset=True), ~spare[-1]
