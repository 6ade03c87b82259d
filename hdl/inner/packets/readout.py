"""Sends the decided bits in their order, one a beat."""

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.queues import Credit, OutputQueue, Ring
from ...plumbing.registers import delayed, named, ram
from ...plumbing.streams import timed
from .layouts import ADDRESSES, BIT_BEAT, DECIDED, ENDS

__all__ = ["Readout"]

_QUEUE = 16


class Readout(wiring.Component):
    """Keeps the bits on `i`, and sends those before `decided`. Each address read is `freed`."""

    delay = 2 + OutputQueue.delay

    def __init__(self) -> None:
        inputs = {"i": In(timed(DECIDED)), "ends": In(timed(ENDS)), "decided": In(ADDRESSES)}
        super().__init__({**inputs, "freed": Out(1), "o": Out(stream.Signature(BIT_BEAT))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.kept_ends = ends = Ring(ENDS, len(ADDRESSES), clocked=True)
        m.submodules.queue = queue = OutputQueue(
            data.StructLayout({"bits": 2, "ends": ENDS}), _QUEUE
        )
        m.submodules.room = room = Credit(_QUEUE)
        write, read = ram(m, "bits", 2, len(ADDRESSES), clocked=True)
        wiring.connect(m, wiring.flipped(self.ends), ends.i)

        address = Signal(ADDRESSES)
        reading = named(m, (address != self.decided) & room.available, "reading")
        with m.If(reading):
            m.d.sync += address.eq(address + 1)
        m.d.sync += self.freed.eq(reading)
        m.d.comb += [
            write.en.eq(self.i.valid),
            write.addr.eq(self.i.p.address),
            write.data.eq(self.i.p.bits),
            read.addr.eq(address),
            ends.o.ready.eq(reading),
            room.take.eq(reading),
            room.give.eq(queue.o.valid & queue.o.ready),
            queue.i.valid.eq(delayed(m, self.freed, 1, "read", reset=True)),
            queue.i.p.bits.eq(delayed(m, read.data, 1, "bits")),
            queue.i.p.ends.eq(delayed(m, ends.o.payload, 1, "ends")),
        ]

        second = Signal()
        closing = second | queue.o.p.ends.early
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += second.eq(~closing)
        m.d.comb += [
            self.o.valid.eq(queue.o.valid),
            self.o.p.data.eq(queue.o.p.bits.bit_select(second, 1)),
            self.o.p.last.eq(closing & queue.o.p.ends.packet),
            queue.o.ready.eq(self.o.ready & closing),
        ]
        return m
