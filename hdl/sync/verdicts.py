"""Brings the decoder's verdicts back to the front end, always equally many frames late."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.sync import Bursts
from ..plumbing.streams import timed
from .layouts import decision_layout
from .plan import SyncPlan


class VerdictDelay(wiring.Component):
    """Each frame is `released`, and later has one of `verdicts`, which says whether it has failed.

    The input must stop while it is `waiting`, so that pauses cannot change any decision. That
    happens only if the output is held up, and only once the next marker is `nearing`.
    """

    def __init__(self, plan: SyncPlan, bursts: Bursts) -> None:
        self._plan, self._lag = plan, bursts.lag
        flywheel = {"decision": In(decision_layout(plan)), "nearing": In(1), "released": In(1)}
        results = {"waiting": Out(1), "hopeless": Out(1)}
        super().__init__({**flywheel, "verdicts": In(timed(1)), **results})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, lag, decision, verdicts = self._plan, self._lag, self.decision, self.verdicts
        # The verdicts that are in although they are not yet due.
        early = Signal(range(-plan.most_jobs - plan.decoder.blocks, lag + 1), init=lag)
        failures = Signal(lag + 2)
        # A 1 for each of the latest frames that the marker right after it has confirmed.
        steady = Signal(lag + 2)
        near = Signal()
        with m.If(verdicts.valid):
            m.d.sync += failures.eq(Cat(verdicts.payload, failures))
        with m.If(decision.made):
            m.d.sync += [steady.eq(Mux(decision.steady, Cat(1, steady), 0)), near.eq(0)]
        with m.Elif(self.nearing):
            m.d.sync += near.eq(1)
        twice = failures & failures[1:]
        m.d.sync += [
            early.eq(early + verdicts.valid - self.released),
            self.hopeless.eq(steady[-1] & twice.bit_select(early[: lag.bit_length()], 1)),
            self.waiting.eq(steady[-1] & near & early[-1]),
        ]
        return m
