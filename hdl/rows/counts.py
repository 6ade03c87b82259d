"""Counts what was corrected."""

from collections.abc import Iterable
from itertools import count

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ..arithmetic.counting import ones, total
from ..plumbing.registers import delayed
from ..ports import row_layout


def counting_delay(rows: int) -> int:
    """Clocks from a beat of `rows` error rows to the counts that include it."""
    return 4 + (rows > 1)


def counts_layout(code: Code) -> data.StructLayout:
    """No decoder changes more than n - k symbols in a column."""
    symbols = code.parity * code.depth
    return data.StructLayout(
        {
            "rows": range(min(code.n, symbols) + 1),
            "symbols": range(symbols + 1),
            "bits": range(symbols * code.symbol_bits + 1),
        }
    )


class CorrectionCounter(wiring.Component):
    """Running `counts` of the rows, symbols and bits in `error`, which start anew after `last`."""

    def __init__(self, code: Code, rows: int = 1) -> None:
        self.code = code
        self.delay = counting_delay(rows)
        super().__init__(
            {
                "error": In(data.ArrayLayout(row_layout(code), rows)),
                "valid": In(1),
                "last": In(1),
                "counts": Out(counts_layout(code)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        symbols = [symbol for row in self.error for symbol in row]

        # Clock 1: the ones in each few bits, and which symbols have any. Groups of three take
        # fewer LUTs in all, but only a beat of several rows has the clocks to add up so many.
        weights = _ones_by(m, 3 if len(self.error) > 1 else 4, Cat(symbols), "ones")
        changed = delayed(m, Cat(symbol.any() for symbol in symbols), 1, "changed")

        # Clock 2: the same for those flags.
        depth = self.code.depth
        changes = _ones_by(m, 4, changed, "changes")
        by_row = (changed[first : first + depth].any() for first in range(0, len(changed), depth))
        rows = delayed(m, Cat(by_row), 1, "changed_rows")

        # The other clocks: the beat's sums, which are added to the block's so far.
        in_beat = {
            "rows": _summed(m, _ones_by(m, 4, rows, "rows"), self.delay - 3, "rows"),
            "symbols": _summed(m, changes, self.delay - 2, "symbols"),
            "bits": _summed(m, weights, self.delay - 1, "bits"),
        }
        before = Signal(counts_layout(self.code))
        m.d.comb += [self.counts[name].eq(before[name] + more) for name, more in in_beat.items()]
        valid = delayed(m, self.valid, self.delay, "valid", reset=True)
        closing = delayed(m, self.valid & self.last, self.delay, "closing", reset=True)
        with m.If(closing):
            m.d.sync += before.eq(0)
        with m.Elif(valid):
            m.d.sync += before.eq(self.counts)
        return m


def _ones_by(m: Module, size: int, bits: Value, name: str) -> list[Value]:
    """The number of ones in each `size` bits, a clock later."""
    starts = range(0, len(bits), size)
    return [delayed(m, ones(bits[at : at + size]), 1, f"{name}{at}") for at in starts]


def _summed(m: Module, values: Iterable[Value], clocks: int, name: str) -> Value:
    """Their sum `clocks` clocks later. Each clock adds up as few at a time as will do."""
    terms = list(values)
    for left in range(clocks, 0, -1):
        size = next(size for size in count(1) if size**left >= len(terms))
        terms = [
            delayed(m, total(terms[at : at + size]), 1, f"{name}_sum{left}_{at}")
            for at in range(0, len(terms), size)
        ]
    return terms[0]
