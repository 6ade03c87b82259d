"""The search for a sync byte that recurs, at every place and bit offset at once."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.forney import GROUP_SYNC, ORDINARY_SYNC, PACKET
from ...model.sync import PacketSync
from ..arithmetic.gf import lookup
from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed

#: Of a byte. Bit p of each mask speaks of the eight bits that end p bits before its end: they are
#: a sync byte, the inverted one, and the first to have recurred often enough. `exact`: any has.
SIGHTING = data.StructLayout({"exact": 1, "syncs": 8, "inverted": 8, "winner": 8, "window": 15})


class SyncByteSearch(wiring.Component):
    delay = 4

    def __init__(self) -> None:
        super().__init__({"i": In(timed(8)), "o": Out(SIGHTING)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        most = PacketSync.SIGHTINGS
        counts = data.ArrayLayout(range(most + 1), 8)
        write, read = ram(m, "sightings", counts, PACKET.n, clocked=True)

        # Clock 1: the latest bits. The RAM means nothing until it has been written once.
        window = Signal(15)
        place = Signal(range(PACKET.n))
        primed = Signal()
        wraps = place == PACKET.n - 1
        with m.If(self.i.valid):
            m.d.sync += [
                window.eq(Cat(self.i.payload, window)),
                place.eq(Mux(wraps, 0, place + 1)),
                primed.eq(primed | wraps),
            ]
        m.d.comb += read.addr.eq(place)

        # Clock 2: which are sync bytes.
        bytes_ = [window[phase : phase + 8] for phase in range(8)]
        syncs = Cat((byte == ORDINARY_SYNC) | (byte == GROUP_SYNC) for byte in bytes_)
        syncs = delayed(m, syncs, 1, "syncs")
        stored = delayed(m, read.data, 1, "stored")
        remembered = delayed(m, primed, 2, "primed")

        # Clock 3: how often each has recurred.
        updated = Register(counts)
        one_more = [min(count + 1, most) for count in range(most + 1)]
        for new, old, seen in zip(updated, stored, syncs, strict=True):
            m.d.sync += new.eq(Mux(seen, Mux(remembered, lookup(one_more, old, len(old)), 1), 0))
        counted = delayed(m, self.i.valid, 3, "counted", reset=True)
        m.d.comb += [
            write.en.eq(counted),
            write.addr.eq(delayed(m, place, 3, "place")),
            write.data.eq(updated),
        ]

        # Clock 4.
        locks = Cat(count == most for count in updated)
        winner = Cat(lock & ~locks[:phase].any() for phase, lock in enumerate(locks))
        late = delayed(m, window, 3, "window")
        m.d.comb += [
            self.o.exact.eq(delayed(m, counted & locks.any(), 1, "exact", reset=True)),
            self.o.winner.eq(delayed(m, winner, 1, "winner")),
            self.o.syncs.eq(delayed(m, syncs, 2, "late_syncs")),
            self.o.inverted.eq(~late[:8]),
            self.o.window.eq(late),
        ]
        return m
