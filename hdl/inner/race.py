"""The race of the readings. `model/golden/inner/viterbi_core.py` has the rules."""

from itertools import pairwise

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.viterbi_core import RACE_BEATS, SWITCH_BEATS, ViterbiCore
from ..plumbing.registers import Register, named, one_of


class Race(wiring.Component):
    """Each stage moves on with a `beat`, so pauses change nothing.

    `negative` and `reliable` describe its two symbols, the later one lowest. From the next clock,
    the outputs say how to read that beat. `reading` is one-hot.
    """

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        super().__init__(
            {
                "beat": In(1),
                "negative": In(2),
                "reliable": In(2),
                "reading": Out(len(core.readings), init=1),
                "odd": Out(1, init=core.starts_odd),
                "place": Out(range(core.cycle_beats), init=core.cycle_beats - 1),
                "locked": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, cycle = self._core, self._core.cycle_beats
        ended = Signal()
        scores = self._scores(m, *self._checks(m), ended)

        # Beat 3: who has reached the goal, and whether the present reading has done well.
        reached = Cat(score[-1] ^ score[-2] for score in scores)
        winners = Register(len(scores))
        negatives = Register(len(scores))
        in_phase = Register()
        holds = Signal()
        age = Signal(exact_log2(RACE_BEATS) + 1)
        own = named(m, one_of(zip(self.reading, (s[-4:] for s in scores), strict=True)), "own")
        own_turn = self.place == 1 % cycle
        with m.If(self.beat):
            m.d.sync += [
                winners.eq(reached),
                negatives.eq(Cat(score[-1] for score in scores)),
                in_phase.eq(own_turn),
                ended.eq(reached.any() | age[-1]),
                age.eq(age + 1),
                self.place.eq(Mux(self.place == cycle - 1, 0, self.place + 1)),
            ]
            with m.If(own_turn):
                m.d.sync += holds.eq(Mux(self.odd, own[-1] & ~own.all(), ~own[-1] & own.any()))

        # Beat 4: the verdict.
        winner = Cat(won & ~winners[:number].any() for number, won in enumerate(winners))
        odd = (winner & negatives).any()
        agrees = (winner & self.reading).any() & in_phase & (odd == self.odd)
        with m.If(self.beat & ended):
            m.d.sync += [ended.eq(0), holds.eq(0), age.eq(0)]
            m.d.sync += self.locked.eq(agrees | (self.locked & holds & winners.any()))
            with m.If(winners.any() & ~holds):
                m.d.sync += [
                    self.reading.eq(winner),
                    self.odd.eq(odd),
                    self.place.eq((SWITCH_BEATS - 1) % core.cycle_beats),
                ]
        return m

    def _checks(self, m: Module) -> tuple[Signal, Signal]:
        """Beat 1: for each reading, whether its check counts, and whether that is odd."""
        readings = self._core.readings
        span = max(reading.taps[-1] for reading in readings) + 1
        negative = Register(span)
        reliable = Signal(span)
        counts = Signal(len(readings))
        is_odd = Register(len(readings))
        with m.If(self.beat):
            m.d.sync += [
                negative.eq(Cat(self.negative, negative)),
                reliable.eq(Cat(self.reliable, reliable)),
                counts.eq(Cat(Cat(reliable[tap] for tap in r.taps).all() for r in readings)),
                is_odd.eq(Cat(Cat(negative[tap] for tap in r.taps).xor() for r in readings)),
            ]
        return counts, is_odd

    def _scores(self, m: Module, counts: Value, is_odd: Value, ended: Value) -> list[Signal]:
        """Beat 2: a reading's scores, one for each place in the cycle, go round in a ring."""
        shape, latest = signed(exact_log2(self._core.winning_score) + 2), []
        for number, (counted, odd) in enumerate(zip(counts, is_odd, strict=True)):
            ring = [Signal(shape, name=f"score{number}_{p}") for p in range(self._core.cycle_beats)]
            with m.If(ended):
                m.d.sync += [score.eq(0) for score in ring]
            with m.Elif(self.beat):
                m.d.sync += ring[0].eq(ring[-1] + Cat(counted, counted & odd).as_signed())
                m.d.sync += [older.eq(newer) for newer, older in pairwise(ring)]
            latest.append(ring[0])
        return latest
