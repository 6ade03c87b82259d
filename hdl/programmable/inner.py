"""The Viterbi decoder of a programmable receiver, and the way round it."""

from amaranth import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..inner.layouts import symbols_beat
from ..inner.origins import BitOrigins
from ..inner.viterbi import Viterbi
from ..mode import share_mode
from ..plumbing.registers import delayed
from ..plumbing.streams import registered
from ..ports import BYTE_BEAT

__all__ = ["InnerSwitch", "SignPacker"]


class SignPacker(wiring.Component):
    """Makes a byte of four beats. A positive symbol is a 1, and zeros fill a stream's last byte."""

    #: From a byte's first beat, if no pause comes between.
    delay = 4

    def __init__(self, core: ViterbiCore) -> None:
        symbols, packed = stream.Signature(symbols_beat(core)), stream.Signature(BYTE_BEAT)
        super().__init__({"i": In(symbols), "o": Out(packed)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        place = Signal(4, init=1)
        closing = place[-1] | self.i.p.last
        taking, beat = registered(m, self.i, self.o, keep=closing)
        bits = Cat(~symbol[-1] & symbol.any() for symbol in self.i.p.data)[::-1]
        with m.If(taking):
            m.d.sync += [place.eq(Mux(closing, 1, place << 1)), beat.last.eq(self.i.p.last)]
            with m.If(place[0]):
                m.d.sync += beat.data.eq(0)
            for number, is_due in enumerate(place):
                with m.If(is_due):
                    m.d.sync += beat.data[0].word_select(len(place) - 1 - number, 2).eq(bits)
        return m


class InnerSwitch(wiring.Component):
    """It has the ports of a `Viterbi`. Without an inner code, it gives the symbols' signs."""

    def __init__(self, core: ViterbiCore, counts: bool) -> None:
        self._core, self._viterbi = core, Viterbi(core, counts)
        super().__init__(self._viterbi.signature)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.viterbi = viterbi = self._viterbi
        m.submodules.signs = signs = SignPacker(self._core)
        m.d.comb += viterbi.renew.eq(self.renew)
        share_mode(m, self, viterbi)
        coded = delayed(m, self.mode.rate.any(), 1, "coded")
        for way, is_chosen in ((viterbi, coded), (signs, ~coded)):
            m.d.comb += [
                way.i.valid.eq(self.i.valid & is_chosen),
                way.i.payload.eq(self.i.payload),
                way.o.ready.eq(self.o.ready),
            ]
        m.d.comb += [
            self.i.ready.eq(Mux(coded, viterbi.i.ready, signs.i.ready)),
            self.o.valid.eq(viterbi.o.valid | signs.o.valid),
            self.o.p.data.eq(Mux(coded, viterbi.o.p.data[0], signs.o.p.data[0])),
            self.o.p.last.eq(Mux(coded, viterbi.o.p.last, signs.o.p.last)),
            self.o.p.cycle.eq(Mux(coded, viterbi.o.p.cycle.as_value(), 0)),
            self.locked.eq(viterbi.locked),
        ]
        if "channel" in self.signature.members:
            m.d.comb += self.channel.eq(viterbi.channel)
        if self._core.time_tags:
            m.submodules.origins = ResetInserter(self.renew)(counter := BitOrigins())
            decoded = viterbi.origins.origin
            m.d.comb += [
                viterbi.origins.next.eq(self.origins.next),
                counter.o.next.eq(self.origins.next),
                self.origins.origin.time.eq(Mux(coded, decoded.time, counter.o.origin.time)),
                self.origins.origin.cycle.eq(decoded.cycle),
            ]
        return m
