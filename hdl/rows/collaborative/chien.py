"""The Chien search."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...arithmetic.gf import apply_matrix, bit_matrix, lookup, matrix_layout, scale, xor_all
from ...plumbing.registers import Register, delayed, named
from ...plumbing.streams import timed
from . import layouts
from .schedule import Schedule

#: Terms that one pipeline stage adds up.
_TERMS_PER_SUM = 4


class ChienSearch(wiring.Component):
    """Tests the `locator` at the rows that were sent, a group of them in each clock.

    Term j is lambda[j] * X^(j + first_root - 1). The terms add up to zero at a root, and there
    the odd ones add up to X^first_root * locator'(X), which the error values need.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        super().__init__(
            {
                "locator": In(timed(layouts.coefficient(schedule))),
                "groups": Out(timed(layouts.search_group(schedule))),
            }
        )

    def _power(self, j: int, exponent: int) -> int:
        """What term j is multiplied by when X is multiplied by beta^exponent."""
        code = self.schedule.code
        return code.beta_power(exponent * (j + code.first_root - 1))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code, width = self.schedule.code, self.schedule.search_width
        terms = self._step_terms(m)

        # The flags belong to the group whose sums are being tested for zero.
        starting = delayed(m, self.locator.p.last, 2, "loaded", reset=True)
        first = Signal()
        valid = Signal()
        last = Signal()
        remaining = Register(range(self.schedule.groups))
        x = Register(code.symbol_bits)
        m.d.sync += [
            first.eq(starting),
            valid.eq(starting | (valid & ~last)),
            last.eq(starting if self.schedule.groups == 1 else valid & (remaining == 1)),
            remaining.eq(Mux(starting, self.schedule.groups - 1, remaining - 1)),
            x.eq(scale(code.field, code.beta_power(-width), x)),
        ]
        with m.If(first):
            m.d.sync += x.eq(code.beta_power(code.n - 1))
        m.d.comb += self.groups.p.x.eq(x)
        m.d.sync += [
            self.groups.valid.eq(valid),
            self.groups.p.first.eq(first),
            self.groups.p.last.eq(last),
        ]

        rows_in_last_group = (code.n - 1) % width + 1
        for position in range(width):
            value, slope = self._evaluate(m, terms, position)
            sent = valid if position < rows_in_last_group else valid & ~last
            m.d.sync += self.groups.p.roots[position].eq(sent & (value == 0))
            m.d.comb += self.groups.p.slopes[position].eq(delayed(m, slope, 1, f"slope{position}"))
        return m

    def _step_terms(self, m: Module) -> list[Any]:
        """Loads the terms one by one. They never stop, so term j starts j groups early.

        In an overlapped schedule they are still busy then, so all wait to be loaded with the last.
        """
        code, taps = self.schedule.code, self.schedule.taps
        field, together = code.field, self.schedule.overlapped
        top, width = code.n - 1, self.schedule.search_width
        if together:
            starts = [self._power(j, top) for j in range(taps + 1)]
        else:
            starts = [self._power(j, top + j * width) for j in range(taps + 1)]

        # Each coefficient's start is looked up two coefficients ahead.
        upcoming = Register(field.bits)
        start = Register(matrix_layout(field))
        loaded = Register(field.bits)
        loading = Signal(taps + 1)
        valid = self.locator.valid
        opening = valid & ~delayed(m, valid, 1, "valid", reset=True)
        second_next = lookup([0, 0, *starts[:-2]], self.locator.p.power, field.bits)
        m.d.sync += [
            upcoming.eq(Mux(valid, second_next, starts[taps - 1])),
            start.eq(bit_matrix(field, named(m, Mux(valid, upcoming, starts[taps]), "next_start"))),
            loaded.eq(apply_matrix(start, self.locator.p.value)),
            loading.eq(Cat(loading[1:], opening)),
        ]

        terms = [Register(field.bits, name=f"term{j}") for j in range(taps + 1)]
        for j, term in enumerate(terms):
            if together and j:
                loaded = delayed(m, loaded, 1, f"waiting{j}")
            stepped = scale(field, self._power(j, -width), term)
            m.d.sync += term.eq(Mux(loading[0 if together else j], loaded, stepped))
        return terms

    def _evaluate(self, m: Module, terms: list[Any], position: int) -> tuple[Any, Any]:
        """The sums of all terms and of the odd ones, `position` rows on, a clock later."""
        field = self.schedule.code.field
        moved = [scale(field, self._power(j, -position), term) for j, term in enumerate(terms)]
        sums: list[list[Any]] = [[], []]
        for odd, partials in enumerate(sums):
            for start in range(odd, len(moved), 2 * _TERMS_PER_SUM):
                partial = xor_all(moved[start::2][:_TERMS_PER_SUM])
                partials.append(delayed(m, partial, 1, f"sum{position}_{start}"))
        return xor_all(sums[0] + sums[1]), xor_all(sums[1])
