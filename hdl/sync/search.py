"""The search for an exact marker, at every bit offset at once."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.sync import Sync
from ..mode import mode_of, mode_port
from ..plumbing.registers import Register, delayed, one_of
from ..plumbing.streams import timed
from .layouts import HIT

#: Bits that two levels of LUTs compare.
_CHUNK = 16


class MarkerSearch(wiring.Component):
    """It looks at where the bits change, which is the same in both polarities.

    Several `streams` can share it, if their bytes take turns.
    """

    delay = 4

    def __init__(self, sync: Sync, programmable: bool = False, streams: int = 1) -> None:
        self._sync, self._streams = sync, streams
        super().__init__({"i": In(timed(8)), "o": Out(HIT), **mode_port(programmable)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        marker, width = int.from_bytes(self._sync.line_marker), self._sync.width - 1
        if (mode := mode_of(self)) is None:
            pattern, last_bit = (marker ^ marker >> 1) & ((1 << width) - 1), marker % 2
            wanted = [(pattern >> at) % (1 << _CHUNK) for at in range(0, width, _CHUNK)]
        else:
            pattern = delayed(m, mode.marker[:-1] ^ mode.marker[1:], 1, "wanted")
            wanted, last_bit = [pattern[:_CHUNK], pattern[_CHUNK:]], mode.marker[0]

        byte = self.i.payload
        newest = Signal(8)
        changes = Signal(width + 7)
        with m.If(self.i.valid):
            # What this stream has left, before the others had their turns.
            level = delayed(m, newest[0], self._streams - 1, "level", reset=True)
            before = delayed(m, changes, self._streams - 1, "before", reset=True)
            m.d.sync += [newest.eq(byte), changes.eq(Cat(byte ^ Cat(byte[1:], level), before))]

        fresh = delayed(m, self.i.valid, 2, "fresh", reset=True)
        found = Signal(8)
        for phase in range(8):
            window, starts = changes[phase : phase + width], range(0, width, _CHUNK)
            equal = Register(len(starts), name=f"equal_{phase}")
            chunks = (window[at : at + _CHUNK] == wanted[at // _CHUNK] for at in starts)
            m.d.sync += [equal.eq(Cat(chunks)), found[phase].eq(fresh & equal.all())]

        last_bits = delayed(m, newest, 2, "last_bits")
        m.d.sync += [
            self.o.exact.eq(found.any()),
            self.o.phase.eq(one_of(zip(found, range(8), strict=True))),
            self.o.inverted.eq((found & last_bits).any() ^ last_bit),
        ]
        return m
