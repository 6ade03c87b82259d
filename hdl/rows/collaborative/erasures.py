"""Turns erasure flags into the locators of the erased rows."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....model.code import Code
from ...arithmetic.gf import scale
from ...plumbing.registers import Register, ram
from ...plumbing.streams import timed

ROW_FLAGS = data.StructLayout({"erased": 1, "last": 1})


class ErasureList(wiring.Component):
    """Offers a block's erased rows on `erased`, from three clocks after its last row.

    It keeps n - k of them, which is already one too many, so that the block fails.
    A locator that is taken is replaced two clocks later.
    """

    def __init__(self, code: Code) -> None:
        self.code = code
        super().__init__(
            {"rows": In(timed(ROW_FLAGS)), "erased": Out(stream.Signature(code.symbol_bits))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code, rows = self.code, self.rows
        count = Signal(range(code.parity + 1))
        index = Register(range(code.parity))
        write, read = ram(m, "locators", code.symbol_bits, 2 << len(index))

        # One bank fills while the array empties the other.
        first_x = code.beta_power(code.n - 1)
        x = Signal(code.symbol_bits, init=first_x)
        bank = Signal()
        closed = Signal()
        keep = rows.valid & rows.p.erased & (closed | (count != code.parity))
        so_far = Mux(closed, 0, count)
        m.d.comb += [
            write.en.eq(keep),
            write.addr.eq(Cat(so_far[: len(index)], bank)),
            write.data.eq(x),
        ]
        m.d.sync += [count.eq(so_far + keep), closed.eq(rows.valid & rows.p.last)]
        with m.If(rows.valid & rows.p.last):
            m.d.sync += [x.eq(first_x), bank.eq(~bank)]
        with m.Elif(rows.valid):
            m.d.sync += x.eq(scale(code.field, code.beta_power(-1), x))

        left = Signal(range(code.parity + 1))
        with m.If(closed):
            m.d.sync += [left.eq(count), index.eq(0)]
        with m.Elif(self.erased.valid & self.erased.ready):
            m.d.sync += [left.eq(left - 1), index.eq(index + 1)]
        m.d.comb += read.addr.eq(Cat(index, ~bank))
        m.d.sync += [self.erased.valid.eq(left != 0), self.erased.payload.eq(read.data)]
        return m
