"""Finds a better reading and where it began to fit, by `model/golden/inner/choice.py`."""

from itertools import pairwise, product
from operator import attrgetter

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.viterbi_core import SEGMENT_BEATS, SWITCH_BEATS, ViterbiCore
from ..arithmetic.gf import lookup
from ..mode import Number, RateChoice, starting_at, waking
from ..plumbing.registers import Register, delayed, named, one_of, pick
from ..plumbing.streams import timed
from .layouts import (
    OWN_VOTE,
    all_readings,
    beat_places,
    choice_layout,
    first_choice,
    first_of,
    next_place,
    rate_port,
    segment_bits,
    switch_layout,
    votes_layout,
)

#: The beats from a check's own to the one with which its onset is noted, and to its verdict.
_ONSET_BEATS, _VERDICT_BEATS = 4, SWITCH_BEATS + 1
#: By whether each counts and is against: a choice's vote less that of the present one.
_GAINS = [(vote - own) % 8 for own in (0, 1, 0, -1) for vote in (0, 1, 0, -1)]


def _returning(ring: list[Signal], last_place: Number) -> Value:
    """The entry of `ring` that went in a cycle ago."""
    if isinstance(last_place, int):
        return ring[last_place]
    # This takes two LUTs a bit, where synthesis would find three.
    first, second, third, fourth = (entry.as_unsigned() for entry in ring)
    early = pick(~last_place[1], first, second, last_place[0].replicate(len(first)))
    return pick(last_place[1], third, fourth, early)


def _is_winning(by_rate: RateChoice, lead: Value) -> Number:
    """The winning lead has two bits, and no lead gets far beyond it."""
    return by_rate(attrgetter("winning_lead"), lambda goal: lead[goal.bit_length() - 2 :] == 0b11)


