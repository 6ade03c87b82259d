"""The convolutional encoder, with its puncturing."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.convolutional import GENERATORS, MEMORY, Convolutional
from ...model.viterbi_core import ViterbiCore
from ..plumbing.registers import Register
from ..ports import BYTE_BEAT

#: Two symbols for the modulator, the earlier lowest. The pair that completes a frame is `last`.
PAIR_BEAT = data.StructLayout({"data": data.ArrayLayout(1, 2), "last": 1})


class ConvolutionalEncoder(wiring.Component):
    """Encodes a bit a clock, each byte's highest first. A pair leaves once it is complete."""

    def __init__(self, code: Convolutional) -> None:
        self._code = code
        ports = {"i": In(stream.Signature(BYTE_BEAT)), "o": Out(stream.Signature(PAIR_BEAT))}
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, cycle = self._code, ViterbiCore(self._code)

        # The byte, and a 1 for each of its bits that is left.
        byte = Register(8)
        left = Signal(8)
        ends_frame = Register()
        stepping = left[0] & (~self.o.valid | self.o.ready)
        m.d.comb += self.i.ready.eq(~left[0] | (stepping & ~left[1]))
        with m.If(self.i.ready):
            m.d.sync += [
                byte.eq(self.i.p.data),
                left.eq(self.i.valid.replicate(8)),
                ends_frame.eq(self.i.p.last),
            ]
        with m.Elif(stepping):
            m.d.sync += [byte.eq(byte << 1), left.eq(left >> 1)]

        # A and B of the step before, and of this one.
        memory = Signal(MEMORY)
        before = Register(2)
        place = Signal(range(cycle.cycle_steps))
        owes_last = Signal()
        now = Cat((Cat(memory, byte[-1]) & taps).xor() for taps in GENERATORS)
        is_last = owes_last | (ends_frame & ~left[1])
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(stepping):
            m.d.sync += [
                memory.eq(Cat(memory[1:], byte[-1])),
                before.eq(now),
                place.eq(Mux(place == cycle.cycle_steps - 1, 0, place + 1)),
                owes_last.eq(is_last),
            ]
            places = cycle.places(0)
            for first in range(0, len(places), 2):
                step = max(places[first : first + 2]) // 2
                symbols = (
                    Cat(before, now)[places[index] - 2 * (step - 1)]
                    ^ code.inverted[index % code.symbols]
                    for index in (first, first + 1)
                )
                with m.If(place == step):
                    m.d.sync += [self.o.p.data.eq(Cat(symbols)), self.o.p.last.eq(is_last)]
                    m.d.sync += [self.o.valid.eq(1), owes_last.eq(0)]
        return m
