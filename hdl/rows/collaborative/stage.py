"""One stage of the elimination array."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...arithmetic.gf import apply_matrix, bit_matrix, matrix_layout
from ...arithmetic.reciprocal import Reciprocal
from ...plumbing.registers import Register, delayed, named, one_of, ram
from ...plumbing.streams import timed
from ...ports import row_layout
from . import layouts
from .schedule import Schedule


class EliminationStage(wiring.Component):
    """Stores the rows that arrive on `i`, and on `start` makes one pass over them.

    Pass j takes the rows below row j, one a clock, and subtracts from every column the multiple
    of the pivot column that clears row j. The pivot column itself becomes zero, so it takes
    over the spare column, and the pivot, moved down a row, becomes the new spare.

    A matrix's first pass runs on the `fresh` rows as they arrive. Their spare column is zero.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        rows = timed(layouts.matrix_row(schedule))
        super().__init__(
            {
                "i": In(rows),
                "fresh": In(timed(row_layout(schedule.code))),
                "start": In(timed(range(schedule.code.parity))),
                "plan": In(layouts.plan(schedule)),
                "o": Out(rows),
                "pivot": Out(layouts.pivot_symbol(schedule)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code = self.schedule.code
        field = code.field

        # first[c] and valid[c] belong to the row that was addressed c clocks ago.
        first = Signal(5)
        valid = Signal(5)
        index = Register(range(code.parity))
        step = Register(range(code.parity))
        reading = self.start.valid | (valid[0] & (index != code.parity - 1))
        m.d.sync += [
            first.eq(Cat(self.start.valid, first)),
            valid.eq(Cat(reading, valid)),
            index.eq(index + 1),
        ]
        with m.If(self.start.valid):
            m.d.sync += [index.eq(self.start.payload + 1), step.eq(self.start.payload)]

        # Clock 1: the row.
        stored = data.StructLayout({"data": row_layout(code), "spare": field.bits})
        write, read = ram(m, "matrix", stored, 1 << len(index))
        row = Register(stored)
        m.d.comb += [
            write.en.eq(self.i.valid),
            write.addr.eq(self.i.p.index),
            write.data.data.eq(self.i.p.data),
            write.data.spare.eq(self.i.p.spare),
            read.addr.eq(index),
        ]
        fresh = delayed(m, self.fresh.payload, 1, "fresh")
        with m.If(delayed(m, self.fresh.valid, 1, "is_fresh", reset=True)):
            m.d.sync += [row.data.eq(fresh), row.spare.eq(0)]
        with m.Else():
            m.d.sync += row.eq(read.data)

        # Clock 2: its symbol in the pivot column.
        pivot = self._pick_pivot(m, row, load=first[0])

        # Clocks 3 and 4: that symbol, scaled so that the column leads with 1.
        normalized = self._normalize(m, pivot, load=first[1])

        # Clock 4: the operands that all the cells share.
        waiting = delayed(m, row, 2, "row")
        shared = Register(matrix_layout(field))
        spare = Register(field.bits)
        operand = Register(row_layout(code))
        factors = Register(row_layout(code))
        takes_spare = Register(code.depth)
        m.d.sync += [
            shared.eq(bit_matrix(field, normalized)),
            spare.eq(waiting.spare),
            operand.eq(waiting.data),
        ]
        with m.If(first[3]):
            # The spare leads with 1, so the column that takes it needs the pivot once more.
            chosen = zip(factors, self.plan.factors, self.plan.column, strict=True)
            m.d.sync += [factor.eq(lead ^ is_pivot) for factor, lead, is_pivot in chosen]
            m.d.sync += takes_spare.eq(self.plan.column)

        m.d.comb += [
            self.pivot.symbol.eq(shared[0]),
            self.pivot.step.eq(delayed(m, step, 4, "step")),
            self.pivot.tap.eq(self._taps(m, first[2], valid[2])),
        ]

        # Clock 5: one cell for each column.
        updated = Register(row_layout(code))
        for c in range(code.depth):
            inherited = one_of([(takes_spare[c], spare)])
            m.d.sync += updated[c].eq(apply_matrix(shared, factors[c]) ^ (operand[c] ^ inherited))
        m.d.sync += [self.o.valid.eq(valid[4]), self.o.p.lead.eq(first[4])]
        m.d.comb += [
            self.o.p.data.eq(updated),
            self.o.p.spare.eq(delayed(m, shared[0], 2, "moved_down")),
            self.o.p.index.eq(delayed(m, index, 5, "index")),
        ]
        return m

    def _taps(self, m: Module, first: Any, valid: Any) -> Any:
        """The taps that a row's pivot symbol goes to, two clocks after the row's flags."""
        onward = Signal(self.schedule.taps)
        m.d.sync += onward.eq(Mux(first, -1, Mux(valid, onward << 1, 0)))
        # Only a pass's last symbol may fill them all, where other stages write as well.
        if self.schedule.ring_stages > 1:
            onward = Mux(valid & ~first, onward & ~(onward << 1), onward)[: len(onward)]
        return delayed(m, onward, 1, "tap", reset=True)

    def _pick_pivot(self, m: Module, row: data.View, load: Any) -> Any:
        code = self.schedule.code
        column = Register(code.depth)
        use_spare = Register()
        pivot = Register(code.symbol_bits)
        with m.If(load):
            m.d.sync += [column.eq(self.plan.column), use_spare.eq(self.plan.use_spare)]
        picked = one_of([*zip(column, row.data, strict=True), (use_spare, row.spare)])

        if self.schedule.erasures:
            # An erased row's pivot is the spare column divided by 1 + X z.
            erasure = Register(matrix_layout(code.field))
            previous = Register(code.symbol_bits)
            picked ^= apply_matrix(erasure, previous)
            m.d.sync += previous.eq(picked)
            with m.If(load):
                m.d.sync += [erasure.eq(self.plan.erasure), previous.eq(1)]

        m.d.sync += pivot.eq(picked)
        return pivot

    def _normalize(self, m: Module, pivot: Any, load: Any) -> Any:
        """Divides by the plan's divisor in two steps. The second is for the caller to register."""
        field = self.schedule.code.field
        reciprocal = Reciprocal(field)
        conjugate = Register(matrix_layout(field))
        norm = Register(reciprocal.norm_bits)
        new_conjugate = named(m, reciprocal.conjugate(self.plan.divisor), "new_conjugate")
        with m.If(load):
            m.d.sync += [
                conjugate.eq(bit_matrix(field, new_conjugate)),
                norm.eq(reciprocal.norm(self.plan.divisor)),
            ]

        half_done = Register(field.bits)
        inverse_norm = Register(matrix_layout(field))
        normalized = Signal(field.bits)
        m.d.sync += [
            half_done.eq(apply_matrix(conjugate, pivot)),
            inverse_norm.eq(
                bit_matrix(field, named(m, reciprocal.inverse_norm(norm), "looked_up"))
            ),
        ]
        m.d.comb += normalized.eq(apply_matrix(inverse_norm, half_done))
        return normalized
