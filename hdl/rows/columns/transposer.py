"""Turns a syndrome matrix, which arrives by rows, into columns for the solvers."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.code import Code
from ...plumbing.registers import Register, delayed, ram
from ...plumbing.streams import timed
from ...ports import framed_row, row_layout
from .schedule import FEED_DELAY, solver_count, turn_interval, turns


class SyndromeTransposer(wiring.Component):
    """Stores the syndromes and replays them once a turn, one column to each solver.

    `last` marks the final syndrome of a turn, and the clocks before it carry the others.
    """

    def __init__(self, code: Code, rows: int = 1) -> None:
        self._code = code
        self._turns = turns(code, rows)
        super().__init__(
            {
                "syndromes": In(timed(framed_row(code))),
                "symbols": Out(data.ArrayLayout(code.symbol_bits, solver_count(code, rows))),
                "last": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code = self._code
        interval, turn_count = turn_interval(code), len(self._turns)
        arriving = self.syndromes.payload

        running = Signal()
        step = Signal(range(interval))
        turn = Signal(range(max(2, turn_count)))
        with m.If(self.syndromes.valid & arriving.first):
            m.d.sync += [running.eq(1), step.eq(0), turn.eq(0)]
        with m.Elif(step != interval - 1):
            m.d.sync += step.eq(step + running)
        with m.Elif(turn != turn_count - 1):
            m.d.sync += [step.eq(0), turn.eq(turn + 1)]
        with m.Else():
            m.d.sync += [running.eq(0), step.eq(0)]

        # The last turn has read a row by the time the next block overwrites it.
        write, read = ram(m, "store", row_layout(code), 1 << (code.parity - 1).bit_length())
        m.d.sync += write.addr.eq(Mux(self.syndromes.valid & ~arriving.last, write.addr + 1, 0))
        m.d.comb += [
            write.en.eq(self.syndromes.valid),
            write.data.eq(arriving.data),
            read.addr.eq(step),
        ]

        row = delayed(m, read.data, 2, "row")
        symbols = Register(self.symbols.shape())
        with m.Switch(delayed(m, turn, 2, "turn")):
            for index, columns in enumerate(self._turns):
                with m.Case(index) if index < turn_count - 1 else m.Default():
                    m.d.sync += symbols.eq(Cat(row[column] for column in columns))

        reading_last = running & (step == code.parity - 1)
        m.d.comb += [
            self.symbols.eq(symbols),
            self.last.eq(delayed(m, reading_last, FEED_DELAY - 1, "last", reset=True)),
        ]
        return m
