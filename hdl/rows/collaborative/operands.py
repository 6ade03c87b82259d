"""Keeps a block's syndromes and locator for the error-value lanes."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.registers import delayed, ram
from ...plumbing.streams import timed
from ...ports import framed_row, row_layout
from . import layouts
from .schedule import Schedule


class OperandStore(wiring.Component):
    """Answers `index` j with the `coefficient` of x^(j + 1) a clock later, and S[j] after four.

    In an overlapped schedule it holds several blocks, and moves on to the next in the clock
    after `next_block`. Otherwise the syndromes wait in a RAM of their own until the lanes have
    done with the block before, and move over with their locator. That takes no multiplexer.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        code = schedule.code
        super().__init__(
            {
                "syndromes": In(timed(framed_row(code))),
                "locator": In(timed(layouts.coefficient(schedule))),
                "next_block": In(1),
                "index": In(range(schedule.taps)),
                "coefficient": Out(code.symbol_bits),
                "syndrome": Out(row_layout(code)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        schedule, locator = self.schedule, self.locator
        bits = len(self.index)

        # The quotient does not need the constant coefficient, which comes last.
        moving = delayed(m, locator.valid & ~locator.p.last, 1, "moving", reset=True)
        target = delayed(m, (locator.p.power - 1)[:bits], 1, "target")

        lifetime = schedule.rounds_end - schedule.locator_start
        write_bank = self._bank(m, "stored_locators", lifetime, locator.p.last)
        power = Cat(self.index, self._bank(m, "locator_in_use", lifetime, self.next_block, -1))
        write, read = ram(m, "coefficients", schedule.code.symbol_bits, 1 << len(power))
        m.d.comb += [
            write.en.eq(moving),
            write.addr.eq(Cat(target, write_bank)),
            write.data.eq(delayed(m, locator.p.value, 1, "value")),
            read.addr.eq(delayed(m, power, 1, "power")),
            self.coefficient.eq(read.data),
        ]

        if schedule.overlapped:
            bank = self._bank(m, "matrix_in_use", schedule.rounds_end, self.next_block, -1)
            waiting = self._waiting_row(m, delayed(m, Cat(self.index, bank), 2, "row"))
            m.d.comb += self.syndrome.eq(delayed(m, waiting, 1, "stored"))
            return m

        lifetime = schedule.locator_start + schedule.taps + 1
        bank = self._bank(m, "moved_matrices", lifetime, locator.p.last)
        write, read = ram(m, "working", row_layout(schedule.code), 1 << bits)
        m.d.comb += [
            write.en.eq(moving),
            write.addr.eq(target),
            write.data.eq(self._waiting_row(m, Cat(target, bank))),
            read.addr.eq(delayed(m, self.index, 4, "row")),
            self.syndrome.eq(read.data),
        ]
        return m

    def _bank(self, m: Module, name: str, lifetime: int, step: Any, first: int = 0) -> Signal:
        """Counts the blocks from `first`, in enough bits for data that live `lifetime` clocks."""
        bits = self.schedule.bank_bits(lifetime)
        bank = Signal(bits, init=first % (1 << bits), name=name)
        with m.If(step):
            m.d.sync += bank.eq(bank + 1)
        return bank

    def _waiting_row(self, m: Module, address: Any) -> Any:
        """Stores each block's first `taps` syndrome rows in the next bank, and reads `address`.

        In an overlapped schedule there are many banks, and the read takes a clock.
        """
        schedule = self.schedule
        row, entries = row_layout(schedule.code), 1 << len(address)
        write, read = ram(m, "waiting", row, entries, clocked=schedule.overlapped)
        index = Signal.like(self.index)
        write_bank = Signal(len(address) - len(index))
        full = Signal()
        m.d.comb += [
            write.en.eq(self.syndromes.valid & ~full),
            write.addr.eq(Cat(index, write_bank)),
            write.data.eq(self.syndromes.p.data),
            read.addr.eq(address),
        ]
        with m.If(self.syndromes.p.last):
            m.d.sync += [index.eq(0), full.eq(0), write_bank.eq(write_bank + 1)]
        with m.Elif(self.syndromes.valid):
            m.d.sync += [index.eq(index + 1), full.eq(full | (index == schedule.taps - 1))]
        return read.data
