"""A pseudo-random row each clock."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

__all__ = ["Noise"]

# PRBS-31: x^31 + x^28 + 1.
_LENGTH = 31
_TAP = 28


class Noise(wiring.Component):
    """`row` changes after each clock with `step`. Two with one seed and reset agree.

    Column 0 is a PRBS. Each other column accumulates the one before, so all wiring is local.
    """

    def __init__(self, layout: data.ArrayLayout, seed: int, *, reset_less: bool = False) -> None:
        self._layout = layout
        self._seed = seed
        self._reset_less = reset_less
        super().__init__({"step": In(1), "row": Out(layout)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = len(self.row[0])
        prbs = Signal(_LENGTH, init=self._seed)
        columns = Signal(self._layout, reset_less=self._reset_less)
        fresh = prbs[:bits] ^ prbs[_LENGTH - _TAP :][:bits]
        m.d.comb += self.row.eq(columns)
        with m.If(self.step):
            m.d.sync += [prbs.eq(Cat(prbs[bits:], fresh)), columns[0].eq(fresh)]
            for column in range(1, self._layout.length):
                m.d.sync += columns[column].eq(columns[column] ^ columns[column - 1])
        return m
