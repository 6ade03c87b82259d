"""The two directions of a serial line."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from .registers import Register
from .streams import timed

__all__ = ["LEAST_DIVISOR", "UartReceiver", "UartTransmitter"]

_FRAME_BITS = 10
#: With three clocks a bit, each is sampled in its middle third.
LEAST_DIVISOR = 3


class UartTransmitter(wiring.Component):
    """8 data bits, no parity, one stop bit. A bit lasts `divisor` clocks."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"i": In(stream.Signature(8)), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer = Signal(range(self._divisor))
        bits_left = Signal(range(_FRAME_BITS))
        shifter = Signal(_FRAME_BITS - 1, init=2 ** (_FRAME_BITS - 1) - 1)
        tick = timer == 0
        m.d.sync += timer.eq(Mux(tick, self._divisor - 1, timer - 1))
        m.d.comb += self.i.ready.eq(tick & (bits_left == 0))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [
                Cat(self.tx, shifter).eq(Cat(0, self.i.payload, 1)),
                bits_left.eq(_FRAME_BITS - 1),
            ]
        with m.Elif(tick & (bits_left != 0)):
            m.d.sync += [Cat(self.tx, shifter).eq(Cat(shifter, 1)), bits_left.eq(bits_left - 1)]
        return m


class UartReceiver(wiring.Component):
    """The same format. A byte without its stop bit is passed on too, for a CRC to find."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"rx": In(1, init=1), "o": Out(timed(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level = Signal()
        m.submodules.input = FFSynchronizer(self.rx, level, init=1)
        timer = Register(range(self._divisor))
        bits_left = Signal(range(_FRAME_BITS + 1))
        shifter = Register(9)
        m.d.comb += self.o.payload.eq(shifter[:8])
        m.d.sync += self.o.valid.eq(0)
        with m.If(bits_left == 0):
            m.d.sync += timer.eq((self._divisor - 1) // 2 - 1)
            with m.If(~level):
                m.d.sync += bits_left.eq(_FRAME_BITS)
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            glitch = (bits_left == _FRAME_BITS) & level
            m.d.sync += [
                timer.eq(self._divisor - 1),
                shifter.eq(Cat(shifter[1:], level)),
                bits_left.eq(Mux(glitch, 0, bits_left - 1)),
                self.o.valid.eq(bits_left == 1),
            ]
        return m
