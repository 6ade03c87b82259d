"""Brings the decoder's verdicts back to the front end, always equally many frames late."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.sync import Bursts
from ..arithmetic.gf import lookup
from ..mode import mode_port, waking
from ..plumbing.registers import delayed
from ..plumbing.streams import timed
from .layouts import decision_layout
from .plan import ProgrammableSyncPlan, SyncPlan


class VerdictDelay(wiring.Component):
    """Each frame is `released`, and later has one of `verdicts`, which says whether it has failed.

    The input must stop while it is `waiting`, so that pauses cannot change any decision. That
    happens only if the output is held up, and only once the next marker is `nearing`.
    """

    def __init__(self, plan: SyncPlan, bursts: Bursts) -> None:
        self._plan, self._lag = plan, bursts.lag
        flywheel = {"decision": In(decision_layout(plan)), "nearing": In(1), "released": In(1)}
        results = {"waiting": Out(1), "hopeless": Out(1)}
        results |= mode_port(plan.programmable)
        super().__init__({**flywheel, "verdicts": In(timed(1)), **results})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, lag, decision, verdicts = self._plan, self._lag, self.decision, self.verdicts
        most = lag
        if isinstance(plan, ProgrammableSyncPlan):
            most, length_class = max(plan.lags), self.mode.rows[exact_log2(plan.LENGTH_CLASS) :]
            lag = delayed(m, lookup(plan.lags, length_class, most.bit_length()), 1, "lag")
        # The verdicts that are in although they are not yet due.
        early = Signal(range(-plan.most_jobs - plan.decoder.blocks, most + 1), init=most)
        failures = Signal(most + 2)
        # A 1 for each of the latest frames that the marker right after it has confirmed.
        steady = Signal(most + 2)
        near = Signal()
        with m.If(verdicts.valid):
            m.d.sync += failures.eq(Cat(verdicts.payload, failures))
        with m.If(decision.made):
            m.d.sync += [steady.eq(Mux(decision.steady, Cat(1, steady), 0)), near.eq(0)]
        with m.Elif(self.nearing):
            m.d.sync += near.eq(1)
        twice = failures & failures[1:]
        settled = steady[-1] if isinstance(lag, int) else steady[1:].bit_select(lag, 1)
        m.d.sync += [
            early.eq(early + verdicts.valid - self.released),
            self.hopeless.eq(settled & twice.bit_select(early[: most.bit_length()], 1)),
            self.waiting.eq(settled & near & early[-1]),
        ]
        if plan.programmable:
            with m.If(waking(m)):
                m.d.sync += early.eq(lag)
        return m
