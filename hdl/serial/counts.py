"""Counts what was corrected, a symbol at a time."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..arithmetic.counting import ones
from ..plumbing.registers import Register
from .plan import Plan


def counts_layout(plan: Plan) -> data.StructLayout:
    code = plan.code
    symbols = plan.most_changes * code.depth
    return data.StructLayout(
        {
            "rows": range(min(code.n, symbols) + 1),
            "symbols": range(symbols + 1),
            "bits": range(symbols * code.symbol_bits + 1),
        }
    )


class CorrectionCounter(wiring.Component):
    """`counts` include `error` one clock later, and start anew after `last`."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "error": In(plan.code.symbol_bits),
                "valid": In(1),
                "row_end": In(1),
                "last": In(1),
                "counts": Out(counts_layout(plan)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._plan.code
        weight = Register(range(code.symbol_bits + 1))
        changed = Register()
        new_row = Register()
        row_counted = Signal()
        m.d.sync += [
            weight.eq(ones(self.error)),
            changed.eq(self.error.any()),
            new_row.eq(self.error.any() & ~row_counted),
        ]
        with m.If(self.valid):
            m.d.sync += row_counted.eq((row_counted | self.error.any()) & ~self.row_end)

        before = Register(counts_layout(self._plan))
        counting = Signal()
        clear = Signal(init=1)
        m.d.sync += [counting.eq(self.valid), clear.eq(self.valid & self.last)]
        with m.If(clear):
            m.d.sync += before.eq(0)
        with m.Elif(counting):
            m.d.sync += before.eq(self.counts)
        m.d.comb += [
            self.counts.bits.eq(before.bits + weight),
            self.counts.symbols.eq(before.symbols + changed),
            self.counts.rows.eq(before.rows + new_row if code.depth > 1 else self.counts.symbols),
        ]
        return m
