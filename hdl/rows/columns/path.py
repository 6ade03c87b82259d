"""The classic decoder for every column of a block, from syndromes to corrections."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from ....model.code import Code
from ...plumbing.registers import Register, delayed, ram
from ...ports import FETCH_DELAY, row_layout
from ..error_path import ErrorPath
from .bank import SearchBank, address_layout
from .schedule import column_delay, column_period, turns
from .solver import KeyEquationSolver, polynomials_layout
from .transposer import SyndromeTransposer


class ColumnPath(ErrorPath):
    """An error path that corrects up to (n - k) // 2 symbols in each column.

    The columns take turns in a few solvers. Each turn has a bank of searches, which starts as
    soon as its polynomials are ready, so that nothing has to hold them.

    `any_failed` goes with each correction and says that one of its `failed_columns` is set.
    """

    def __init__(self, code: Code, slots: int, rows: int = 1) -> None:
        self._code = code
        self._slots = slots
        self.period = column_period(code, rows)
        super().__init__(code, rows, column_delay(code, rows), FETCH_DELAY, any_failed=Out(1))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        address = Signal(address_layout(self._code, self._slots, self.rows_per_beat))
        with m.If(self.fetch.valid & self.fetch.payload.last):
            m.d.sync += [address.beat.eq(0), address.slot.eq(address.slot + 1)]
        with m.Elif(self.fetch.valid):
            m.d.sync += address.beat.eq(address.beat + 1)

        banks = self._search(m, self._solve(m))
        m.d.comb += [bank.address.eq(address) for bank in banks]
        self._answer(m, banks, self._stored_verdict(m, banks, address.slot))
        return m

    def _solve(self, m: Module) -> list[KeyEquationSolver]:
        transposer = SyndromeTransposer(self._code, self.rows_per_beat)
        m.submodules.transposer = transposer
        wiring.connect(m, wiring.flipped(self.syndromes), transposer.syndromes)
        solvers = [KeyEquationSolver(self._code) for _ in transposer.symbols]
        for index, solver in enumerate(solvers):
            m.submodules[f"solver_{index}"] = solver
            m.d.comb += [
                solver.syndrome.eq(transposer.symbols[index]),
                solver.last.eq(transposer.last),
            ]
        return solvers

    def _search(self, m: Module, solvers: list[KeyEquationSolver]) -> list[SearchBank]:
        """Hand the polynomials of each turn to its bank."""
        code, rows = self._code, self.rows_per_beat
        solved = solvers[0].o.valid
        layout = data.ArrayLayout(polynomials_layout(code), len(solvers))
        polynomials = Register(layout)
        m.d.sync += polynomials.eq(Cat(solver.o.payload for solver in solvers))

        banks = [SearchBank(code, len(columns), self._slots, rows) for columns in turns(code, rows)]
        next_bank = Signal(len(banks), init=1)
        with m.If(solved):
            m.d.sync += next_bank.eq(next_bank.rotate_left(1))
        for index, bank in enumerate(banks):
            m.submodules[f"bank_{index}"] = bank
            m.d.sync += bank.start.eq(solved & next_bank[index])
            m.d.comb += bank.polynomials.eq(polynomials[: len(bank.polynomials)])
        return banks

    def _stored_verdict(self, m: Module, banks: list[SearchBank], slot: Signal) -> data.View:
        """Store a verdict when the last bank is done. Return that of `slot`."""
        layout = data.StructLayout({"failed": self._code.depth, "any_failed": 1, "dirty": 1})
        write, read = ram(m, "verdicts", layout, 1 << len(slot))
        failed = Cat(bank.failed for bank in banks)
        m.d.sync += [
            self.decoded.eq(banks[-1].done),
            write.data.failed.eq(failed),
            write.data.any_failed.eq(failed.any()),
            write.data.dirty.eq(Cat(bank.dirty for bank in banks).any()),
            write.addr.eq(write.addr + self.decoded),
        ]
        m.d.comb += [write.en.eq(self.decoded), read.addr.eq(slot)]
        return read.data

    def _answer(self, m: Module, banks: list[SearchBank], stored: data.View) -> None:
        """Answer a fetch with the stored errors, less those of the failed columns."""
        # Block RAM is slow to read, so its outputs go to registers with no other load.
        rows = range(self.rows_per_beat)
        errors = Register(row_layout(self._code, len(rows)))
        m.d.sync += errors.eq(Cat(bank.errors[row] for row in rows for bank in banks))
        verdict = delayed(m, stored, FETCH_DELAY - 1, "verdict")

        answer = Register(self.correction.payload.shape())
        m.d.sync += [
            answer.failed_columns.eq(verdict.failed),
            answer.dirty.eq(verdict.dirty),
            self.any_failed.eq(verdict.any_failed),
        ]
        symbols = zip(answer.error, verdict.failed.replicate(len(rows)), errors, strict=True)
        m.d.sync += [masked.eq(Mux(failed, 0, error)) for masked, failed, error in symbols]
        fetched = delayed(m, self.fetch.valid, FETCH_DELAY, "fetched", reset=True)
        m.d.comb += [self.correction.valid.eq(fetched), self.correction.payload.eq(answer)]