class Leads(wiring.Component):
    """Takes what `Checks` and `LockDetector` give. Each new `choice` is also one of `switches`."""

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        super().__init__(
            {
                "beat": In(1),
                "votes": In(votes_layout(core)),
                "own": In(OWN_VOTE),
                "constant": In(1),
                "choice": Out(choice_layout(core), init=first_choice(core)),
                "switches": Out(timed(switch_layout(core))),
                **rate_port(core),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, choice, by_rate = self._core, self.choice, RateChoice(m, self, self._core)
        last_place = by_rate.number(lambda rate: rate.cycle_beats - 1, "last_place")
        if len(core.rates) > 1:
            starts_odd = by_rate.number(attrgetter("starts_odd"), "starts_odd")
            with m.If(waking(m)):
                m.d.sync += [choice.odd.eq(starts_odd), choice.place.eq(last_place)]

        # The check whose onset is noted next, and the place in the cycle of the one that is judged.
        fine = exact_log2(SEGMENT_BEATS)
        width = fine + segment_bits(core)
        check = Signal(width, init=-_ONSET_BEATS % (1 << width))
        first_phase = by_rate.number(lambda rate: -_VERDICT_BEATS % rate.cycle_beats, "first_phase")
        phase = starting_at(m, beat_places(core), first_phase, "phase")
        votes = Signal.like(self.votes)
        with m.If(self.beat):
            m.d.sync += [
                check.eq(check + 1),
                phase.eq(next_place(phase, last_place)),
                votes.eq(self.votes),
                choice.place.eq(next_place(choice.place, last_place)),
            ]

        # Beats 3 and 4: for each reading and sign, its lead, and the segment in which that began.
        # `pausing` has a 1 for each of the three checks after a verdict. The first clears all.
        pausing = Signal(3)
        own = Cat(self.own.counts, self.own.against)
        reached, onsets = [], []
        exists = Value.cast(by_rate.number(lambda rate: (1 << len(rate.readings)) - 1, "exists"))
        for number, odd in product(range(len(all_readings(core))), (0, 1)):
            name = f"{'odd' if odd else 'even'}{number}"
            gain = lookup(_GAINS, Cat(votes.counts[number], votes.odd[number] ^ odd, own), 3)
            lead = self._lead(m, last_place, name, gain.as_signed(), pausing[0])
            reached.append(_is_winning(by_rate, lead) & exists[number])
            onsets.append(self._onset(m, last_place, name, lead[-1], check[fine:-1]))

        # Beat 5: the verdict. The leads go on for three checks, but no other can win meanwhile.
        winners = Signal(len(reached))
        winner = Register(len(reached))
        won_in = Register(segment_bits(core))
        has_won = Signal()
        first = named(m, first_of(winners), "first")
        closing = winners.any() | (self.constant & ~pausing.any())
        new_place = by_rate.number(lambda r: (_VERDICT_BEATS - 1) % r.cycle_beats, "new_place")
        with m.If(self.beat):
            m.d.sync += [
                winners.eq(Mux(closing | pausing[0], 0, Cat(reached))),
                pausing.eq(Cat(closing, pausing)),
                winner.eq(first),
                has_won.eq(winners.any()),
            ]
            with m.If(~pausing.any() & ~winners.any()):
                m.d.sync += won_in.eq(check[fine:])
            with m.If(winners.any()):
                m.d.sync += [
                    choice.reading.eq(first[::2] | first[1::2]),
                    choice.odd.eq(first[1::2].any()),
                    choice.place.eq(new_place),
                    self.switches.p.phase.eq(phase),
                ]

        self._announce(m, self.beat & has_won, one_of(zip(winner, onsets, strict=True)), won_in)
        return m

    def _lead(
        self, m: Module, last_place: Number, name: str, gain: Value, clearing: Value
    ) -> Value:
        """A choice's leads, one for each place in the cycle, go round in a ring."""
        shape = signed(exact_log2(max(rate.winning_score for rate in self._core.rates)) + 1)
        ring = [Signal(shape, name=f"{name}_lead{place}") for place in beat_places(self._core)]
        returning = _returning(ring, last_place)
        with m.If(self.beat & (returning[-1] | clearing)):
            m.d.sync += ring[0].eq(0)
        with m.Elif(self.beat):
            m.d.sync += ring[0].eq(returning + gain)
        with m.If(self.beat):
            m.d.sync += [older.eq(Mux(clearing, 0, newer)) for newer, older in pairwise(ring)]
        return ring[0]

    def _onset(self, m: Module, last_place: Number, name: str, behind: Value, now: Value) -> Value:
        """A segment's number, and above it a flag that this is about to come round again.

        The result is read a beat after the verdict, when it has moved on in its ring.
        """
        places = len(beat_places(self._core))
        start = (1 << len(now)) - 1
        ring = [Signal(len(now) + 1, init=start, name=f"{name}_onset{p}") for p in range(places)]
        returning = _returning(ring, last_place)
        segment, expired = returning[:-1], returning[-1]
        expiring = segment[-2:] == (now[-2:] + 1)[:2]
        with m.If(self.beat):
            m.d.sync += ring[0].eq(Mux(behind, now, Cat(segment, expired | expiring)))
            m.d.sync += [older.eq(newer) for newer, older in pairwise(ring)]
        return ring[1 % places]

    def _announce(self, m: Module, won: Value, onset: Value, won_in: Value) -> None:
        """An onset that has left the look-back gives way to the oldest one that has not."""
        oldest, switch = self._core.most_segments - 1, self.switches.payload
        onset, won_in = delayed(m, onset, 1, "onset"), delayed(m, won_in, 1, "won_in")
        age = delayed(m, (won_in - onset)[: len(onset) - 1], 1, "age")
        too_old = delayed(m, onset[-1], 1, "expired") | (age > oldest)
        back = delayed(m, Mux(too_old, oldest, age), 1, "back")
        m.d.sync += switch.onset.eq(delayed(m, won_in, 2, "late_won_in") - back)
        m.d.comb += [
            self.switches.valid.eq(delayed(m, won, 4, "won", reset=True)),
            switch.reading.eq(self.choice.reading),
            switch.odd.eq(self.choice.odd),
        ]
