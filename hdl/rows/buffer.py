"""The block buffer."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.queues import Credit, Ring
from ..plumbing.registers import delayed
from ..plumbing.streams import timed
from ..ports import FETCH
from .intake import RowCounter


def freeing_delay(fetch_delay: int) -> int:
    """An entry may be freed as early before its read as a `Credit` keeps entries spare."""
    return max(fetch_delay - 2 - (Credit.LAG + 1), 0)


class BlockBuffer(wiring.Component):
    """Holds received rows until their block is `decoded`, then sends them on while `allowed`.

    Each row is announced by a `fetch`, and is on `o` `fetch_delay` clocks later, when the error
    path answers. The first fetch comes two clocks after `decoded`. Each row's entry is `freed`
    for a writer that counts its room with a `Credit`.
    """

    def __init__(self, shape: Any, rows: int, capacity: int, fetch_delay: int) -> None:
        self.shape = shape
        self.rows = rows
        self.capacity = capacity
        self.fetch_delay = fetch_delay
        super().__init__(
            {
                "i": In(timed(shape)),
                "decoded": In(1),
                "allowed": In(1),
                "sending": Out(1),
                "fetch": Out(timed(FETCH)),
                "o": Out(timed(shape)),
                "last": Out(1),
                "freed": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ring = ring = Ring(self.shape, self.capacity, clocked=True)
        m.submodules.counter = counter = RowCounter(self.rows)
        wiring.connect(m, wiring.flipped(self.i), ring.i)

        # Decoded blocks that are not yet sent, as a thermometer: bit 0 says that there is one.
        waiting = Signal(self.capacity // self.rows + 1)
        finishing = self.sending & counter.last
        with m.If(self.decoded & ~finishing):
            m.d.sync += waiting.eq(waiting << 1 | 1)
        with m.Elif(finishing & ~self.decoded):
            m.d.sync += waiting.eq(waiting >> 1)

        m.d.comb += [self.sending.eq(waiting[0] & self.allowed), counter.step.eq(self.sending)]
        m.d.sync += [
            self.fetch.valid.eq(self.sending),
            self.fetch.p.first.eq(counter.first),
            self.fetch.p.last.eq(counter.last),
        ]

        # Block RAM is slow to answer, so a register follows it at once.
        reading = delayed(m, self.fetch.valid, self.fetch_delay - 2, "reading", reset=True)
        m.d.comb += [
            ring.o.ready.eq(reading),
            self.freed.eq(
                delayed(m, self.fetch.valid, freeing_delay(self.fetch_delay), "freed", reset=True)
            ),
            self.o.payload.eq(delayed(m, ring.o.payload, 1, "row")),
            self.o.valid.eq(delayed(m, reading, 2, "read", reset=True)),
            self.last.eq(delayed(m, self.fetch.p.last, self.fetch_delay, "last")),
        ]
        return m
