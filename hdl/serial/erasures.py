"""The locators of a column's erased rows, from the deinterleaver to the solver."""

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..arithmetic.gf import scale
from ..plumbing.registers import Register, ram
from ..plumbing.streams import timed
from .layouts import column_symbol
from .plan import Plan


class ErasureList(wiring.Component):
    """Notes one column's erasures while it hands out those of the column before.

    The first is on `o` two clocks after the column's last symbol, and each other two clocks
    after the one before was taken. Beyond n - k, it gives one more, of any value.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(timed(column_symbol(plan.code))),
                "o": Out(stream.Signature(plan.code.symbol_bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, code = self._plan, self._plan.code
        index_bits = max(1, (code.parity - 1).bit_length())
        write, read = ram(m, "locators", code.symbol_bits, 2 << index_bits)

        locator = Signal(code.symbol_bits, init=code.beta_power(plan.turn - 1))
        noted = Signal(range(code.parity + 2))
        side = Signal()
        noting = self.i.valid & self.i.p.erased & (noted != code.parity + 1)
        m.d.comb += [
            write.en.eq(noting),
            write.addr.eq(Cat(noted[:index_bits], side)),
            write.data.eq(locator),
        ]
        with m.If(self.i.p.last):
            m.d.sync += [locator.eq(locator.init), noted.eq(0)]
        with m.Elif(self.i.valid):
            m.d.sync += [
                locator.eq(scale(code.field, code.beta_power(-1), locator)),
                noted.eq(noted + noting),
            ]

        total = Register(noted.shape())
        taken = Register(noted.shape())
        with m.If(self.i.valid & self.i.p.last):
            m.d.sync += [side.eq(~side), total.eq(noted + noting), taken.eq(0)]
        with m.Elif(self.o.ready):
            m.d.sync += taken.eq(taken + 1)
        head = Register(code.symbol_bits)
        m.d.sync += [head.eq(read.data), self.o.valid.eq(taken != total)]
        m.d.comb += [read.addr.eq(Cat(taken[:index_bits], ~side)), self.o.payload.eq(head)]
        return m
