"""The syndromes of one column at a time."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ..arithmetic.basis import in_basis
from ..arithmetic.gf import as_planes
from ..arithmetic.shared_sums import scale_and_add
from ..mode import mode_of, mode_port
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from .layouts import column_symbol


def syndromes_layout(code: Code) -> data.ArrayLayout:
    return data.ArrayLayout(code.symbol_bits, code.parity)


class Syndromes(wiring.Component):
    """Evaluates a column, with any gaps, at every root of the generator by Horner's rule.

    `o.payload` holds from `o.valid` until the next column is complete. The code with half of the
    parity has the middle roots. In its mode, the syndromes beyond those are zero.
    """

    def __init__(self, code: Code, programmable: bool = False) -> None:
        self._code = code
        ports = {"i": In(timed(column_symbol(code))), "o": Out(timed(syndromes_layout(code)))}
        super().__init__({**ports, **mode_port(programmable)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, mode = self._code, mode_of(self)

        # Each of these goes straight to the control pins of all the cells' flip-flops.
        step = Signal()
        capture = Signal()
        clear = Signal(init=1)
        symbol = Register(code.symbol_bits)
        m.d.sync += [
            symbol.eq(in_basis(code.from_wire, self.i.p.data, mode)),
            step.eq(self.i.valid),
            capture.eq(self.i.valid & self.i.p.last),
            clear.eq(self.i.p.last),
            self.o.valid.eq(capture),
        ]

        for j in range(code.parity):
            partial = Register(code.symbol_bits, name=f"partial{j}")
            total = Signal(code.symbol_bits, name=f"total{j}")
            result = Register(code.symbol_bits, name=f"result{j}")
            root = code.beta_power(code.first_root + j)
            planes = as_planes(partial, 1), as_planes(symbol, 1)
            m.d.comb += total.eq(scale_and_add(m, code.field, root, *planes))
            with m.If(clear):
                m.d.sync += partial.eq(0)
            with m.Elif(step):
                m.d.sync += partial.eq(total)
            with m.If(capture):
                m.d.sync += result.eq(total)
            if mode is not None and 4 * j >= 3 * code.parity:
                with m.If(mode.half_parity):
                    m.d.sync += result.eq(0)
            m.d.comb += self.o.payload[j].eq(result)
        return m
