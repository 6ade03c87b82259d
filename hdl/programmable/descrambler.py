"""Undoes a randomizer that was applied before the encoder, if the mode has one."""

from amaranth import Module, Mux
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..mode import MODE, starting_at
from ..plumbing.registers import delayed
from ..plumbing.streams import registered
from ..sync.scrambler import randomizer_bytes

__all__ = ["Descrambler"]


class Descrambler(wiring.Component):
    """Adds the sequence of period 255 to each block, from the mode's byte on."""

    def __init__(self, beat: data.StructLayout) -> None:
        streams = {"i": In(stream.Signature(beat)), "o": Out(stream.Signature(beat))}
        super().__init__({**streams, "mode": In(MODE)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        taking, beat = registered(m, self.i, self.o)
        # The bytes that are still to pass as they are, less one.
        start = delayed(m, self.mode.randomized_from - 1, 1, "start")
        plain = starting_at(m, start.shape(), start, "plain")
        scrambling, last = plain[-1], self.i.p.last
        added = randomizer_bytes(m, "255", taking & scrambling, taking & last)
        with m.If(taking):
            m.d.sync += [
                beat.eq(self.i.payload),
                beat.data.eq(
                    self.i.p.data[0] ^ Mux(scrambling & self.mode.payload_randomizer, added, 0)
                ),
                plain.eq(Mux(last, start, plain - ~scrambling)),
            ]
        return m
