"""The parity checks of every reading. `model/golden/inner/choice.py` says what they are for."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..plumbing.registers import Register
from .layouts import OWN_VOTE, choice_layout, votes_layout


class Checks(wiring.Component):
    """Each stage of the search moves on with a `beat`, so pauses change nothing.

    `negative` and `reliable` describe its two symbols, the later one lowest. Their `votes` follow
    with the next beat. With the one after that, `own` has the vote of the present `choice`.
    """

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        symbols = {"beat": In(1), "negative": In(2), "reliable": In(2)}
        results = {"votes": Out(votes_layout(core)), "own": Out(OWN_VOTE)}
        super().__init__({**symbols, "choice": In(choice_layout(core)), **results})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        readings, votes, choice = self._core.readings, self.votes, self.choice
        span = max(reading.taps[-1] for reading in readings) + 1
        negative = Signal(span)
        reliable = Signal(span)
        same = Register()
        with m.If(self.beat):
            m.d.sync += [
                negative.eq(Cat(self.negative, negative)),
                reliable.eq(Cat(self.reliable, reliable)),
                votes.counts.eq(Cat(Cat(reliable[tap] for tap in r.taps).all() for r in readings)),
                votes.odd.eq(Cat(Cat(negative[tap] for tap in r.taps).xor() for r in readings)),
                same.eq(negative[0] == negative[2]),
            ]

        counts, in_phase = (votes.counts & choice.reading).any(), choice.place == 0
        with m.If(self.beat):
            m.d.sync += [self.own.fresh.eq(counts & in_phase), self.own.same.eq(same)]
            with m.If(in_phase):
                m.d.sync += self.own.counts.eq(counts)
                m.d.sync += self.own.against.eq((votes.odd & choice.reading).any() ^ choice.odd)
        return m
