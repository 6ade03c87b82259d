"""Keeps a block's pivot columns for the back-substitution."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...arithmetic.gf import lookup
from ...plumbing.registers import Register, delayed, one_of, or_all, ram
from ...plumbing.streams import timed
from . import layouts
from .schedule import Schedule


class PivotStore(wiring.Component):
    """Stores the `symbols` of every pivot, a RAM for each tap, and reads them out from `start`.

    Each row has the pivot that leads in it. Where the pivots skip a row, the next pivot, moved
    up, stands in for it.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        super().__init__(
            {
                "symbols": In(layouts.pivot_symbol(schedule)).array(schedule.ring_stages),
                "step": In(timed(layouts.step_start(schedule))),
                "start": In(1),
                "readout": Out(layouts.readout(schedule)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        schedule = self.schedule
        bits = schedule.code.symbol_bits
        stepping = delayed(m, self.step.valid, 1, "stepping", reset=True)
        step = delayed(m, self.step.payload, 1, "step")

        # A block with too many pivots fails anyway, but must not have every row as a root.
        degree = delayed(m, Mux(step.degree > schedule.max_degree, 0, step.degree), 1, "degree")
        m.d.comb += [self.readout.start.eq(self.start), self.readout.degree.eq(degree)]

        # The next block's first pivot is written in its clock 6, and may find us still reading.
        lifetime = max(schedule.readout_start + schedule.taps - 5, 1)
        bank_bits = schedule.bank_bits(-(-lifetime // schedule.rings))
        write_bank = Signal(bank_bits)
        read_bank = Register(bank_bits)
        with m.If(stepping & (step.index == 0)):
            m.d.sync += write_bank.eq(write_bank + 1)
        with m.If(self.start):
            m.d.sync += read_bank.eq(write_bank)

        for k, owner in enumerate(self._owners(m, stepping, step), start=1):
            write, read = ram(m, f"taps{k}", bits, 1 << len(owner) + bank_bits)
            writers = [(pivot.tap[k - 1], Cat(pivot.symbol, pivot.step)) for pivot in self.symbols]
            written = one_of(writers) if len(writers) > 1 else writers[0][1]
            m.d.comb += [
                write.en.eq(or_all(select for select, _ in writers)),
                write.data.eq(written[:bits]),
                write.addr.eq(Cat(written[bits:], write_bank)),
                read.addr.eq(Cat(owner, read_bank)),
                self.readout.taps[k - 1].eq(read.data),
            ]
        return m

    def _owners(self, m: Module, stepping: Signal, step: Any) -> list[Any]:
        """For each tap, the step whose pivot it must read now."""
        steps, taps = range(self.schedule.code.parity), self.schedule.taps

        # A step owns all rows that no earlier pivot has covered; later steps take the rest back.
        owners = [Register(steps, name=f"owner{row}") for row in range(taps)]
        from_row_on = [(1 << taps) - (1 << degree) for degree in range(taps)]
        uncovered = lookup(from_row_on, step.degree, taps)
        claimed = delayed(m, one_of([(stepping, uncovered)]), 1, "claimed")
        claimant = delayed(m, step.index, 1, "claimant")
        for claim, owner in zip(claimed, owners, strict=True):
            with m.If(claim):
                m.d.sync += owner.eq(claimant)

        queue = [Register(steps, name=f"queue{x}") for x in range(taps)]
        for entry, owner, behind in zip(queue, reversed(owners), [*queue[1:], 0], strict=True):
            m.d.sync += entry.eq(Mux(self.start, owner, behind))
        return [queue[0], delayed(m, queue[0], 1, "passed"), *queue][:taps]
