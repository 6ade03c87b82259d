"""The searches of the columns that share a turn, with the memory for their errors."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.code import Code
from ...arithmetic.counting import ones
from ...plumbing.registers import Register, delayed, ram
from ...ports import beat_count
from .schedule import SEARCH_DELAY
from .search import Search
from .solver import polynomials_layout


def address_layout(code: Code, slots: int, rows: int) -> data.StructLayout:
    return data.StructLayout(
        {"beat": range(beat_count(code.n, rows)), "slot": range(max(2, slots))}
    )


class SearchBank(wiring.Component):
    """Searches `columns` columns from `start`, and stores their errors in the next slot.

    `failed` and `dirty` are valid from `done` until the next `done`. `errors` is the content
    of `address` one clock later, and comes straight from block RAM.
    """

    def __init__(self, code: Code, columns: int, slots: int, rows: int) -> None:
        self._code = code
        self._rows = rows
        super().__init__(
            {
                "start": In(1),
                "polynomials": In(data.ArrayLayout(polynomials_layout(code), columns)),
                "done": Out(1),
                "failed": Out(columns),
                "dirty": Out(1),
                "address": In(address_layout(code, slots, rows)),
                "errors": Out(data.ArrayLayout(data.ArrayLayout(code.symbol_bits, columns), rows)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code, t = self._code, self._code.parity // 2

        # Which beat the searches report on.
        last_beat = beat_count(code.n, self._rows) - 1
        about_to_begin = delayed(m, self.start, SEARCH_DELAY - 1, "start", reset=True)
        first = delayed(m, about_to_begin, 1, "first", reset=True)
        searching = Signal()
        ended = Signal()
        position = Signal.like(self.address)
        last = searching & (position.beat == 0)
        m.d.sync += [
            searching.eq(about_to_begin | (searching & ~last)),
            position.beat.eq(Mux(about_to_begin, last_beat, position.beat - 1)),
            position.slot.eq(position.slot + last),
            ended.eq(last),
            self.done.eq(ended),
        ]

        entries = 1 << position.shape().size
        write, read = ram(m, "store", self.errors.shape(), entries, clocked=True)
        m.d.comb += [
            write.en.eq(searching),
            write.addr.eq(position),
            read.addr.eq(self.address),
            self.errors.eq(read.data),
        ]

        lengths = []
        for column, polynomials in enumerate(self.polynomials):
            m.submodules[f"search_{column}"] = search = Search(code, rows=self._rows)
            m.d.comb += [search.start.eq(self.start), search.polynomials.eq(polynomials)]
            m.d.comb += Cat(row[column] for row in write.data).eq(search.error)

            # A column decodes if its locator has as many roots among the sent rows as it should.
            length = delayed(m, polynomials.length, SEARCH_DELAY, f"length_{column}")
            missing = Register(range(max(2, t + 1)), name=f"missing_{column}")
            too_long = Register(name=f"too_long_{column}")
            found = ones(search.root) if self._rows > 1 else search.root
            m.d.sync += missing.eq(Mux(first, length, missing) - found)
            with m.If(first):
                m.d.sync += too_long.eq(length > t)
            with m.If(ended):
                m.d.sync += self.failed[column].eq(too_long | missing.any())
            lengths.append(length)

        dirty = Register()
        with m.If(first):
            m.d.sync += dirty.eq(Cat(lengths).any())
        with m.If(ended):
            m.d.sync += self.dirty.eq(dirty)
        return m
