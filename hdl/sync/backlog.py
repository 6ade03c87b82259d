"""Counts how far frames that overlap have put the decoder behind the input."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.sync import Backlog
from ..arithmetic.gf import lookup
from ..plumbing.registers import delayed
from .layouts import decision_layout
from .plan import SyncPlan


class BacklogMeter(wiring.Component):
    """It counts bytes, not clocks. `byte` and `nearing` come a clock before their `decision`.

    `overloaded` changes only some clocks after `nearing`, so that pauses change no decision.
    """

    def __init__(self, plan: SyncPlan, backlog: Backlog) -> None:
        self._plan, self._backlog = plan, backlog
        inputs = {"byte": In(1), "nearing": In(1), "decision": In(decision_layout(plan))}
        super().__init__({**inputs, "overloaded": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (cost, most), decision = self._backlog, self.decision
        # Less one, so that the sign says that nothing is left to do.
        behind = Signal(range(-1, 2 << self._plan.address_bits), init=-1)
        step = Signal.like(behind, init=0)
        costs = [(1 + held.bit_count()) * cost - 1 for held in range(1 << len(decision.held))]
        added = lookup(costs, Mux(decision.trusted, decision.held, 0), len(step) - 1)
        byte = delayed(m, self.byte, 1, "byte", reset=True)
        m.d.sync += step.eq(Mux(decision.leaves, added, byte.replicate(len(step))))
        with m.If(~(behind[-1] & step[-1])):
            m.d.sync += behind.eq(behind + step)

        beyond = delayed(m, behind >= most, 1, "beyond")
        with m.If(delayed(m, self.nearing, 4, "nearing", reset=True)):
            m.d.sync += self.overloaded.eq(beyond)
        return m
