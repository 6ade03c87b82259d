"""Prints counters on a serial line."""

from amaranth import C, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.uart import UartTransmitter

__all__ = ["Reporter"]

# A character of the line that stands for the next digit.
_DIGIT = 0
#: A sample has 2^6 clocks after its request to cross from the other clock domain.
_SETTLE_BITS = 6


class Reporter(wiring.Component):
    """Sends `name=hex` for each field of `sample` as one line, then pauses for `pause` clocks.

    It toggles `request` some clocks before each line. `sample` must then hold until the next.
    """

    def __init__(self, layout: data.StructLayout, divisor: int, pause: int) -> None:
        self._layout = layout
        self._divisor = divisor
        self._pause = pause
        super().__init__({"sample": In(layout), "request": Out(1), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fields = [name for name, _ in self._layout]
        digits = {name: chr(_DIGIT) * (field.width // 4) for name, field in self._layout}
        line = " ".join(f"{name}={digits[name]}" for name in fields) + "\r\n"
        m.submodules.uart = uart = UartTransmitter(self._divisor)
        m.submodules.text = text = memory.Memory(shape=7, depth=len(line), init=line.encode())
        letter = text.read_port()

        # Every step is a register, because synthesis lets all logic grow as deep as the deepest.
        # A character lasts far longer than these few clocks.
        unsent = Signal(self._layout.size)
        position = Signal(range(len(line)))
        is_digit = Signal()
        is_last = Signal()
        taken = Signal()
        hex_digit = C(int.from_bytes(b"0123456789abcdef", "little"), 128)
        m.d.comb += [letter.addr.eq(position), self.tx.eq(uart.tx)]
        m.d.sync += [
            is_digit.eq(letter.data == _DIGIT),
            is_last.eq(position == len(line) - 1),
            taken.eq(uart.i.valid & uart.i.ready),
            uart.i.payload.eq(Mux(is_digit, hex_digit.word_select(unsent[-4:], 8), letter.data)),
        ]
        with m.If(taken):
            m.d.sync += position.eq(Mux(is_last, 0, position + 1))
        with m.If(~uart.i.valid):
            m.d.sync += unsent.eq(Cat(self.sample[name] for name in reversed(fields)))
        with m.Elif(taken & is_digit):
            m.d.sync += unsent.eq(unsent << 4)
        self._pace(m, uart.i.valid, taken & is_last)
        return m

    def _pace(self, m: Module, sending: Value, line_done: Value) -> None:
        """Pause, ask for a sample, let it settle, then send a line."""
        pause = Signal(range(-1, self._pause + 1), init=self._pause)
        settling = Signal(_SETTLE_BITS + 1)
        m.d.comb += sending.eq(settling[-1])
        with m.If(line_done):
            m.d.sync += [pause.eq(self._pause), settling.eq(0)]
        with m.Elif(~pause[-1]):
            m.d.sync += pause.eq(pause - 1)
        with m.Elif(~sending):
            m.d.sync += [settling.eq(settling + 1), self.request.eq(self.request ^ (settling == 0))]
