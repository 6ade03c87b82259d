"""The Jordan half of the elimination: from the pivot columns to the locator."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...arithmetic.gf import apply_matrix, bit_matrix, matrix_layout
from ...plumbing.registers import Register, delayed
from ...plumbing.streams import timed
from . import layouts
from .schedule import Schedule


class BackSubstitution(wiring.Component):
    """Finds the monic locator that annihilates every pivot column, one coefficient a clock.

    With u the pivot that leads in row i, lambda[i] is the sum of u[k] * lambda[i + k] over
    k >= 1: a recursive filter whose taps change every clock.

    The first coefficient of the `locator` follows the start of the `readout` by three clocks.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        super().__init__(
            {
                "readout": In(layouts.readout(schedule)),
                "locator": Out(timed(layouts.coefficient(schedule))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        field, taps = self.schedule.code.field, self.schedule.taps
        start = delayed(m, self.readout.start, 1, "start", reset=True)
        entries = delayed(m, self.readout.taps, 1, "taps")

        running = Signal()
        power = Register(range(taps + 1))
        degree = Register(range(taps + 1))
        m.d.sync += [running.eq(start | (running & (power != 0))), power.eq(power - 1)]
        with m.If(start):
            m.d.sync += [power.eq(taps), degree.eq(self.readout.degree)]

        # Tap 1 closes the loop in one clock. The others share the coefficient before as a matrix.
        newest = Register(field.bits)
        before = Register(matrix_layout(field))
        first_tap = Register(matrix_layout(field))
        m.d.sync += [
            first_tap.eq(bit_matrix(field, entries[0])),
            before.eq(bit_matrix(field, newest)),
        ]
        carried: Any = 0
        for k in range(taps, 1, -1):
            carried ^= apply_matrix(before, entries[k - 1])
            if k > 2:
                partial = Register(field.bits, name=f"partial{k}")
                m.d.sync += partial.eq(Mux(running, carried, 0))
                carried = partial
        leading_one = power == degree
        m.d.sync += [
            newest.eq(Mux(running, (apply_matrix(first_tap, newest) ^ carried) | leading_one, 0)),
            self.locator.valid.eq(running),
            self.locator.p.power.eq(power),
            self.locator.p.last.eq(running & (power == 0)),
        ]
        m.d.comb += self.locator.p.value.eq(newest)
        return m
