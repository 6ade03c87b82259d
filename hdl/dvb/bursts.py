"""A second try for DVB packets that have failed: erase the burst, if one can be found."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.forney import BRANCHES, BURST_BYTES, PACKET
from ..config.stages import SerialDecoding
from ..plumbing.queues import Credit, OutputQueue, Ring
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import registered
from ..ports import input_beat, output_beat
from ..serial.core import SerialCore
from ..serial.plan import SYNDROME_DELAY, Plan
from ..serial.syndromes import Syndromes
from .trap import WINDOW, BurstTrap

_RETRY = SerialDecoding(PACKET, True, False, False, None)
_BUFFER_BYTES = 512
_QUEUE = 16
#: What the first try says of a packet that it has decoded.
_FIRST_TRY = data.StructLayout({"failed": 1, "corrected": 1, "symbols": 4, "bits": 7})


def repair_latency() -> int:
    return _Eraser.latency + Plan(_RETRY).latency + 1


class _Eraser(wiring.Component):
    """Holds each packet until its window is known, and erases that.

    One hopeless packet in 90,000 fits some window. So a window counts only if the packet before
    had one too, as every good packet has, and a long fade takes that risk just once.
    """

    latency = (
        PACKET.n - 1 + SYNDROME_DELAY + BurstTrap.delay + OutputQueue.delay + 2 + OutputQueue.delay
    )

    def __init__(self) -> None:
        beats = stream.Signature(input_beat(PACKET, 1))
        super().__init__({"i": In(beats), "o": Out(beats)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.syndromes = syndromes = Syndromes(PACKET)
        m.submodules.trap = trap = BurstTrap()
        m.submodules.windows = windows = OutputQueue(WINDOW, _BUFFER_BYTES // PACKET.n + 1)
        m.submodules.buffer = buffer = Ring(8, _BUFFER_BYTES, clocked=True)
        m.submodules.buffer_room = buffer_room = Credit(_BUFFER_BYTES)
        m.submodules.queue = queue = OutputQueue(input_beat(PACKET, 1), _QUEUE)
        m.submodules.room = room = Credit(_QUEUE)

        taking = self.i.valid & self.i.ready
        witnessed = Signal(init=1)
        with m.If(trap.window.valid):
            m.d.sync += witnessed.eq(trap.window.p.fits)
        wiring.connect(m, syndromes.o, trap.syndromes)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        m.d.comb += [
            self.i.ready.eq(buffer_room.available),
            buffer_room.take.eq(taking),
            buffer.i.valid.eq(taking),
            buffer.i.payload.eq(self.i.p.data),
            syndromes.i.valid.eq(taking),
            syndromes.i.p.data.eq(self.i.p.data),
            syndromes.i.p.last.eq(taking & self.i.p.last),
            windows.i.valid.eq(trap.window.valid),
            windows.i.p.end.eq(trap.window.p.end),
            windows.i.p.fits.eq(trap.window.p.fits & witnessed),
        ]

        # The next byte's place in the order of the air.
        rank = Signal(range(PACKET.n))
        branch = Signal(BRANCHES, init=1)
        last = Signal()
        per_branch = PACKET.n // BRANCHES
        reading = windows.o.valid & room.available
        with m.If(reading):
            step = Mux(branch[-1], 1 - (BRANCHES - 1) * per_branch, per_branch)
            m.d.sync += [
                rank.eq(Mux(last, 0, rank + step)),
                branch.eq(branch.rotate_left(1)),
                last.eq(rank == PACKET.n - 1 - per_branch),
            ]
        before_end = delayed(m, (windows.o.p.end - rank)[:8], 1, "before_end")
        erased = Register()
        m.d.sync += erased.eq(delayed(m, windows.o.p.fits, 1, "fits") & (before_end < BURST_BYTES))
        m.d.comb += [
            windows.o.ready.eq(room.available & last),
            buffer.o.ready.eq(reading),
            buffer_room.give.eq(reading),
            room.take.eq(reading),
            room.give.eq(self.o.valid & self.o.ready),
            queue.i.valid.eq(delayed(m, reading, 2, "read", reset=True)),
            queue.i.p.data.eq(delayed(m, buffer.o.payload, 1, "byte")),
            queue.i.p.last.eq(delayed(m, last, 2, "last")),
            queue.i.p.erased.eq(erased),
        ]
        return m


class BurstRepair(wiring.Component):
    """Follows a classic decoder. Every packet takes the second try, which leaves a good one be."""

    def __init__(self) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(output_beat(PACKET, 1))),
                "o": Out(stream.Signature(output_beat(PACKET, 1, forecast=True))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.eraser = eraser = _Eraser()
        m.submodules.retry = retry = SerialCore(_RETRY)
        m.submodules.first_tries = first_tries = OutputQueue(_FIRST_TRY, _QUEUE)
        wiring.connect(m, eraser.o, retry.i)
        m.d.comb += [
            eraser.i.valid.eq(self.i.valid),
            eraser.i.p.data.eq(self.i.p.data),
            eraser.i.p.last.eq(self.i.p.last),
            self.i.ready.eq(eraser.i.ready),
            first_tries.i.valid.eq(self.i.valid & self.i.ready & self.i.p.last),
            *(first_tries.i.payload[name].eq(self.i.p.status[name]) for name, _ in _FIRST_TRY),
        ]

        taking, beat = registered(m, retry.o, self.o)
        first_try = first_tries.o.payload
        m.d.comb += first_tries.o.ready.eq(taking & retry.o.p.last)
        with m.If(taking):
            m.d.sync += beat.eq(retry.o.payload.as_value())
            with m.If(first_try.failed):
                m.d.sync += beat.status.rescued.eq(~retry.o.p.status.failed)
            with m.Else():
                m.d.sync += [beat.status[name].eq(first_try[name]) for name, _ in _FIRST_TRY]
                m.d.sync += beat.status.rows.eq(first_try.symbols)
        return m
