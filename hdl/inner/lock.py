"""Tells a coded signal from noise and from a bare carrier, by `model/golden/inner/choice.py`."""

from functools import partial

from amaranth import Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.viterbi_core import RACE_BEATS, ViterbiCore
from ..mode import RateChoice
from .layouts import OWN_VOTE, rate_port, vote_value


def _goal_bit(core: ViterbiCore) -> int:
    return int(exact_log2(core.winning_score))


def _patience_bit(core: ViterbiCore) -> int:
    return int(exact_log2(core.most_checks))


class LockDetector(wiring.Component):
    """`locked` and `constant` follow two beats after `own`. `constant` lasts for one beat."""

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        ports = {"beat": In(1), "own": In(OWN_VOTE), "locked": Out(1), "constant": Out(1)}
        super().__init__({**ports, **rate_port(core)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, own, by_rate = self._core, self.own, RateChoice(m, self, self._core)
        shape = signed(max(map(_goal_bit, core.rates)) + 2)
        score, sameness = Signal(shape), Signal(shape)
        checks = Signal(max(map(_patience_bit, core.rates)) + 2)
        age = Signal(exact_log2(RACE_BEATS) + 1)
        ended = Signal()
        with m.If(ended):
            m.d.sync += [count.eq(0) for count in (score, sameness, checks, age)]
        with m.Elif(self.beat):
            m.d.sync += [
                score.eq(score + vote_value(own.fresh, own.against)),
                sameness.eq(sameness + vote_value(own.fresh, ~own.same)),
                checks.eq(checks + own.fresh),
                age.eq(age + 1),
            ]

        # Only the two bits from each limit up matter.
        goals, runs, spent = (
            Value.cast(by_rate(limit, partial(count.bit_select, width=2)))
            for limit, count in ((_goal_bit, score), (_goal_bit, sameness), (_patience_bit, checks))
        )
        constant = runs.xor()
        ending = ~ended & (goals.xor() | constant | spent[1] | age[-1])
        quick = self.locked | (spent == 0)
        with m.If(self.beat):
            m.d.sync += [ended.eq(ending), self.constant.eq(constant & ~ended)]
            with m.If(ending):
                m.d.sync += self.locked.eq((goals == 1) & ~constant & quick)
        return m
