"""The Chien search and Forney's formula for one column.

A row with locator X is in error when locator(x) = 0 at x = 1 / X, and its error is

    x^(first_root + m) * evaluator(x) / (the odd terms of locator(x)).

The search starts at the last row, where x = 1, so the polynomials need no scaling beforehand.
"""

from functools import cache
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.code import Code
from ...arithmetic.dividers import SubfieldDivider, TableDivider
from ...arithmetic.gf import scale, xor_all
from ...plumbing.registers import Register, delayed
from ...ports import spare_rows
from .solver import polynomials_layout


def _offsets(code: Code, rows: int) -> range:
    """For each row of a beat, how far it lies before the row that the terms are at."""
    sent_in_last_beat = rows - spare_rows(code.n, rows)
    return range(sent_in_last_beat - 1, sent_in_last_beat - 1 - rows, -1)


@cache
def step_exponents(
    code: Code, degree: int | None = None, rows: int = 1
) -> tuple[list[int], list[int]]:
    """The power of beta that takes each term of the locator, and of the evaluator, a row back.

    A power of x common to all terms changes neither roots nor quotients, so this picks the one
    whose constant multipliers need the fewest XOR inputs.
    """
    field, layout = code.field, polynomials_layout(code, degree)
    locator = range(layout["locator"].shape.length)
    evaluator = [code.first_root + code.parity + j for j in range(layout["evaluator"].shape.length)]
    distances = [rows, *filter(None, _offsets(code, rows))]

    @cache
    def xor_inputs(exponent: int) -> int:
        factors = (code.beta_power(exponent * distance) for distance in distances)
        images = (
            field.multiply(factor, 1 << bit) for factor in factors for bit in range(field.bits)
        )
        return sum(image.bit_count() for image in images)

    shift = min(
        range(field.size - 1),
        key=lambda shift: sum(xor_inputs(shift - power) for power in (*locator, *evaluator)),
    )
    return [shift - power for power in locator], [shift - power for power in evaluator]


class Search(wiring.Component):
    """Visits the beats of `rows` rows from last to first, beginning SEARCH_DELAY after `start`.

    A row's `error` is zero unless its `root` is set. `degree` is that of `polynomials_layout`.
    Without `tables` it divides in logic, if the field allows: more LUTs, but no block RAM.
    """

    def __init__(
        self, code: Code, degree: int | None = None, rows: int = 1, *, tables: bool = True
    ) -> None:
        self._divider = TableDivider if tables or code.symbol_bits % 2 else SubfieldDivider
        self._code = code
        self._degree = degree
        self._rows = rows
        super().__init__(
            {
                "start": In(1),
                "polynomials": In(polynomials_layout(code, degree)),
                "root": Out(rows),
                "error": Out(code.symbol_bits * rows),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        of_locator, of_evaluator = step_exponents(self._code, self._degree, self._rows)
        locator = self._terms(m, self.polynomials.locator, of_locator, "locator")
        evaluator = self._terms(m, self.polynomials.evaluator, of_evaluator, "evaluator")

        roots, errors = [], []
        for place, offset in enumerate(_offsets(self._code, self._rows)):
            # The rows beyond a block's end stand for others, or for none.
            unsent = delayed(m, self.start, 2, "started") if offset < 0 else None
            root, error = self._forney(
                m,
                self._moved(locator, of_locator, offset) if offset else list(locator),
                self._moved(evaluator, of_evaluator, offset) if offset else list(evaluator),
                unsent,
                f"divider{place or ''}",
            )
            roots.append(root)
            errors.append(error)
        m.d.comb += [self.error.eq(Cat(errors)), self.root.eq(delayed(m, Cat(roots), 2, "root"))]
        return m

    def _moved(self, terms: data.View, exponents: list[int], rows: int) -> list[Value]:
        code = self._code
        factors = (code.beta_power(exponent * rows) for exponent in exponents)
        return [scale(code.field, f, term) for f, term in zip(factors, terms, strict=True)]

    def _terms(
        self, m: Module, coefficients: data.View, exponents: list[int], name: str
    ) -> data.View:
        terms = Register(coefficients.shape(), name=name)
        stepped = self._moved(terms, exponents, self._rows)
        m.d.sync += [
            term.eq(Mux(self.start, coefficient, following))
            for term, coefficient, following in zip(terms, coefficients, stepped, strict=True)
        ]
        return terms

    def _forney(
        self, m: Module, locator: list[Value], evaluator: list[Value], unsent: Any, name: str
    ) -> tuple[Signal, Signal]:
        """Whether the terms are those of a root, two clocks later, and its error after four."""
        bits = self._code.symbol_bits
        even = Register(bits)
        odd = Register(bits)
        evaluated = Register(bits)
        m.d.sync += [
            even.eq(xor_all(locator[0::2])),
            odd.eq(xor_all(locator[1::2])),
            evaluated.eq(xor_all(evaluator)),
        ]

        root = Register()
        m.d.sync += root.eq(even == odd if unsent is None else (even == odd) & ~unsent)
        m.submodules[name] = divider = self._divider(self._code.field)
        m.d.comb += [
            divider.dividend.eq(evaluated),
            divider.divisor.eq(odd),
            divider.wanted.eq(root),
        ]
        return root, divider.quotient
