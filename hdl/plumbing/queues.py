"""Queues whose writers never wait: whoever uses one makes sure that it has room."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from .registers import Register, ram
from .streams import timed


class Ring(wiring.Component):
    """A RAM with a write and a read pointer, for at least `depth` entries.

    `o.ready` drops the oldest entry, so the reader may raise it only when there is one.
    If it is `clocked`, `o.payload` is that of the entry that was oldest one clock ago.
    If entries are `held_back`, `o.valid` counts only those written before a `release`.
    """

    def __init__(
        self, shape: Any, depth: int, *, clocked: bool = False, held_back: bool = False
    ) -> None:
        self.shape = shape
        self.address_bits = max(ceil_log2(depth), 1)
        self.clocked = clocked
        self.held_back = held_back
        release = {"release": In(1)} if held_back else {}
        super().__init__({"i": In(timed(shape)), "o": Out(stream.Signature(shape)), **release})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        write, read = ram(m, "entries", self.shape, 1 << self.address_bits, clocked=self.clocked)
        # The extra bit tells a full ring from an empty one.
        written = Signal(self.address_bits + 1)
        taken = Signal(self.address_bits + 1)
        released = written
        if self.held_back:
            released = Signal.like(written, name="released")
            with m.If(self.release):
                m.d.sync += released.eq(written)
        m.d.comb += [
            write.en.eq(self.i.valid),
            write.addr.eq(written[:-1]),
            write.data.eq(self.i.payload),
            read.addr.eq(taken[:-1]),
            self.o.payload.eq(read.data),
            self.o.valid.eq(released != taken),
        ]
        with m.If(self.i.valid):
            m.d.sync += written.eq(written + 1)
        with m.If(self.o.ready):
            m.d.sync += taken.eq(taken + 1)
        return m


class OutputQueue(wiring.Component):
    """A small ring and a register: the only place where back-pressure meets wide data."""

    delay = 2

    def __init__(self, shape: Any, depth: int) -> None:
        self.shape = shape
        self.depth = depth
        super().__init__({"i": In(timed(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ring = ring = Ring(self.shape, self.depth)
        wiring.connect(m, wiring.flipped(self.i), ring.i)

        head = Register(self.shape)
        m.d.comb += self.o.payload.eq(head)
        with m.If(self.o.ready | ~self.o.valid):
            m.d.comb += ring.o.ready.eq(ring.o.valid)
            m.d.sync += [head.eq(ring.o.payload), self.o.valid.eq(ring.o.valid)]
        return m


class Credit(wiring.Component):
    """Counts entries from `take` to `give`. `available` falls before they exceed `capacity`."""

    #: `available` is late by this many entries, so it falls this much early.
    LAG = 2

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        super().__init__({"take": In(1), "give": In(1), "available": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        up = Signal()
        down = Signal()
        # Counting down from the limit makes the sign bit the comparison.
        limit = self.capacity - self.LAG - 1
        spare = Signal(range(-self.LAG - 1, limit + 1), init=limit)
        m.d.sync += [
            up.eq(self.give & ~self.take),
            down.eq(self.take & ~self.give),
            spare.eq(spare + (down.replicate(len(spare)) | up)),
            self.available.eq(~spare[-1]),
        ]
        return m
