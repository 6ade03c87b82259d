"""Tells a coded signal from noise and from a bare carrier, by `model/golden/inner/choice.py`."""

from amaranth import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.viterbi_core import RACE_BEATS, ViterbiCore
from .layouts import OWN_VOTE, vote_value


class LockDetector(wiring.Component):
    """`locked` and `constant` follow two beats after `own`. `constant` lasts for one beat."""

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        super().__init__({"beat": In(1), "own": In(OWN_VOTE), "locked": Out(1), "constant": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, own = self._core, self.own
        shape = signed(exact_log2(core.winning_score) + 2)
        score, sameness = Signal(shape), Signal(shape)
        checks = Signal(exact_log2(core.most_checks) + 2)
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

        decided, constant = score[-1] ^ score[-2], sameness[-1] ^ sameness[-2]
        ending = ~ended & (decided | constant | checks[-1] | age[-1])
        quick = self.locked | (checks[-2:] == 0)
        with m.If(self.beat):
            m.d.sync += [ended.eq(ending), self.constant.eq(constant & ~ended)]
            with m.If(ending):
                m.d.sync += self.locked.eq((score[-2:] == 1) & ~constant & quick)
        return m
