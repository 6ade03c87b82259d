"""Keeps a blocked output from holding up the decoder, by dropping whole frames."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..config.stages import FrameShedding
from ..plumbing.queues import Credit, OutputQueue, Ring
from ..plumbing.registers import delayed

__all__ = ["FrameShedder", "frames_kept"]

_QUEUE = 16
_BYTE = data.StructLayout({"data": 8, "last": 1})


def frames_kept(stage: FrameShedding) -> int:
    """A RAM's size is a power of two, so more may fit than were asked for."""
    return int((1 << ceil_log2(stage.frames * stage.beats)) // stage.beats)


class FrameShedder(wiring.Component):
    """Stores each frame whole before it leaves. One that finds no room is `dropped`."""

    #: From a frame's last beat in to its first out.
    delay = 2 + 2 + OutputQueue.delay

    def __init__(self, beat: data.StructLayout, stage: FrameShedding) -> None:
        self._beats, self._frames = stage.beats, frames_kept(stage)
        streams = {"i": In(stream.Signature(beat)), "o": Out(stream.Signature(beat))}
        super().__init__({**streams, "dropped": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.store = store = Ring(
            _BYTE, self._beats * self._frames, clocked=True, held_back=True
        )
        m.submodules.statuses = statuses = OutputQueue(self.i.p.status.shape(), self._frames)
        m.submodules.queue = queue = OutputQueue(_BYTE, _QUEUE)
        m.submodules.room = room = Credit(_QUEUE)

        # Whether a frame is kept is settled before its first beat.
        free = Signal(range(-1, self._frames), init=self._frames - 1)
        within = Signal()
        keeping = Signal()
        keeps = Mux(within, keeping, ~free[-1])
        closing = self.i.valid & self.i.p.last
        sent = self.o.valid & self.o.ready & self.o.p.last
        with m.If(self.i.valid):
            m.d.sync += [within.eq(~self.i.p.last), keeping.eq(keeps)]
        m.d.sync += [
            free.eq(free + sent - (closing & keeps)),
            store.release.eq(closing & keeps),
            self.dropped.eq(closing & ~keeps),
        ]
        m.d.comb += [
            self.i.ready.eq(1),
            store.i.valid.eq(self.i.valid & keeps),
            store.i.p.data.eq(self.i.p.data),
            store.i.p.last.eq(self.i.p.last),
            statuses.i.valid.eq(closing & keeps),
            statuses.i.payload.eq(self.i.p.status),
        ]

        reading = store.o.valid & room.available
        m.d.comb += [
            store.o.ready.eq(reading),
            room.take.eq(reading),
            room.give.eq(self.o.valid & self.o.ready),
            queue.i.valid.eq(delayed(m, reading, 2, "read", reset=True)),
            queue.i.payload.eq(delayed(m, store.o.payload, 1, "byte")),
            queue.o.ready.eq(self.o.ready),
            statuses.o.ready.eq(sent),
            self.o.valid.eq(queue.o.valid),
            self.o.p.data.eq(queue.o.p.data),
            self.o.p.last.eq(queue.o.p.last),
            self.o.p.status.eq(statuses.o.payload),
        ]
        return m
