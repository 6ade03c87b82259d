"""A decoder's output as plain bytes."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out


class ByteSerializer(wiring.Component):
    """After a reset it sends `greeting`. Then come each block's symbols, and its status."""

    def __init__(self, beat: data.StructLayout, greeting: bytes) -> None:
        self._greeting = greeting
        super().__init__({"i": In(stream.Signature(beat)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        greeting, beat = self._greeting, self.i.payload
        m.submodules.text = text = memory.Memory(shape=8, depth=len(greeting), init=greeting)
        letter = text.read_port()
        position = Signal(range(len(greeting)))
        status = Cat(beat.status)
        part = Signal(range((len(status) + 7) // 8))
        m.d.comb += letter.addr.eq(position)

        with m.FSM():
            with m.State("look up"):
                m.next = "greet"
            with m.State("greet"):
                m.d.comb += [self.o.valid.eq(1), self.o.payload.eq(letter.data)]
                with m.If(self.o.ready & (position == len(greeting) - 1)):
                    m.next = "symbols"
                with m.Elif(self.o.ready):
                    m.d.sync += position.eq(position + 1)
                    m.next = "look up"
            with m.State("symbols"):
                m.d.comb += [
                    self.o.valid.eq(self.i.valid),
                    self.o.payload.eq(beat.data[0]),
                    self.i.ready.eq(self.o.ready & ~beat.last),
                ]
                m.d.sync += part.eq(0)
                with m.If(self.i.valid & self.o.ready & beat.last):
                    m.next = "status"
            with m.State("status"):
                m.d.comb += [self.o.valid.eq(1), self.o.payload.eq(status.word_select(part, 8))]
                with m.If(self.o.ready & (part == (len(status) - 1) // 8)):
                    m.d.comb += self.i.ready.eq(1)
                    m.next = "symbols"
                with m.Elif(self.o.ready):
                    m.d.sync += part.eq(part + 1)
        return m
