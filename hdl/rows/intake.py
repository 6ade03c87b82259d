"""The input stage: counts rows, and is the only place where the input can be held up."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.queues import Credit
from ..plumbing.registers import Register, Timer
from ..plumbing.streams import timed


class RowCounter(wiring.Component):
    """`first` and `last` describe the row that the next `step` will pass."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        super().__init__({"step": In(1), "first": Out(1, init=1), "last": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        row = Signal(range(self.rows))
        with m.If(self.step):
            m.d.sync += [
                row.eq(Mux(self.last, 0, row + 1)),
                self.first.eq(self.last),
                self.last.eq(row == self.rows - 2),
            ]
        return m


class Intake(wiring.Component):
    """Registers the beats of `i` and marks each block's last.

    It takes a beat only if the buffer, which reports each row that is `freed`, has room for it.
    Where a block needs `period` > `rows` clocks, it rests after each one for the difference.

    A reset raises `last` without a beat, which ends the block that was coming in.
    """

    def __init__(self, beat: data.StructLayout, rows: int, period: int, capacity: int) -> None:
        self.beat = beat
        self.rows = rows
        self.rest = period - rows
        self.capacity = capacity
        super().__init__(
            {
                "i": In(stream.Signature(beat)),
                "freed": In(1),
                "o": Out(timed(beat)),
                "last": Out(1, init=1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.room = room = Credit(self.capacity)
        m.submodules.counter = counter = RowCounter(self.rows)
        accepted = self.i.valid & self.i.ready
        closing = accepted & counter.last
        resting = Signal()
        beat = Register(self.beat)
        m.d.comb += [
            self.i.ready.eq(room.available & ~resting),
            room.take.eq(accepted),
            room.give.eq(self.freed),
            counter.step.eq(accepted),
            self.o.payload.eq(beat),
        ]
        m.d.sync += [beat.eq(self.i.payload), self.o.valid.eq(accepted), self.last.eq(closing)]

        if self.rest:
            m.submodules.rest = timer = Timer(self.rest)
            m.d.comb += timer.start.eq(closing)
            m.d.sync += resting.eq(closing | (resting & ~timer.done))
        return m
