"""The key-equation solver: inversionless Berlekamp-Massey in its reformulated form.

With m = n - k and t = m // 2, after r iterations a row of m + t + 1 cells holds

    locator(x) * (S(x) + x^(m + t)) / x^r,

so that cell 0 is always the next discrepancy and no sum over the cells is needed. After m
iterations, cells t to 2t are the locator, and those below are the part of locator(x) * S(x)
from x^m up, which serves as the evaluator.
"""

from typing import Any

from amaranth import C, Cat, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.code import Code
from ...arithmetic.gf import apply_matrix, bit_matrix, matrix_layout
from ...plumbing.registers import Register, delayed
from ...plumbing.streams import timed
from .schedule import solver_delay


def polynomials_layout(code: Code, degree: int | None = None) -> data.StructLayout:
    """A column's solution, lowest degree first.

    `length` is that of the shortest recurrence. The polynomials mean nothing if it exceeds
    `degree`, which is t unless it is given.
    """
    t = code.parity // 2 if degree is None else degree
    return data.StructLayout(
        {
            "locator": data.ArrayLayout(code.symbol_bits, t + 1),
            "evaluator": data.ArrayLayout(code.symbol_bits, max(1, t)),
            "length": range(code.parity + 1),
        }
    )


class KeyEquationSolver(wiring.Component):
    """Takes a column's syndromes one a clock, and answers `solver_delay` clocks after the last.

    An iteration is a loop of two pipeline stages, so two columns can be in it at once, provided
    that they entered an odd number of clocks apart.
    """

    def __init__(self, code: Code) -> None:
        self._code = code
        super().__init__(
            {
                "syndrome": In(code.symbol_bits),
                "last": In(1),
                "o": Out(timed(polynomials_layout(code))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code, field = self._code, self._code.field
        bits, t = code.symbol_bits, code.parity // 2
        cell_row = data.ArrayLayout(bits, code.parity + t + 1)

        syndromes = Register(data.ArrayLayout(bits, code.parity))
        m.d.sync += syndromes.eq(Cat(syndromes.as_value()[bits:], self.syndrome))
        load = delayed(m, self.last, 1, "load", reset=True)
        loaded = delayed(m, load, 1, "loaded", reset=True)

        cells = Register(cell_row)
        # The cells and the discrepancy as they were when the recurrence last grew.
        kept = Register(cell_row)
        kept_discrepancy = Register(bits)
        # The number of iterations, less twice the recurrence's length.
        slack = Register(signed(code.parity.bit_length() + 1))

        # First stage: expand the two factors that all cells share, and decide whether to grow.
        by_discrepancy = Register(matrix_layout(field))
        by_kept_discrepancy = Register(matrix_layout(field))
        lowered = Register(cell_row)
        correction = Register(cell_row)
        grow = Register()
        old_slack = Signal.like(slack)
        m.d.sync += [
            by_discrepancy.eq(bit_matrix(field, cells[0])),
            by_kept_discrepancy.eq(bit_matrix(field, kept_discrepancy)),
            lowered.eq(cells.as_value()[bits:]),
            correction.eq(Mux(loaded, cells, kept)),
            grow.eq(cells[0].any() & (slack >= 0)),
            old_slack.eq(slack),
        ]

        # Second stage: cancel the discrepancy, or take in a new column.
        m.d.sync += kept.eq(Mux(grow, lowered, correction))
        with m.If(load):
            m.d.sync += [
                cells.eq(Cat(syndromes, C(0, t * bits), 1)),
                kept_discrepancy.eq(1),
                slack.eq(0),
            ]
        with m.Else():
            m.d.sync += [
                cell.eq(apply_matrix(by_kept_discrepancy, own) ^ apply_matrix(by_discrepancy, old))
                for cell, own, old in zip(cells, lowered, correction, strict=True)
            ]
            m.d.sync += [
                kept_discrepancy.eq(Mux(grow, by_discrepancy[0], by_kept_discrepancy[0])),
                slack.eq(Mux(grow, ~old_slack, old_slack + 1)),
            ]

        m.d.comb += [
            self.o.valid.eq(delayed(m, loaded, solver_delay(code) - 2, "solved", reset=True)),
            self.o.payload.locator.eq(cells[t : 2 * t + 1]),
            self.o.payload.evaluator.eq(cells[: max(1, t)]),
            self.o.payload.length.eq(t - (slack >> 1)),
        ]
        return m
