"""Division in the field, in three clocks."""

from amaranth import Module, Mux
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ...model.field import Field
from ..plumbing.registers import Register, delayed, named
from .gf import apply_matrix, bit_matrix, matrix_layout
from .reciprocal import Reciprocal

#: Smaller tables cost only a few LUTs.
_BLOCK_RAM_FROM_BITS = 6


class _Divider(wiring.Component):
    """The `quotient` is zero for a divisor of zero, and unless it is `wanted` a clock later."""

    def __init__(self, field: Field) -> None:
        self._field = field
        operands = {"dividend": In(field.bits), "divisor": In(field.bits)}
        super().__init__({**operands, "wanted": In(1), "quotient": Out(field.bits)})


class TableDivider(_Divider):
    def elaborate(self, platform: object) -> Module:
        m = Module()
        field = self._field
        m.submodules.inverses = table = memory.Memory(
            shape=field.bits,
            depth=field.size,
            init=[0, *map(field.inverse, range(1, field.size))],
            attrs={"rom_style": "block"} if field.bits >= _BLOCK_RAM_FROM_BITS else {},
        )

        # Clocks 1 and 2: the inverse. Meanwhile the dividend becomes a matrix.
        read = table.read_port()
        m.d.comb += read.addr.eq(self.divisor)
        inverse = delayed(m, read.data, 1, "inverse")
        dividend = delayed(m, self.dividend, 1, "dividend")
        by_dividend = Register(matrix_layout(field))
        m.d.sync += by_dividend.eq(Mux(self.wanted, bit_matrix(field, dividend), 0))

        # Clock 3.
        m.d.comb += self.quotient.eq(delayed(m, apply_matrix(by_dividend, inverse), 1, "quotient"))
        return m


class SubfieldDivider(_Divider):
    def elaborate(self, platform: object) -> Module:
        m = Module()
        field, reciprocal = self._field, Reciprocal(self._field)

        # Clock 1: the divisor's conjugate and norm. The dividend becomes a matrix.
        conjugate = delayed(m, reciprocal.conjugate(self.divisor), 1, "conjugate")
        norm = delayed(m, reciprocal.norm(self.divisor), 1, "norm")
        by_dividend = Register(matrix_layout(field))
        m.d.sync += by_dividend.eq(bit_matrix(field, self.dividend))

        # Clock 2: the first product, and the norm's inverse.
        product = Register(field.bits)
        by_inverse_norm = Register(matrix_layout(field))
        inverse_norm = named(m, reciprocal.inverse_norm(norm), "inverse_norm")
        m.d.sync += [
            product.eq(Mux(self.wanted, apply_matrix(by_dividend, conjugate), 0)),
            by_inverse_norm.eq(bit_matrix(field, inverse_norm)),
        ]

        # Clock 3.
        quotient = delayed(m, apply_matrix(by_inverse_norm, product), 1, "quotient")
        m.d.comb += self.quotient.eq(quotient)
        return m
