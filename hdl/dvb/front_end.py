"""DVB's front end: from a stream of bits to deinterleaved packets."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.forney import PACKET
from ..plumbing.queues import OutputQueue
from ..plumbing.registers import delayed
from ..ports import input_beat
from .interleaver import Deinterleaver
from .lock import PacketLock
from .search import SyncByteSearch

#: More packets than the stages between here and the dispersal can hold.
_MOST_PACKETS = 64


class PacketFrontEnd(wiring.Component):
    """Takes eight bits a beat, the earliest highest. `i.last` ends a stream and the lock.

    For each packet on `o`, `firsts` says whether it is the first of a lock.
    """

    #: From a packet's last byte in to its first out.
    delay = 1 + SyncByteSearch.delay + PacketLock.delay + Deinterleaver.delay

    def __init__(self) -> None:
        beats = stream.Signature(input_beat(PACKET, 1))
        flags = {"firsts": Out(stream.Signature(1)), "locked": Out(1), "lost": Out(1)}
        super().__init__({"i": In(beats), "o": Out(beats), **flags})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.search = search = SyncByteSearch()
        m.submodules.lock = lock = PacketLock()
        m.submodules.deinterleaver = deinterleaver = Deinterleaver()
        m.submodules.firsts = firsts = OutputQueue(1, _MOST_PACKETS)

        m.d.sync += [
            self.i.ready.eq(~deinterleaver.crowded),
            search.i.valid.eq(self.i.valid & self.i.ready),
        ]
        wiring.connect(m, lock.o, deinterleaver.i)
        wiring.connect(m, firsts.o, wiring.flipped(self.firsts))
        m.d.comb += [
            search.i.payload.eq(delayed(m, self.i.p.data[0], 1, "byte")),
            lock.i.valid.eq(delayed(m, search.i.valid, search.delay, "searched", reset=True)),
            lock.i.payload.eq(search.o),
            lock.last.eq(delayed(m, self.i.p.last, 1 + search.delay, "last")),
            firsts.i.valid.eq(lock.o.valid & lock.o.p.complete),
            firsts.i.payload.eq(lock.o.p.first),
            self.locked.eq(lock.locked),
            self.lost.eq(lock.lost),
            self.o.valid.eq(deinterleaver.o.valid),
            self.o.p.data.eq(deinterleaver.o.p.data),
            self.o.p.last.eq(deinterleaver.o.p.last),
            deinterleaver.o.ready.eq(self.o.ready),
        ]
        return m
