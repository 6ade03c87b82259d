"""The store of the soft symbols behind a Viterbi decoder."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from .trellis.layouts import TrellisPlan


class SymbolStore(wiring.Component):
    """A ring of the latest `capacity` steps, which are numbered from the reset on.

    It gives the `symbols` that lie `step` after the one numbered `origin`, STEP_DELAY clocks
    later. They are clipped to the largest magnitude, and negated if the frame is `inverted`.
    """

    def __init__(self, plan: TrellisPlan, capacity: int) -> None:
        self._plan, self._capacity = plan, capacity
        super().__init__(
            {
                "i": In(timed(plan.symbols)),
                "origin": In(range(capacity)),
                "inverted": In(1),
                "step": In(range(plan.steps)),
                "symbols": Out(plan.symbols),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = ram(m, "steps", self._plan.symbols, self._capacity, clocked=True)
        written = Signal(range(self._capacity))
        with m.If(self.i.valid):
            m.d.sync += written.eq(written + 1)
        m.d.comb += [
            write.en.eq(self.i.valid),
            write.addr.eq(written),
            write.data.eq(self.i.payload),
            read.addr.eq(delayed(m, self.origin + self.step, 1, "address")),
        ]

        symbols = Register(self._plan.symbols)
        for symbol, stored in zip(symbols, delayed(m, read.data, 1, "stored"), strict=True):
            # Only the most negative symbol has no negation, and it is clipped by one.
            clipped = stored | (stored[-1] & ~stored[:-1].any())
            m.d.sync += symbol.eq(Mux(self.inverted, -clipped, clipped))
        m.d.comb += self.symbols.eq(symbols)
        return m
