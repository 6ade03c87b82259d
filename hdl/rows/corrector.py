"""The corrector: received rows plus errors, with the block's status."""

from typing import Any

from amaranth import Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ..arithmetic.basis import BasisChange, basis_delay
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from ..ports import correction_layout, row_layout
from .counts import CorrectionCounter, counting_delay, counts_layout


def corrector_delay(code: Code, rows: int = 1) -> int:
    return basis_delay(code) + counting_delay(rows)


def corrected_layout(code: Code, verdicts: int, rows: int) -> data.StructLayout:
    """`verdicts` is the depth, or 1 where all columns share their fate."""
    return data.StructLayout(
        {
            "data": row_layout(code, rows),
            "last": 1,
            "failed": 1,
            "corrected": 1,
            "failed_columns": verdicts,
            "counts": counts_layout(code),
        }
    )


class Corrector(wiring.Component):
    """Adds each `correction` to its `row`, unless the block is `rejected` whatever it holds.

    If the blocks are `counted` already, it takes each one's `totals`, and then says it is `sent`.
    """

    def __init__(self, code: Code, verdicts: int, rows: int = 1, counted: bool = False) -> None:
        self.code = code
        self.rows = rows
        self.counted = counted
        self.layout = corrected_layout(code, verdicts, rows)
        super().__init__(
            {
                "correction": In(timed(correction_layout(code, rows))),
                "row": In(row_layout(code, rows)),
                "last": In(1),
                "rejected": In(1),
                "o": Out(timed(self.layout)),
                **({"totals": In(counts_layout(code)), "sent": Out(1)} if counted else {}),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        correction = self.correction.payload
        m.submodules.to_wire = to_wire = BasisChange(self.code, self.code.to_wire, self.rows)
        lag = counting_delay(self.rows)

        def aligned(value: Any, name: str, reset: bool = False) -> Any:
            return delayed(m, value, to_wire.delay, name, reset=reset)

        valid = aligned(self.correction.valid, "valid", reset=True)
        last = aligned(self.last, "last")
        failed_columns = aligned(Mux(self.rejected, -1, correction.failed_columns), "columns")
        m.d.comb += to_wire.i.eq(Mux(self.rejected, 0, correction.error))
        if self.counted:
            counts = self._recall(m, valid & last, failed_columns.any(), lag)
        else:
            m.submodules.counter = counter = CorrectionCounter(self.code, self.rows)
            m.d.comb += [
                counter.error.eq(to_wire.o),
                counter.valid.eq(valid),
                counter.last.eq(last),
            ]
            counts = counter.counts

        beat = Register(self.layout)
        m.d.sync += [
            beat.data.eq(aligned(self.row, "row").as_value() ^ to_wire.o.as_value()),
            beat.last.eq(last),
            beat.failed_columns.eq(failed_columns),
            beat.corrected.eq(aligned(correction.dirty, "dirty")),
        ]

        # The row waits for its counts.
        failed = delayed(m, beat.failed_columns.any(), lag - 1, "failed")
        late = delayed(m, beat, lag - 1, "beat")
        m.d.comb += [
            self.o.valid.eq(delayed(m, valid, lag, "counted", reset=True)),
            self.o.payload.eq(late),
            self.o.p.failed.eq(failed),
            self.o.p.corrected.eq(late.corrected & ~failed),
            self.o.p.counts.eq(counts),
        ]
        return m

    def _recall(self, m: Module, closing: Value, failed: Value, lag: int) -> Value:
        """The totals `lag` clocks after a block's last beat, and zero at any other time."""
        m.d.comb += self.sent.eq(delayed(m, closing, lag - 1, "closing", reset=True))
        wanted = delayed(m, closing & ~failed, lag - 1, "wanted")
        return delayed(m, Mux(wanted, self.totals.as_value(), 0), 1, "totals")
