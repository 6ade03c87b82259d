"""Sends out rows that were captured together, one a clock."""

from typing import Any

from amaranth import C, Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .registers import Register, or_all, pick


class Unloader(wiring.Component):
    """Puts `rows[j]` on `o`, j + 3 clocks after `start`. They must hold from the clock after it.

    Four rows share two LUTs a bit. The inner one carries either its own row or the outer one's
    choice, so no input is spent on a second select line. An idle pair gives zero.
    """

    def __init__(self, width: int, count: int) -> None:
        self.width = width
        self.count = count
        super().__init__(
            {"rows": In(width).array(count), "start": In(1), "o": Out(width), "last": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # after[c]: `start` was c clocks ago.
        history = Signal(self.count + 3)
        after = Cat(self.start, history)
        m.d.sync += history.eq(after)

        def during(name: str, *clocks: int) -> Signal:
            """High a clock after those. It steers whole rows, so it is a register."""
            window = Signal(name=name)
            m.d.sync += window.eq(or_all(after[clock] for clock in clocks))
            return window

        outputs = []
        for j in range(0, self.count, 4):
            a, b, c, d = ([*self.rows[j : j + 4]] + [C(0, self.width)] * 3)[:4]
            inner = Register(self.width, name=f"inner{j}")
            outer = Register(self.width, name=f"outer{j}")
            high = during(f"high{j}", j, j + 2).replicate(self.width)
            m.d.sync += [
                inner.eq(pick(during(f"own{j}", j + 1, j + 2), c, d, high)),
                outer.eq(pick(during(f"first_pair{j}", j, j + 1), a, b, inner)),
            ]
            outputs.append(outer)

        row = Register(self.width)
        m.d.sync += row.eq(or_all(outputs))
        m.d.comb += [self.o.eq(row), self.last.eq(after[self.count + 2])]
        return m
