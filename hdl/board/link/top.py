"""A decoder that a host can use through a UART."""

from amaranth import Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ...decoder import Decoder
from ...plumbing.registers import Register, delayed
from ...plumbing.uart import UartReceiver, UartTransmitter
from ...programmable.register_map import writes_for
from .beats import SymbolBeats
from .buffers import ReceiveBuffer, TransmitBuffer
from .configurator import Configurator
from .protocol import REQUEST
from .serializer import ByteSerializer
from .slip import Deframer, Framer

__all__ = ["UartDecoder"]

#: Clocks for the receive buffer's `room` to follow a request.
_ROOM_DELAY = 4


class UartDecoder(wiring.Component):
    """rx -> deframer -> buffer -> decoder -> serializer -> buffer -> framer -> tx.

    `greeted` is high once a host has said hello, and `failing` if the latest block failed.
    """

    def __init__(self, config: CoreConfig, description: str, divisor: int, packet: int) -> None:
        """A bit lasts `divisor` clocks, and a request has up to `packet` bytes of data."""
        self._config, self._description = config, description
        self._divisor, self._packet = divisor, packet
        super().__init__(
            {"rx": In(1, init=1), "tx": Out(1, init=1), "greeted": Out(1), "failing": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        hello = Signal()
        cleared = ResetInserter(hello)
        decoder = Decoder(self._config)
        rx_buffer, tx_buffer = ReceiveBuffer(self._packet), TransmitBuffer(self._packet)
        serializer = ByteSerializer(decoder.o.payload.shape(), f"{self._description}\n".encode())
        m.submodules.receiver = receiver = UartReceiver(self._divisor)
        m.submodules.deframer = deframer = Deframer()
        m.submodules.rx_buffer = cleared(rx_buffer)
        m.submodules.decoder = cleared(decoder)
        m.submodules.serializer = cleared(serializer)
        m.submodules.tx_buffer = cleared(tx_buffer)
        m.submodules.framer = framer = Framer()
        m.submodules.transmitter = transmitter = UartTransmitter(self._divisor)

        wiring.connect(m, receiver.o, deframer.i)
        self._answer(m, deframer, rx_buffer, tx_buffer, hello)
        m.d.comb += receiver.rx.eq(self.rx)
        if self._config.symbol_port:
            beats = SymbolBeats(rx_buffer.o.payload.shape(), decoder.i.payload.shape())
            m.submodules.beats = cleared(beats)
            symbols = rx_buffer.o
            if self._config.programmable:
                configurator = Configurator(decoder.bus.signature, len(writes_for(self._config)))
                m.submodules.configurator = cleared(configurator)
                wiring.connect(m, symbols, configurator.i)
                wiring.connect(m, configurator.bus, decoder.bus)
                symbols = configurator.o
            wiring.connect(m, symbols, beats.i)
            # The host can wait, so a soft stage gets all the time that it wants.
            free = ~decoder.busy if self._config.soft else 1
            m.d.comb += [
                decoder.i.valid.eq(beats.o.valid & free),
                decoder.i.payload.eq(beats.o.payload),
                beats.o.ready.eq(decoder.i.ready & free),
            ]
        else:
            m.d.comb += [
                decoder.i.valid.eq(rx_buffer.o.valid),
                decoder.i.p.data[0].eq(rx_buffer.o.p.data),
                decoder.i.p.last.eq(rx_buffer.o.p.last),
                rx_buffer.o.ready.eq(decoder.i.ready),
            ]
        m.d.comb += self.tx.eq(transmitter.tx)
        wiring.connect(m, decoder.o, serializer.i)
        wiring.connect(m, serializer.o, tx_buffer.i)
        wiring.connect(m, tx_buffer.o, framer.i)
        wiring.connect(m, framer.o, transmitter.i)
        with m.If(decoder.o.valid):
            m.d.sync += self.failing.eq(decoder.o.p.status.failed)
        return m

    def _answer(
        self,
        m: Module,
        packets: Deframer,
        rx_buffer: ReceiveBuffer,
        tx_buffer: TransmitBuffer,
        hello: Signal,
    ) -> None:
        """A request that is spoiled, out of turn or too large gets no reply, and has no effect."""
        request = Register(REQUEST)
        in_data = Signal()
        first = Register()
        with m.If(packets.closes):
            m.d.sync += in_data.eq(0)
        with m.Elif(packets.o.valid):
            m.d.sync += [in_data.eq(1), first.eq(~in_data)]
            with m.If(~in_data):
                m.d.sync += request.eq(packets.o.payload)
        m.d.comb += [
            rx_buffer.i.valid.eq(packets.o.valid & in_data),
            rx_buffer.i.p.data.eq(packets.o.payload),
            rx_buffer.i.p.last.eq(request.last & first),
        ]

        reply = tx_buffer.control
        fresh = Signal()
        answered = Signal()
        heard = packets.closes & packets.intact & ~tx_buffer.busy
        known = heard & self.greeted & ~request.hello
        is_next = known & (request.sequence == (reply.sequence + 1)[:-1]) & ~rx_buffer.overrun
        is_repeat = known & (request.sequence == reply.sequence)
        m.d.sync += [
            hello.eq(heard & request.hello),
            fresh.eq(is_next),
            answered.eq(is_next | is_repeat | (heard & request.hello)),
            self.greeted.eq(self.greeted | hello),
            reply.room.eq(rx_buffer.room),
        ]
        with m.If(answered):
            m.d.sync += [reply.sequence.eq(request.sequence), reply.hello.eq(request.hello)]
        m.d.comb += [
            rx_buffer.commit.eq(fresh),
            rx_buffer.discard.eq(delayed(m, packets.closes, 2, "closed", reset=True)),
            tx_buffer.advance.eq(fresh),
            tx_buffer.send.eq(delayed(m, answered, 1 + _ROOM_DELAY, "answered", reset=True)),
        ]
