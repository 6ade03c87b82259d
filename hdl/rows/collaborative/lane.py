"""One lane of the error-value solver."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...arithmetic.gf import apply_matrix, as_planes, bit_matrix, matrix_layout
from ...arithmetic.hankel import HankelMultiplier
from ...plumbing.registers import Register, delayed
from ...ports import planes_layout
from . import layouts
from .schedule import Schedule


class ErrorLane(wiring.Component):
    """Works out one bad row's error in each round, from one syndrome row a clock.

    With q(x) = locator(x) / (x - X), the error is weight * sum of q[j] * S[j]: q is zero at
    every other bad row. The highest j comes first.

    The ports are staggered. Counted from `turn`, which ends one round and begins the next:
    `root` and the first `coefficient` at 2, the first `syndrome` at 5. At 6, `sum` changes by
    the old round's error, in the multiplier's own coordinates, and `found` says if it had a root.
    The sum is cleared only while `asleep`, before the first block: a reset for each lane's row
    would loosen the placement.
    """

    def __init__(self, schedule: Schedule, multiplier: HankelMultiplier) -> None:
        self.code = code = schedule.code
        self.multiplier = multiplier
        super().__init__(
            {
                "asleep": In(1),
                "turn": In(1),
                "root": In(layouts.root(schedule)),
                "coefficient": In(code.symbol_bits),
                "syndrome": In(data.ArrayLayout(code.depth, multiplier.b_width)),
                "sum": Out(planes_layout(code)),
                "found": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        field, multiplier = self.code.field, self.multiplier
        after = Signal(5)  # after[c]: the turn was c + 1 clocks ago
        m.d.sync += after.eq(Cat(self.turn, after))

        # Clock 3: the quotient, by Horner's rule. X is zero for one clock, to restart it.
        x = Register(matrix_layout(field))
        weight = Register(matrix_layout(field))
        busy = Signal()
        quotient = Register(field.bits)
        with m.If(after[1]):
            m.d.sync += [
                x.eq(bit_matrix(field, self.root.x)),
                weight.eq(bit_matrix(field, self.root.weight)),
                busy.eq(self.root.present),
            ]
        with m.If(after[0]):
            m.d.sync += x.eq(0)
        m.d.sync += quotient.eq(self.coefficient ^ apply_matrix(x, quotient))

        # Clocks 4 and 5: weighted, then expanded for the row of multipliers.
        weighted = delayed(m, apply_matrix(weight, quotient), 1, "weighted")
        shared = delayed(m, multiplier.expand_a(weighted), 1, "shared")

        # Clock 6: the products.
        products = multiplier.partial_products(shared, self.syndrome)
        products = delayed(m, as_planes(products, self.code.depth), 1, "products")

        # Clock 7: their sum. The turn's fifth clock sees the old round's last products.
        row = planes_layout(self.code)
        running = Register(row)
        total = Signal(row)
        captured = Register(row)
        m.d.comb += total.eq(running.as_value() ^ multiplier.combine(products))
        m.d.sync += running.eq(Mux(self.asleep, 0, total))
        with m.If(after[4]):
            m.d.sync += captured.eq(total)
        m.d.sync += self.found.eq(after[4] & delayed(m, busy, 3, "was_busy", reset=True))
        m.d.comb += self.sum.eq(captured)
        return m
