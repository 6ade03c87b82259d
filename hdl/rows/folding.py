"""Folds a beat of several rows into one addend for each syndrome cell."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ..arithmetic.gf import as_planes, transpose, xor_all
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from ..ports import framed_row, planes_layout, row_layout, spare_rows

#: Clocks from a beat to its addends.
FOLD_DELAY = 2
_LUT_INPUTS = 4


class BeatFolder(wiring.Component):
    """Addend j is the beat's rows as a polynomial, the earliest highest, at the generator's root j.

    Where a block's last beat is partial, its rows are moved back so that the first beat is, which
    only puts zeros in front. `valid` and `last` are those of `beats`, delayed with the addends.
    """

    def __init__(self, code: Code, rows: int) -> None:
        self.code = code
        self.rows = rows
        super().__init__(
            {
                "beats": In(timed(framed_row(code, rows))),
                "addends": Out(planes_layout(code)).array(code.parity),
                "valid": Out(1),
                "last": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code, field = self.code, self.code.field
        *earlier, latest = self._aligned_rows(m)
        planes = [plane for row in earlier for plane in row]

        # Clock 1: sums of up to four bits, which all the roots share.
        sums: dict[int, Any] = {}

        def shared(mask: int) -> Any:
            if mask not in sums:
                total = xor_all(plane for bit, plane in enumerate(planes) if mask >> bit & 1)
                sums[mask] = delayed(m, total, 1, f"sum_{mask:x}")
            return sums[mask]

        # Clock 2: each bit of an addend takes one sum from each four.
        fours = [((1 << _LUT_INPUTS) - 1) << bit for bit in range(0, len(planes), _LUT_INPUTS)]
        latest = delayed(m, latest, 1, "latest")
        for j, addend in enumerate(self.addends):
            images = [
                field.multiply(code.beta_power((code.first_root + j) * power), 1 << bit)
                for power in reversed(range(1, self.rows))
                for bit in range(field.bits)
            ]
            bits = []
            for output, plane in enumerate(latest):
                mask = sum((image >> output & 1) << bit for bit, image in enumerate(images))
                bits.append(xor_all([*(shared(mask & f) for f in fours if mask & f), plane]))
            m.d.comb += addend.eq(delayed(m, Cat(bits), 1, f"addend{j}"))

        m.d.comb += [
            self.valid.eq(delayed(m, self.beats.valid, FOLD_DELAY, "valid", reset=True)),
            self.last.eq(delayed(m, self.beats.p.last, FOLD_DELAY, "last", reset=True)),
        ]
        return m

    def _aligned_rows(self, m: Module) -> list[data.View]:
        """The rows, as planes, of a beat that ends where its block does."""
        layout, beat = row_layout(self.code), self.beats.p.data.as_value()
        if spare := spare_rows(self.code.n, self.rows) * layout.size:
            held = Register(spare)
            with m.If(self.beats.p.last):
                m.d.sync += held.eq(0)
            with m.Elif(self.beats.valid):
                m.d.sync += held.eq(beat[-spare:])
            beat = Cat(held, beat[:-spare])
        rows = []
        for number, row in enumerate(data.View(data.ArrayLayout(layout, self.rows), beat)):
            planes = Signal(layout.size, name=f"planes{number}")
            m.d.comb += planes.eq(transpose(row))
            rows.append(as_planes(planes, self.code.depth))
        return rows
