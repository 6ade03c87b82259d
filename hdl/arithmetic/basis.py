"""Conversion between the wire's basis and the conventional one."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ..plumbing.registers import delayed
from ..ports import row_layout
from .gf import convert, linear_map


def basis_delay(code: Code) -> int:
    return int(code.basis == "dual")


def in_basis(table: Sequence[int], symbol: Value, mode: data.View | None) -> Value:
    """`symbol` through `table`, unless a programmable core's `mode` has the conventional basis."""
    converted = linear_map(table.__getitem__, symbol)
    return converted if mode is None else Mux(mode.dual_basis, converted, symbol)


class BasisChange(wiring.Component):
    """Maps `rows` rows through `table`, in one clock for a dual-basis code, else in none."""

    def __init__(self, code: Code, table: Sequence[int], rows: int = 1) -> None:
        self.table = table
        self.delay = basis_delay(code)
        super().__init__({"i": In(row_layout(code, rows)), "o": Out(row_layout(code, rows))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.comb += self.o.eq(delayed(m, convert(self.table, self.i), self.delay, "converted"))
        return m
