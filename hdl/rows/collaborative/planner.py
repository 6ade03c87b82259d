"""Chooses each step's pivot from its lead row."""

from typing import Any

from amaranth import Cat, Module, ResetInserter, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...arithmetic.gf import bit_matrix, matrix_layout
from ...plumbing.registers import Register, delayed, one_of
from ...plumbing.streams import timed
from ...ports import row_layout
from . import layouts
from .ranking import PlainRanking, ShiftRanking
from .schedule import STEP_CLOCKS, Schedule


class PivotPlanner(wiring.Component):
    """Makes a `plan` from each `lead` row, while the stages still stream the pass before.

    While `erased` offers locators, each step takes one of them in place of a pivot column.
    The `outcome` follows the last lead row by STEP_CLOCKS - 1 clocks.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        super().__init__(
            {
                "lead": In(timed(row_layout(schedule.code))),
                "erased": In(stream.Signature(schedule.code.symbol_bits)),
                "plan": Out(layouts.plan(schedule)),
                "step": Out(timed(layouts.step_start(schedule))),
                "outcome": Out(timed(layouts.outcome(schedule))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code = self.schedule.code
        ranking = (ShiftRanking if self.schedule.shifts else PlainRanking)(self.schedule)
        m.submodules.ranking = ResetInserter(self.outcome.valid)(ranking)

        # Clock 1: the columns that could be the pivot.
        lead = Register(row_layout(code))
        requests = Register(code.depth)
        choosing = Signal()
        with m.If(self.lead.valid):
            m.d.sync += lead.eq(self.lead.payload)
        m.d.sync += [
            requests.eq(Cat(symbol.any() for symbol in self.lead.payload) & ranking.eligible),
            choosing.eq(self.lead.valid),
        ]

        # Clock 2: the one that is.
        column = Register(code.depth)
        use_spare = Register()
        erasing = Register()
        erasure = Register(matrix_layout(code.field))
        dirty = Signal()
        with m.If(choosing):
            m.d.sync += [erasing.eq(self.erased.valid), dirty.eq(dirty | requests.any())]
            with m.If(self.erased.valid):
                m.d.sync += [column.eq(0), use_spare.eq(1)]
                m.d.sync += erasure.eq(bit_matrix(code.field, self.erased.payload))
            with m.Else():
                m.d.sync += [column.eq(ranking.winner), use_spare.eq(~requests.any())]
                m.d.sync += erasure.eq(0)
        m.d.comb += [
            self.erased.ready.eq(choosing),
            ranking.requests.eq(requests),
            ranking.commit.eq(delayed(m, choosing, 1, "chosen", reset=True)),
            ranking.chosen.eq(column),
            ranking.none_chosen.eq(use_spare),
            ranking.erasing.eq(erasing),
        ]

        # Clock 3: its lead symbol. The spare column always leads with 1.
        divisor = Register(code.symbol_bits)
        m.d.sync += divisor.eq(one_of(zip(column, lead, strict=True)) | use_spare)
        m.d.comb += [
            self.plan.factors.eq(lead),
            self.plan.column.eq(column),
            self.plan.use_spare.eq(use_spare),
            self.plan.erasure.eq(erasure),
            self.plan.divisor.eq(divisor),
        ]

        step = Signal(range(code.parity))
        closing = Signal()
        m.d.sync += closing.eq(choosing & (step == code.parity - 1))
        with m.If(choosing):
            m.d.sync += step.eq(step + 1)
        with m.If(self.outcome.valid):
            m.d.sync += [step.eq(0), dirty.eq(0)]
        m.d.comb += [
            self.step.valid.eq(choosing),
            self.step.p.index.eq(step),
            self.step.p.degree.eq(ranking.degree),
            self.outcome.valid.eq(delayed(m, closing, STEP_CLOCKS - 3, "closing", reset=True)),
            self.outcome.p.solved.eq(ranking.solved),
            self.outcome.p.degree.eq(ranking.degree),
            self.outcome.p.dirty.eq(dirty),
        ]
        return m
