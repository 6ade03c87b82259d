"""Lets the host set a programmable core's link, with the first bytes that it sends."""

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.registers import Register
from .protocol import PACKET_BYTE, REGISTER_WRITE

__all__ = ["Configurator"]


class Configurator(wiring.Component):
    """Makes so many `writes` on the `bus` of the first bytes on `i`, and passes the others on."""

    def __init__(self, bus: wiring.Signature, writes: int) -> None:
        self._writes = writes
        streams = {"i": In(stream.Signature(PACKET_BYTE)), "o": Out(stream.Signature(PACKET_BYTE))}
        super().__init__({**streams, "bus": In(bus)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, write = self.bus, Register(REGISTER_WRITE)
        gathered = Signal(REGISTER_WRITE.size // 8, init=1)
        left = Signal(range(self._writes), init=self._writes - 1)
        m.d.comb += [
            self.o.payload.eq(self.i.payload),
            bus.awaddr.eq(write.address),
            bus.wdata.eq(write.value),
            bus.wstrb.eq(-1),
            bus.bready.eq(1),
        ]
        with m.FSM():
            with m.State("gather"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += write.eq(Cat(write.as_value()[8:], self.i.p.data))
                    m.d.sync += gathered.eq(gathered.rotate_left(1))
                    with m.If(gathered[-1]):
                        m.next = "write"
            with m.State("write"):
                m.d.comb += [bus.awvalid.eq(1), bus.wvalid.eq(1)]
                with m.If(bus.awready):
                    m.next = "answer"
            with m.State("answer"), m.If(bus.bvalid):
                m.d.sync += left.eq(left - 1)
                m.next = "gather"
                with m.If(left == 0):
                    m.next = "pass"
            with m.State("pass"):
                m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready)]
        return m
