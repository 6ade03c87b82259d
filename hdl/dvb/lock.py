"""Follows the sync bytes. `model/golden/packets.py` has the rules."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.forney import BRANCHES, PACKET
from ...model.sync import PacketSync
from ..plumbing.registers import Register, delayed, one_of
from ..plumbing.streams import timed
from .search import SIGHTING

#: A byte of a frame, upright. With it a packet is `complete`, which may be the `first` of a lock.
FRAME_BYTE = data.StructLayout({"data": 8, "complete": 1, "first": 1})


class PacketLock(wiring.Component):
    """Gives the bytes that come while it is locked. The byte on `i` may be a stream's `last`."""

    delay = 3

    def __init__(self) -> None:
        ports = {"i": In(timed(SIGHTING)), "last": In(1), "o": Out(timed(FRAME_BYTE))}
        super().__init__({**ports, "locked": Out(1), "lost": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        seen = self.i.payload
        phase = Register(8)
        inverted = Register()
        misses = Register(range(PacketSync.MOST_MISSES))
        flips = Register(range(PacketSync.FLIPPED))
        has_rival = Register()
        # The bytes that the frame still lacks, less one, and the frames that its packet lacks.
        left = Register(range(-1, PACKET.n))
        lacking = Register(range(-1, BRANCHES))
        is_new = Register()
        storing = Signal()
        ending = Signal()

        # Clock 1: the lock.
        found = (seen.syncs & phase).any()
        flipped = found & ((seen.inverted & phase).any() ^ inverted)
        outvoted = (has_rival | seen.exact) & (misses >= PacketSync.MISSES_WITH_RIVAL - 1)
        gives_up = ~found & (outvoted | (misses == PacketSync.MOST_MISSES - 1))
        m.d.sync += [storing.eq(0), self.lost.eq(0), ending.eq(self.i.valid & self.last)]
        with m.If(~self.locked | ending):
            m.d.sync += [
                self.locked.eq(seen.exact),
                storing.eq(seen.exact),
                phase.eq(seen.winner),
                inverted.eq((seen.inverted & seen.winner).any()),
                *(count.eq(0) for count in (misses, flips, has_rival)),
                left.eq(PACKET.n - 2),
                lacking.eq(BRANCHES - 2),
                is_new.eq(1),
            ]
        with m.Elif(self.i.valid & ~left[-1]):
            m.d.sync += [storing.eq(1), left.eq(left - 1), has_rival.eq(has_rival | seen.exact)]
        with m.Elif(self.i.valid):
            turning = flipped & (flips == PacketSync.FLIPPED - 1)
            m.d.sync += [
                self.locked.eq(~gives_up),
                self.lost.eq(gives_up),
                storing.eq(~gives_up),
                misses.eq(Mux(found, 0, misses + 1)),
                flips.eq(Mux(flipped & ~turning, flips + 1, 0)),
                inverted.eq(inverted ^ turning),
                has_rival.eq(0),
                left.eq(PACKET.n - 2),
                lacking.eq(lacking - ~lacking[-1]),
                is_new.eq(~lacking[-1]),
            ]

        # Clocks 2 and 3: the byte, aligned and upright.
        window = delayed(m, seen.window, 1, "window")
        aligned = one_of((chosen, window[at : at + 8]) for at, chosen in enumerate(phase))
        upright = delayed(m, aligned, 1, "aligned") ^ delayed(m, inverted, 1, "turn").replicate(8)
        m.d.comb += [
            self.o.valid.eq(delayed(m, storing, 2, "stored", reset=True)),
            self.o.p.data.eq(delayed(m, upright, 1, "upright")),
            self.o.p.complete.eq(delayed(m, left[-1] & lacking[-1], 2, "complete")),
            self.o.p.first.eq(delayed(m, is_new, 2, "first")),
        ]
        return m
