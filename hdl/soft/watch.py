"""What tells a rescued column from a shifted or a constant one, which are codewords too."""

from amaranth import Cat, Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.soft_core.sizes import BYTE_BITS, SoftCore
from ...model.sync import Bursts
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from ..ports import EDGES

#: A byte's `error`, and the corrected byte as it was `on_air`.
CORRECTION = data.StructLayout({"error": BYTE_BITS, "on_air": BYTE_BITS})


class ColumnWatch(wiring.Component):
    """After a `start`, it takes the corrections of a column from its last row on.

    A clock after the last, it knows the `edges` that have errors, and whether the column `varies`.
    """

    def __init__(self, core: SoftCore) -> None:
        self._core = core
        results = {"edges": Out(EDGES), "varies": Out(1)}
        super().__init__({"start": In(1), "i": In(timed(CORRECTION)), **results})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rows, weak = Bursts.edge_rows(self._core.code), Bursts.WEAK_BITS
        error, on_air = self.i.p.error, self.i.p.on_air
        in_tail = Register(rows)
        in_head = Register(rows)
        tail = Register(2)
        earlier = Register(data.ArrayLayout(BYTE_BITS, self._core.idle_rows))
        filled = Register(len(earlier))
        varies = Register()
        with m.If(self.start):
            m.d.sync += [in_tail.eq(-1), tail.eq(0), filled.eq(0), varies.eq(0)]
        with m.Elif(self.i.valid):
            m.d.sync += [
                in_tail.eq(in_tail >> 1),
                in_head.eq(Cat(error.any(), in_head)),
                tail.eq(tail | Mux(in_tail[0], Cat(error[:weak].any(), error[weak:].any()), 0)),
                earlier.eq(Cat(on_air, earlier)),
                filled.eq(Cat(1, filled)),
                varies.eq(varies | (filled[-1] & (on_air != earlier[-1]))),
            ]
        m.d.comb += [
            self.edges.head.eq(in_head.any()),
            Cat(self.edges.weak_bits, self.edges.tail).eq(tail),
            self.varies.eq(varies),
        ]
        return m
