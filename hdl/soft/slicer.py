"""From soft bits to the bytes that a classic decoder takes."""

from amaranth import Cat, Module, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.streams import timed
from ..ports import BYTE_BEAT, soft_beat


def hard_bit(symbol: Value) -> Value:
    """Zero counts as 0."""
    return ~symbol[-1] & symbol[:-1].any()


class Slicer(wiring.Component):
    """Passes on each beat's signs at once, and shows its soft bits as `steps`."""

    def __init__(self, soft_bits: int) -> None:
        beat = soft_beat(soft_bits)
        super().__init__(
            {
                "i": In(stream.Signature(beat)),
                "o": Out(stream.Signature(BYTE_BEAT)),
                "steps": Out(timed(beat["data"].shape)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += [
            self.o.valid.eq(self.i.valid),
            self.o.p.data.eq(Cat(map(hard_bit, self.i.p.data))[::-1]),
            self.o.p.last.eq(self.i.p.last),
            self.i.ready.eq(self.o.ready),
            self.steps.valid.eq(self.i.valid & self.i.ready),
            self.steps.payload.eq(self.i.p.data),
        ]
        return m
