"""The systolic Gauss-Jordan array: from syndromes to the locator."""

from typing import Any

from amaranth import C, Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ...plumbing.registers import Register, delayed, one_of, or_all
from ...plumbing.streams import timed
from . import layouts
from .ring import StageRing, block_inputs
from .schedule import Schedule
from .substitution import BackSubstitution


class EliminationArray(wiring.Component):
    """Rings of stages that take the blocks in turn, and one back-substitution for all.

    The `locator` starts `schedule.locator_start` clocks after the first of the `syndromes`.
    It means something only if the `outcome` says that the block was solved.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        super().__init__(
            {
                **block_inputs(schedule),
                "locator": Out(timed(layouts.coefficient(schedule))),
                "outcome": Out(timed(layouts.outcome(schedule))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rings = [StageRing(self.schedule) for _ in range(self.schedule.rings)]
        for number, ring in enumerate(rings):
            m.submodules[f"ring{number}"] = ring
        m.submodules.substitution = substitution = BackSubstitution(self.schedule)
        wiring.connect(m, substitution.locator, wiring.flipped(self.locator))

        self._deal(m, rings)
        if len(rings) > 1:
            self._collect(m, rings, substitution)
        else:
            wiring.connect(m, rings[0].outcome, wiring.flipped(self.outcome))
            m.d.comb += substitution.readout.eq(rings[0].readout)
        return m

    def _deal(self, m: Module, rings: list[StageRing]) -> None:
        """Gives each block to the next ring, a clock later."""
        syndromes = self.syndromes
        for number, chosen in enumerate(self._turns(m, syndromes, "turn")):
            # With an enable of its own, each ring's copy survives synthesis and lies close to it.
            ring, row = rings[number], Register(syndromes.p.data.shape(), name=f"row{number}")
            with m.If(chosen):
                m.d.sync += row.eq(syndromes.p.data)
            m.d.comb += ring.syndromes.p.data.eq(row)
            m.d.sync += [
                ring.syndromes.valid.eq(syndromes.valid & chosen),
                ring.syndromes.p.first.eq(syndromes.p.first & chosen),
            ]
        if self.schedule.erasures:
            for ring, chosen in zip(rings, self._turns(m, self.rows, "rows_turn"), strict=True):
                m.d.sync += [
                    ring.rows.valid.eq(self.rows.valid & chosen),
                    ring.rows.payload.eq(self.rows.payload),
                ]

    def _turns(self, m: Module, blocks: Any, name: str) -> Value:
        if self.schedule.rings == 1:
            return C(1)
        turn = Signal(self.schedule.rings, init=1, name=name)
        with m.If(blocks.valid & blocks.p.last):
            m.d.sync += turn.eq(turn.rotate_left(1))
        return turn

    def _collect(self, m: Module, rings: list[StageRing], substitution: BackSubstitution) -> None:
        """Passes on the results of whichever ring has finished, a clock later."""
        starts = delayed(m, Cat(ring.readout.start for ring in rings), 1, "starts", reset=True)
        serving = Register(len(rings))
        with m.If(starts.any()):
            m.d.sync += serving.eq(starts)
        readouts = [delayed(m, ring.readout, 1, f"readout{r}") for r, ring in enumerate(rings)]
        m.d.comb += [
            substitution.readout.eq(one_of(zip(serving, readouts, strict=True))),
            substitution.readout.start.eq(starts.any()),
        ]
        outcomes = [(ring.outcome.valid, ring.outcome.payload) for ring in rings]
        m.d.sync += [
            self.outcome.valid.eq(or_all(valid for valid, _ in outcomes)),
            self.outcome.payload.eq(one_of(outcomes)),
        ]
