"""A programmable core's guard against dropouts, by the rule of `Sync.fewest_changes`."""

from dataclasses import replace

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.convolutional import RATES, Convolutional
from ...model.modes import DEPTHS, LARGEST
from ...model.sync import idle_rows
from ..arithmetic.gf import lookup
from ..mode import MODE, starting_at
from ..plumbing.registers import Register, delayed, one_of, ram
from ..plumbing.streams import timed
from .layouts import FRAME_BYTE

__all__ = ["DropoutGuard"]

#: More bytes than any dropout takes to repeat itself.
_RECENT = 64


class DropoutGuard(wiring.Component):
    """Two clocks after a frame's last byte, `lively` says that it has changed often enough."""

    def __init__(self) -> None:
        super().__init__({"mode": In(MODE), "i": In(timed(FRAME_BYTE)), "lively": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        byte, ending = self.i.p.data, self.i.valid & self.i.p.last
        rows, apart = self._idle(m, "rows"), self._idle(m, "bytes")
        between = delayed(m, apart - 1, 1, "between")
        most_wanting = delayed(m, self._most_changes(m, rows, apart), 1, "most_wanting")

        # With each byte, the one that the next would repeat is fetched.
        write, read = ram(m, "recent", 8, _RECENT)
        written = starting_at(m, range(_RECENT), between, "written")
        recalled = Signal(range(_RECENT))
        earlier = Register(8)
        unfilled = starting_at(m, range(-1, _RECENT), between, "unfilled")
        m.d.comb += [write.en.eq(self.i.valid), write.addr.eq(written), write.data.eq(byte)]
        m.d.comb += read.addr.eq(recalled)
        is_next = delayed(m, between == 0, 1, "is_next")
        with m.If(self.i.valid):
            m.d.sync += [
                written.eq(written + 1),
                recalled.eq(recalled + 1),
                earlier.eq(Mux(is_next, byte, read.data)),
                unfilled.eq(Mux(ending, between, unfilled - ~unfilled[-1])),
            ]

        changed = Signal()
        wanting = starting_at(m, range(-1, LARGEST.n * LARGEST.depth // 2), most_wanting, "wanting")
        m.d.sync += changed.eq(self.i.valid & unfilled[-1] & (byte != earlier))
        with m.If(delayed(m, ending, 2, "ended", reset=True)):
            m.d.sync += wanting.eq(most_wanting)
        with m.Elif(changed & ~wanting[-1]):
            m.d.sync += wanting.eq(wanting - 1)
        m.d.comb += self.lively.eq(wanting[-1])
        return m

    def _idle(self, m: Module, unit: str) -> Value:
        """The `idle_rows` of the mode, as "rows" or as "bytes"."""

        def at(inner: Convolutional | None) -> Value:
            table = [
                idle_rows(replace(LARGEST, depth=depth), inner) * (depth if unit == "bytes" else 1)
                for depth in DEPTHS
            ]
            # Depth 8 comes first, so that three bits tell them apart.
            return lookup([table[-1], *table], self.mode.depth[:3], max(table).bit_length())

        coded = zip(self.mode.rate, (at(Convolutional(rate)) for rate in RATES), strict=True)
        return delayed(m, one_of([(self.mode.rate == 0, at(None)), *coded]), 1, f"idle_{unit}")

    def _most_changes(self, m: Module, rows: Value, apart: Value) -> Value:
        """The most that a frame can have and still be a dropout."""
        mode = self.mode
        parity = Mux(mode.half_parity, LARGEST.parity // 2, LARGEST.parity)
        repairable = delayed(m, (mode.size - mode.payload)[:9] << 1, 1, "repairable")
        compared = delayed(m, (mode.size - apart).as_unsigned()[:11], 1, "compared")
        most = delayed(m, (compared + (compared << 1))[2:], 1, "three_quarters")
        randomized = delayed(m, Mux(most < repairable, most, repairable), 1, "randomized")
        plain = delayed(m, (parity - rows)[:6], 1, "plain")
        return Mux(mode.randomizer.any(), randomized, plain)
