"""The syndrome unit."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ..arithmetic.gf import as_planes, transpose
from ..arithmetic.shared_sums import scale_and_add
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from ..plumbing.unloader import Unloader
from ..ports import framed_row, planes_layout
from .folding import FOLD_DELAY, BeatFolder


def syndrome_delay(rows_per_beat: int) -> int:
    """Clocks from a block's last beat to its first syndrome row."""
    return 3 + FOLD_DELAY * (rows_per_beat > 1)


class SyndromeUnit(wiring.Component):
    """Turns a block's n `rows`, with any gaps, into its n - k `syndromes` in consecutive clocks.

    Every column is evaluated at every root of the generator by Horner's rule. The results are
    captured with the last row, and unloaded while the next block arrives.

    The cells have no reset of their own. `last` clears them, also without `valid`.
    """

    def __init__(self, code: Code, rows_per_beat: int = 1) -> None:
        self.code = code
        self.rows_per_beat = rows_per_beat
        self.delay = syndrome_delay(rows_per_beat)
        beats = timed(framed_row(code, rows_per_beat))
        super().__init__({"rows": In(beats), "syndromes": Out(timed(framed_row(code)))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code = self.code
        planes = planes_layout(code)
        m.submodules.unloader = unloader = Unloader(planes.size, code.parity)
        addends, valid, closing = self._addends(m)

        # `last` and `valid` go straight to the flip-flops' control pins, with no gate between.
        # All cells share them: flip-flops with different resets cannot share an ECP5 tile.
        for j, addend in enumerate(addends):
            partial = Register(planes, name=f"partial{j}")
            total = Signal(planes, name=f"total{j}")
            result = Register(planes, name=f"result{j}")
            step = code.beta_power((code.first_root + j) * self.rows_per_beat)
            m.d.comb += total.eq(scale_and_add(m, code.field, step, partial, addend))
            with m.If(closing):
                m.d.sync += [partial.eq(0), result.eq(total)]
            with m.Elif(valid):
                m.d.sync += partial.eq(total)
            m.d.comb += unloader.rows[j].eq(result)

        syndromes = self.syndromes
        opening = delayed(m, unloader.start, 2, "opening", reset=True)
        # `closing` and `valid` reach every cell and so come late. Folding leaves time for a copy.
        folding = self.delay - syndrome_delay(1)
        complete = delayed(m, self.rows.p.last & self.rows.valid, folding, "complete", reset=True)
        m.d.comb += unloader.start.eq(complete)
        m.d.sync += [
            syndromes.valid.eq(opening | (syndromes.valid & ~syndromes.p.last)),
            syndromes.p.first.eq(opening),
        ]
        m.d.comb += [
            syndromes.p.data.eq(transpose(as_planes(unloader.o, code.depth))),
            syndromes.p.last.eq(unloader.last),
        ]
        return m

    def _addends(self, m: Module) -> tuple[list[Any], Any, Any]:
        """What a beat adds at each root, and its `valid` and `last` at that time."""
        if self.rows_per_beat > 1:
            m.submodules.folder = folder = BeatFolder(self.code, self.rows_per_beat)
            wiring.connect(m, wiring.flipped(self.rows), folder.beats)
            return folder.addends, folder.valid, folder.last
        row = Signal(planes_layout(self.code))
        m.d.comb += row.eq(transpose(self.rows.p.data))
        return [row] * self.code.parity, self.rows.valid, self.rows.p.last
