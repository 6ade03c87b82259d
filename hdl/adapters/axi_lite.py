"""An AXI4-Lite slave for a few registers that can be read, and one strobe."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..plumbing.registers import Register

__all__ = ["WORD_BITS", "RegisterSlave", "axi_lite"]

WORD_BITS = 32
_OKAY, _SLVERR = 0b00, 0b10


def axi_lite(words: int) -> wiring.Signature:
    """As the slave sees it."""
    address_bits = ceil_log2(4 * words)
    return wiring.Signature(
        {
            **{"awaddr": In(address_bits), "awvalid": In(1), "awready": Out(1)},
            **{"wdata": In(WORD_BITS), "wstrb": In(4), "wvalid": In(1), "wready": Out(1)},
            **{"bresp": Out(2), "bvalid": Out(1), "bready": In(1)},
            **{"araddr": In(address_bits), "arvalid": In(1), "arready": Out(1)},
            **{"rdata": Out(WORD_BITS), "rresp": Out(2), "rvalid": Out(1), "rready": In(1)},
        }
    )


class RegisterSlave(wiring.Component):
    """A write to address 0 pulses `strobe` before it is answered. Any other gets SLVERR.

    Every output is a register, so no logic leads from an input to an output.
    """

    def __init__(self, count: int) -> None:
        words = data.ArrayLayout(WORD_BITS, 1 << ceil_log2(count))
        super().__init__({"bus": Out(axi_lite(count)), "words": In(words), "strobe": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._write(m)
        self._read(m)
        return m

    def _write(self, m: Module) -> None:
        bus = self.bus
        accepting = Signal()
        taken = Signal()
        allowed = Register()
        m.d.comb += [
            bus.awready.eq(accepting),
            bus.wready.eq(accepting),
            bus.bresp.eq(Mux(bus.bvalid & ~allowed, _SLVERR, _OKAY)),
        ]
        m.d.sync += [
            accepting.eq(bus.awvalid & bus.wvalid & ~(accepting | taken | bus.bvalid)),
            taken.eq(accepting),
            self.strobe.eq(accepting & (bus.awaddr[2:] == 0)),
            bus.bvalid.eq(taken | (bus.bvalid & ~bus.bready)),
        ]
        with m.If(taken):
            m.d.sync += allowed.eq(self.strobe)

    def _read(self, m: Module) -> None:
        bus = self.bus
        taken = Signal()
        index = Register(range(self.words.shape().length))
        word = Register(WORD_BITS)
        m.d.comb += [bus.rdata.eq(word), bus.rresp.eq(_OKAY)]
        m.d.sync += [
            bus.arready.eq(bus.arvalid & ~(bus.arready | taken | bus.rvalid)),
            taken.eq(bus.arready),
            index.eq(bus.araddr[2:]),
            bus.rvalid.eq(taken | (bus.rvalid & ~bus.rready)),
        ]
        with m.If(taken):
            m.d.sync += word.eq(self.words[index])
