"""An AXI4-Lite slave for a few registers."""

from collections.abc import Collection

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..plumbing.registers import Register, delayed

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
    """Reads give the `words`. A write pulses that word's bit of `strobes`, with the `value`.

    Any write to a `trigger` counts. One to a `setting` must have all its bytes, and is answered
    only after `settling` clocks. All other writes get SLVERR.
    Every output is a register, so no logic leads from an input to an output.
    """

    def __init__(
        self,
        count: int,
        triggers: Collection[int],
        settings: Collection[int] = (),
        settling: int = 0,
    ) -> None:
        self._triggers, self._settings, self._settling = triggers, settings, settling
        words = data.ArrayLayout(WORD_BITS, 1 << ceil_log2(count))
        writes = {"strobes": Out(count), "value": Out(WORD_BITS)}
        super().__init__({"bus": Out(axi_lite(count)), "words": In(words), **writes})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._write(m)
        self._read(m)
        return m

    def _write(self, m: Module) -> None:
        bus = self.bus
        accepting = Signal()
        writing = Signal()
        allowed = Register()
        taken = delayed(m, accepting, 1, "taken", reset=True)
        settled = delayed(m, taken, self._settling, "settling", reset=True)
        m.d.comb += [
            bus.awready.eq(accepting),
            bus.wready.eq(accepting),
            bus.bresp.eq(Mux(bus.bvalid & ~allowed, _SLVERR, _OKAY)),
            self.value.eq(delayed(m, bus.wdata, 1, "value")),
        ]
        m.d.sync += [
            accepting.eq(bus.awvalid & bus.wvalid & ~(accepting | writing | bus.bvalid)),
            writing.eq(accepting | (writing & ~settled)),
            bus.bvalid.eq(settled | (bus.bvalid & ~bus.bready)),
        ]
        for index in (*self._triggers, *self._settings):
            whole = bus.wstrb.all() if index in self._settings else 1
            m.d.sync += self.strobes[index].eq(accepting & (bus.awaddr[2:] == index) & whole)
        with m.If(taken):
            m.d.sync += allowed.eq(self.strobes.any())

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
