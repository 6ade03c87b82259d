"""The race of the readings. `model/golden/inner/choice.py` has the rules."""

from itertools import pairwise

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.viterbi_core import RACE_BEATS, SWITCH_BEATS, ViterbiCore
from ..plumbing.registers import Register, named, one_of
from .layouts import choice_layout, first_choice, first_of, next_place, vote_value, votes_layout


class Race(wiring.Component):
    """From the clock after a `beat`, `choice` says how to read that beat."""

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        choice = Out(choice_layout(core), init=first_choice(core))
        super().__init__({"beat": In(1), "votes": In(votes_layout(core)), "choice": choice})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cycle, choice = self._core.cycle_beats, self.choice
        ended = Signal()
        scores = self._scores(m, ended)

        # Beat 3: who has reached the goal, and whether the present reading has done well.
        reached = Cat(score[-1] ^ score[-2] for score in scores)
        winners = Register(len(scores))
        negatives = Register(len(scores))
        holds = Signal()
        age = Signal(exact_log2(RACE_BEATS) + 1)
        own = named(m, one_of(zip(choice.reading, (s[-4:] for s in scores), strict=True)), "own")
        with m.If(self.beat):
            m.d.sync += [
                winners.eq(reached),
                negatives.eq(Cat(score[-1] for score in scores)),
                ended.eq(reached.any() | age[-1]),
                age.eq(age + 1),
                choice.place.eq(next_place(choice.place, cycle - 1)),
            ]
            with m.If(choice.place == 1 % cycle):
                m.d.sync += holds.eq((own[-1] == choice.odd) & own.any() & ~own.all())

        # Beat 4: the verdict.
        winner = first_of(winners)
        with m.If(self.beat & ended):
            m.d.sync += [ended.eq(0), holds.eq(0), age.eq(0)]
            with m.If(winners.any() & ~holds):
                m.d.sync += [
                    choice.reading.eq(winner),
                    choice.odd.eq((winner & negatives).any()),
                    choice.place.eq((SWITCH_BEATS - 1) % cycle),
                ]
        return m

    def _scores(self, m: Module, ended: Value) -> list[Signal]:
        """Beat 2: a reading's scores, one for each place in the cycle, go round in a ring."""
        shape, latest = signed(exact_log2(self._core.winning_score) + 2), []
        for number, (counts, odd) in enumerate(zip(self.votes.counts, self.votes.odd, strict=True)):
            ring = [Signal(shape, name=f"score{number}_{p}") for p in range(self._core.cycle_beats)]
            with m.If(ended):
                m.d.sync += [score.eq(0) for score in ring]
            with m.Elif(self.beat):
                m.d.sync += ring[0].eq(ring[-1] + vote_value(counts, odd))
                m.d.sync += [older.eq(newer) for newer, older in pairwise(ring)]
            latest.append(ring[0])
        return latest
