"""The classic decoder for one column at a time, from its syndromes on."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..mode import mode_port, share_mode
from ..plumbing.streams import timed
from .chien_forney import ChienForney
from .layouts import error_layout, job_layout, outcome_layout
from .plan import Folding, Plan
from .solver import KeyEquationSolver
from .syndromes import syndromes_layout


class ColumnDecoder(wiring.Component):
    """Takes a column's `syndromes` each turn at most, and then its `erasures`.

    `job` must hold for a turn from the clock in which the column's last row is visited.
    """

    def __init__(self, plan: Plan, folding: Folding) -> None:
        self._plan = plan
        self._folding = folding
        super().__init__(
            {
                "syndromes": In(timed(syndromes_layout(plan.code))),
                "job": In(job_layout(plan)),
                "erasures": In(stream.Signature(plan.code.symbol_bits)),
                "errors": Out(timed(error_layout(plan))),
                "outcome": Out(timed(outcome_layout(plan))),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.solver = solver = KeyEquationSolver(self._folding)
        m.submodules.chien_forney = chien_forney = ChienForney(self._plan, self._folding)
        share_mode(m, self, solver, chien_forney)
        wiring.connect(m, wiring.flipped(self.syndromes), solver.syndromes)
        wiring.connect(m, wiring.flipped(self.erasures), solver.erasures)
        wiring.connect(m, solver.o, chien_forney.solution)
        wiring.connect(m, chien_forney.errors, wiring.flipped(self.errors))
        wiring.connect(m, chien_forney.outcome, wiring.flipped(self.outcome))
        m.d.comb += chien_forney.job.eq(self.job)
        return m
