"""Packets in a stream of bytes, each with its CRC."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.registers import Register
from ...plumbing.streams import timed
from .protocol import CRC, CRC_BYTES, END, ESCAPE, ESCAPED, PACKET_BYTE


class Deframer(wiring.Component):
    """Gives a packet's bytes without the CRC. When it `closes`, `intact` says if they are right."""

    def __init__(self) -> None:
        super().__init__(
            {"i": In(timed(8)), "o": Out(timed(8)), "closes": Out(1), "intact": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC(data_width=8).create()
        byte = self.i.payload
        escaped = Signal()
        plain = Register(8)
        arrived = Signal()
        m.d.sync += [
            plain.eq(Mux(escaped, Mux(byte == ESCAPED[END], END, ESCAPE), byte)),
            arrived.eq(self.i.valid & (byte != END) & (byte != ESCAPE)),
            self.closes.eq(self.i.valid & (byte == END)),
        ]
        with m.If(self.i.valid):
            m.d.sync += escaped.eq(byte == ESCAPE)

        # The last four bytes are the CRC, so each byte waits for four more.
        waiting = Register(8 * CRC_BYTES)
        filled = Signal(CRC_BYTES + 1)
        with m.If(self.closes):
            m.d.sync += filled.eq(0)
        with m.Elif(arrived):
            m.d.sync += [waiting.eq(Cat(plain, waiting)), filled.eq(Cat(1, filled))]
        m.d.comb += [
            crc.start.eq(self.closes),
            crc.valid.eq(arrived),
            crc.data.eq(plain),
            self.o.valid.eq(arrived & filled[CRC_BYTES - 1]),
            self.o.payload.eq(waiting[-8:]),
        ]
        m.d.sync += self.intact.eq(crc.match_detected & filled[-1])
        return m


class Framer(wiring.Component):
    """Sends each packet on `i` with its CRC, between two `END`s."""

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(PACKET_BYTE)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC(data_width=8).create()
        byte = Register(8)
        is_end = Register()
        loaded = Signal()
        sums_sent = Signal(range(CRC_BYTES))
        m.d.comb += crc.data.eq(self.i.p.data)

        with m.FSM():
            with m.State("open"), m.If(~loaded & self.i.valid):
                m.d.comb += crc.start.eq(1)
                m.d.sync += [is_end.eq(1), loaded.eq(1)]
                m.next = "data"
            with m.State("data"), m.If(~loaded & self.i.valid):
                m.d.comb += [self.i.ready.eq(1), crc.valid.eq(1)]
                m.d.sync += [byte.eq(self.i.p.data), is_end.eq(0), loaded.eq(1)]
                with m.If(self.i.p.last):
                    m.next = "crc"
            with m.State("crc"), m.If(~loaded):
                m.d.sync += [byte.eq(crc.crc.word_select(sums_sent, 8)), loaded.eq(1)]
                m.d.sync += sums_sent.eq(sums_sent + 1)
                with m.If(sums_sent.all()):
                    m.next = "close"
            with m.State("close"), m.If(~loaded):
                m.d.sync += [is_end.eq(1), loaded.eq(1)]
                m.next = "open"

        escaping = Signal()
        special = ~is_end & ((byte == END) | (byte == ESCAPE))
        substitute = Mux(escaping, Mux(byte == END, ESCAPED[END], ESCAPED[ESCAPE]), ESCAPE)
        m.d.comb += [
            self.o.valid.eq(loaded),
            self.o.payload.eq(Mux(is_end, END, Mux(special, substitute, byte))),
        ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [escaping.eq(special & ~escaping), loaded.eq(special & ~escaping)]
        return m
