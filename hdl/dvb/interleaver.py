"""Forney's interleaver and its inverse, each on a ring that holds the last twelve frames."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.forney import BRANCHES, PACKET
from ..plumbing.queues import Credit, OutputQueue
from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from ..ports import BYTE_BEAT
from .lock import FRAME_BYTE

_ADDRESS_BITS = 12
_QUEUE = 16
#: The input stops this far before the ring is full, since it takes some clocks to.
_SLACK_BITS = 5
_SPREAD = (BRANCHES - 1) * PACKET.n


def _output(m: Module, o: stream.Interface, taking: Value) -> tuple[stream.Interface, Value]:
    """A queue before `o`, and whether it has room for another byte that `taking` will announce."""
    m.submodules.queue = queue = OutputQueue(BYTE_BEAT, _QUEUE)
    m.submodules.room = room = Credit(_QUEUE)
    wiring.connect(m, queue.o, wiring.flipped(o))
    m.d.comb += [room.take.eq(taking), room.give.eq(o.valid & o.ready)]
    return queue.i, room.available


class Deinterleaver(wiring.Component):
    """Stores the frames on `i`, and sends each packet whole. While `crowded`, `i` must stop."""

    #: From a packet's last byte in to its first out.
    delay = 1 + OutputQueue.delay + 3 + OutputQueue.delay
    #: The bytes that may still come in while its output is held up.
    SPARE_BYTES = (1 << _ADDRESS_BITS) - (BRANCHES + 1) * PACKET.n - (2 << _SLACK_BITS)

    def __init__(self) -> None:
        ports = {"i": In(timed(FRAME_BYTE)), "o": Out(stream.Signature(BYTE_BEAT))}
        super().__init__({**ports, "crowded": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = ram(m, "frames", 8, 1 << _ADDRESS_BITS, clocked=True)
        m.submodules.starts = starts = OutputQueue(_ADDRESS_BITS, _QUEUE)
        written = Signal(_ADDRESS_BITS)
        with m.If(self.i.valid):
            m.d.sync += written.eq(written + 1)
        first_byte = (written - (BRANCHES * PACKET.n - 1))[:_ADDRESS_BITS]
        m.d.sync += starts.i.valid.eq(self.i.valid & self.i.p.complete)
        m.d.comb += [
            write.en.eq(self.i.valid),
            write.addr.eq(written),
            write.data.eq(self.i.p.data),
            starts.i.payload.eq(delayed(m, first_byte, 1, "first_byte")),
        ]

        # Each byte lies a frame later than the one before it, until the branches start again.
        active = Signal()
        reading = Signal()
        start = Register(_ADDRESS_BITS)
        address = Register(_ADDRESS_BITS)
        branch = Register(BRANCHES)
        left = Register(range(-1, PACKET.n))
        packets, room = _output(m, self.o, reading)
        free = ~active | (room & left[-1])
        m.d.comb += [reading.eq(active & room), starts.o.ready.eq(free), read.addr.eq(address)]
        with m.If(free):
            m.d.sync += [
                active.eq(starts.o.valid),
                start.eq(starts.o.payload),
                address.eq(starts.o.payload),
                branch.eq(1),
                left.eq(PACKET.n - 2),
            ]
        with m.Elif(room):
            m.d.sync += [
                address.eq(address + Mux(branch[-1], 1 - _SPREAD, PACKET.n + 1)),
                branch.eq(branch.rotate_left(1)),
                left.eq(left - 1),
            ]

        filled = delayed(m, (written - start)[:_ADDRESS_BITS], 1, "filled")
        busy = delayed(m, active, 1, "busy", reset=True)
        m.d.sync += self.crowded.eq(busy & filled[_SLACK_BITS:].all())
        m.d.comb += [
            packets.valid.eq(delayed(m, reading, 2, "read", reset=True)),
            packets.p.data.eq(delayed(m, read.data, 1, "byte")),
            packets.p.last.eq(delayed(m, left[-1], 2, "last")),
        ]
        return m


class Interleaver(wiring.Component):
    """Delays byte j of each packet by j mod 12 frames. At first its branches hold zeros."""

    def __init__(self) -> None:
        beats = stream.Signature(BYTE_BEAT)
        super().__init__({"i": In(beats), "o": Out(beats)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = ram(m, "packets", 8, 1 << _ADDRESS_BITS, clocked=True)
        taking = self.i.valid & self.i.ready
        frames, room = _output(m, self.o, taking)

        written = Signal(_ADDRESS_BITS)
        address = Signal(_ADDRESS_BITS)
        branch = Signal(BRANCHES, init=1)
        # A 1 for each branch that has been filled.
        filled = Signal(BRANCHES, init=1)
        with m.If(taking):
            m.d.sync += [
                written.eq(written + 1),
                address.eq(address + Mux(branch[-1], 1 + _SPREAD, 1 - PACKET.n)),
                branch.eq(branch.rotate_left(1)),
            ]
            with m.If(self.i.p.last):
                m.d.sync += filled.eq(filled << 1 | 1)

        # The byte is written in the clock in which it comes, and read in the next.
        shown = delayed(m, (branch & filled).any(), 3, "shown")
        m.d.comb += [
            self.i.ready.eq(room),
            write.en.eq(taking),
            write.addr.eq(written),
            write.data.eq(self.i.p.data),
            read.addr.eq(delayed(m, address, 1, "address")),
            frames.valid.eq(delayed(m, taking, 3, "read", reset=True)),
            frames.p.data.eq(Mux(shown, delayed(m, read.data, 1, "byte"), 0)),
            frames.p.last.eq(delayed(m, self.i.p.last, 3, "last")),
        ]
        return m
