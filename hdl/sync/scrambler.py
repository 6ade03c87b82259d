"""The transmitter's side of a CADU: randomizer, marker and NRZ-M."""

from amaranth import C, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.sync import RANDOMIZERS, Sync
from ..arithmetic.sequences import eight_later
from ..plumbing.streams import registered
from ..ports import BYTE_BEAT


def randomizer_bytes(m: Module, randomizer: str, step: Value, restart: Value) -> Value:
    """The sequence's present byte."""
    if randomizer == "none":
        return C(0, 8)
    start, taps = RANDOMIZERS[randomizer]
    coming = Signal(len(start), init=int(start[::-1], 2))
    following = eight_later(coming, taps)
    with m.If(restart):
        m.d.sync += coming.eq(coming.init)
    with m.Elif(step):
        m.d.sync += coming.eq(following)
    return coming[:8][::-1]


class Scrambler(wiring.Component):
    """Adds a randomizer's sequence to each `size` bytes, from their byte `start` on."""

    delay = 1

    def __init__(self, beat: data.StructLayout, randomizer: str, size: int, start: int = 0) -> None:
        self._randomizer, self._size, self._start = randomizer, size, start
        super().__init__({"i": In(stream.Signature(beat)), "o": Out(stream.Signature(beat))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        taking, beat = registered(m, self.i, self.o)
        place = Signal(range(self._size))
        scrambling = Signal(init=not self._start)
        ends = place == self._size - 1
        added = randomizer_bytes(m, self._randomizer, taking & scrambling, taking & ends)
        with m.If(taking):
            m.d.sync += [
                beat.eq(self.i.payload),
                beat.data.eq(self.i.p.data[0] ^ Mux(scrambling, added, 0)),
                place.eq(Mux(ends, 0, place + 1)),
                scrambling.eq(Mux(ends, scrambling.init, scrambling | (place + 1 == self._start))),
            ]
        return m


class MarkerInserter(wiring.Component):
    """Sends the marker once a block is waiting, and then that block. NRZ-M covers both."""

    def __init__(self, sync: Sync) -> None:
        self._sync = sync
        beats = stream.Signature(BYTE_BEAT)
        super().__init__({"i": In(beats), "o": Out(beats)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        marker = self._sync.marker
        sent = Signal(range(len(marker) + 1))
        in_block = sent == len(marker)
        line = stream.Signature(BYTE_BEAT).create(path=("line",))
        taking, beat = registered(m, line, self.o)
        m.d.comb += [line.valid.eq(self.i.valid), self.i.ready.eq(line.ready & in_block)]

        marker_byte = C(int.from_bytes(marker, "little")).word_select(sent, 8)
        byte = Mux(in_block, self.i.p.data[0], marker_byte)
        if self._sync.lsb_first:
            byte = byte[::-1]
        level = Signal()
        if self._sync.nrzm:
            byte = Cat(byte[place:].xor() ^ level for place in range(8))
        with m.If(taking):
            m.d.sync += [
                beat.data.eq(byte),
                beat.last.eq(in_block & self.i.p.last),
                level.eq(byte[0]),
                sent.eq(Mux(in_block, Mux(self.i.p.last, 0, sent), sent + 1)),
            ]
        return m
