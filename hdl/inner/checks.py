"""The parity checks of every reading. `model/golden/inner/choice.py` says what they are for."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..arithmetic.counting import total
from ..mode import RateChoice
from ..plumbing.registers import Register, named
from .layouts import OWN_VOTE, choice_layout, rate_port, vote_value, votes_layout

#: The taps of each reading.
_Taps = tuple[tuple[int, ...], ...]


def _taps_of(core: ViterbiCore) -> _Taps:
    return tuple(reading.taps for reading in core.readings)


class Checks(wiring.Component):
    """Each stage of the search moves on with a `beat`, so pauses change nothing.

    `negative` and `reliable` describe its symbols, the latest lowest. Their `votes` follow
    with the next beat. With the one after that, `own` has the vote of the present `choice`.
    """

    def __init__(self, core: ViterbiCore) -> None:
        self._core, width = core, core.beat_symbols
        symbols = {"beat": In(1), "negative": In(width), "reliable": In(width)}
        results = {"votes": Out(votes_layout(core)), "own": Out(OWN_VOTE)}
        choice = {"choice": In(choice_layout(core))}
        super().__init__({**symbols, **choice, **results, **rate_port(core)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, votes, choice = self._core, self.votes, self.choice
        furthest = max(taps[-1] for rate in core.rates for taps in _taps_of(rate))
        negative = Signal(furthest + core.check_shifts[-1] + 1)
        reliable = Signal.like(negative)
        same = Register()
        newer = Cat(self.negative, negative), Cat(self.reliable, reliable)
        if len(core.rates) > 1 or len(core.check_shifts) > 1:
            # Choosing among the checks takes a clock, so they are made as the symbols come in.
            found = RateChoice(m, self, core)(_taps_of, lambda taps: self._ahead(m, taps, *newer))
        else:
            found = self._checked(m, _taps_of(core), negative, reliable).as_value()
        with m.If(self.beat):
            m.d.sync += [
                negative.eq(newer[0]),
                reliable.eq(newer[1]),
                votes.eq(found),
                same.eq(negative[0] == negative[2]),
            ]

        counts, in_phase = (votes.counts & choice.reading).any(), choice.place == 0
        with m.If(self.beat):
            m.d.sync += [self.own.fresh.eq(counts & in_phase), self.own.same.eq(same)]
            with m.If(in_phase):
                m.d.sync += self.own.counts.eq(counts)
                m.d.sync += self.own.against.eq((votes.odd & choice.reading).any() ^ choice.odd)
        return m

    def _checked(self, m: Module, readings: _Taps, negative: Value, reliable: Value) -> data.View:
        checked = Signal.like(self.votes, name="checked")
        m.d.comb += [
            checked.counts.eq(Cat(Cat(reliable[tap] for tap in taps).all() for taps in readings)),
            checked.odd.eq(Cat(Cat(negative[tap] for tap in taps).xor() for taps in readings)),
        ]
        return checked

    def _ahead(self, m: Module, readings: _Taps, negative: Value, reliable: Value) -> Value:
        """The votes, a beat after their symbols: the majority of each reading's checks."""
        checks = []
        for shift in self._core.check_shifts:
            checked = self._checked(m, readings, negative[shift:], reliable[shift:])
            checks.append(Signal.like(checked, name=f"checks{shift}"))
            with m.If(self.beat):
                m.d.sync += checks[-1].eq(checked)
        if len(checks) == 1:
            return Value.cast(checks[0])
        sums = [
            named(m, total([vote_value(c.counts[r], c.odd[r]) for c in checks]), f"majority{r}")
            for r in range(len(readings))
        ]
        return Cat(*(each.any() for each in sums), *(each[-1] for each in sums))
