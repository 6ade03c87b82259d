"""The two rings that let a packet be dropped, or be sent again. Each holds two packets' data."""

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...plumbing.registers import ram
from ...plumbing.streams import timed
from .protocol import PACKET_BYTE, REPLY


class ReceiveBuffer(wiring.Component):
    """Bytes go on to `o` only after a `commit`. `discard` forgets those since the last one.

    `overrun` says that some of those did not fit, and `room` that a whole packet would.
    """

    def __init__(self, packet_bytes: int) -> None:
        self._address_bits = exact_log2(packet_bytes) + 1
        super().__init__(
            {
                "i": In(timed(PACKET_BYTE)),
                "commit": In(1),
                "discard": In(1),
                "overrun": Out(1),
                "room": Out(1),
                "o": Out(stream.Signature(PACKET_BYTE)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = ram(m, "entries", PACKET_BYTE, 1 << self._address_bits, clocked=True)
        written, committed, taken = (
            Signal(self._address_bits + 1, name=name) for name in ("written", "committed", "taken")
        )
        used = Signal.like(written)
        m.d.sync += [used.eq(written - taken), self.room.eq(used[-2:] == 0)]
        m.d.comb += [
            write.en.eq(self.i.valid & ~used[-1]),
            write.addr.eq(written),
            write.data.eq(self.i.payload),
            read.addr.eq(taken),
            self.o.payload.eq(read.data),
        ]
        with m.If(self.commit):
            m.d.sync += committed.eq(written)
        with m.If(self.discard):
            m.d.sync += [written.eq(committed), self.overrun.eq(0)]
        with m.Elif(write.en):
            m.d.sync += written.eq(written + 1)
        with m.Elif(self.i.valid):
            m.d.sync += self.overrun.eq(1)

        # The RAM takes a clock to show the next entry.
        leaving = self.o.valid & self.o.ready
        m.d.sync += [self.o.valid.eq((committed != taken) & ~leaving), taken.eq(taken + leaving)]
        return m


class TransmitBuffer(wiring.Component):
    """`send` starts a packet on `o`: `control`, and then the reply's bytes.

    `advance` forgets those, and makes all that has come on `i` since the next reply.
    """

    def __init__(self, packet_bytes: int) -> None:
        self._address_bits = exact_log2(packet_bytes) + 1
        super().__init__(
            {
                "i": In(stream.Signature(8)),
                "advance": In(1),
                "send": In(1),
                "control": In(REPLY),
                "busy": Out(1),
                "o": Out(stream.Signature(PACKET_BYTE)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = ram(m, "entries", 8, 1 << self._address_bits, clocked=True)
        written, start, stop, cursor = (
            Signal(self._address_bits + 1, name=name)
            for name in ("written", "start", "stop", "cursor")
        )
        full = (written ^ start) == 1 << self._address_bits
        m.d.comb += [
            write.en.eq(self.i.valid & self.i.ready),
            write.addr.eq(written),
            write.data.eq(self.i.payload),
            read.addr.eq(cursor),
        ]
        m.d.sync += [self.i.ready.eq(~full & ~write.en), written.eq(written + write.en)]
        with m.If(self.advance):
            m.d.sync += [start.eq(stop), stop.eq(written)]

        with m.FSM() as fsm:
            with m.State("idle"), m.If(self.send):
                m.d.sync += [cursor.eq(start), self.o.p.data.eq(self.control)]
                m.next = "check"
            with m.State("check"):
                m.d.sync += self.o.p.last.eq(cursor == stop)
                m.next = "offer"
            with m.State("offer"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready & self.o.p.last):
                    m.next = "idle"
                with m.Elif(self.o.ready):
                    m.d.sync += [cursor.eq(cursor + 1), self.o.p.data.eq(read.data)]
                    m.next = "check"
        m.d.comb += self.busy.eq(~fsm.ongoing("idle"))
        return m
