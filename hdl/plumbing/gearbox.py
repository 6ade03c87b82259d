"""Changes the number of items in a beat."""

from math import lcm
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .registers import Register, one_of, or_all
from .streams import timed

__all__ = ["Gearbox"]


class _Turn(NamedTuple):
    #: Where the beat that leaves begins, among the items of the latest two that came.
    start: int | None
    #: Whether the latest one is then done with.
    takes: bool


class Gearbox(wiring.Component):
    """Takes `taken` items a beat, and gives `given`, which is at most twice as many.

    It never holds up a source of narrower beats. Zeros fill up the beat that ends a stream, and
    it then needs a reset.
    """

    delay = 1

    def __init__(self, item: ShapeLike, taken: int, given: int) -> None:
        self._turns: list[_Turn] = []
        for first in range(0, lcm(taken, given), taken):
            ends = [end for end in range(first + 1, first + taken + 1) if end % given == 0]
            turns = [_Turn(end - given - first + taken, end == ends[-1]) for end in ends]
            self._turns += turns or [_Turn(None, True)]
        i, o = (
            data.StructLayout({"data": data.ArrayLayout(item, count), "last": 1})
            for count in (taken, given)
        )
        super().__init__({"i": In(stream.Signature(i)), "o": Out(timed(o))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        items, beat = self.i.p.data.shape(), Register(self.o.payload.shape())
        turn = Signal(len(self._turns), init=1)
        filling = Signal()
        before = Register(items)
        at_hand = [*before, *items(Mux(filling, 0, self.i.p.data.as_value()))]
        turns = list(zip(turn, self._turns, strict=True))
        leaving = [
            (now, Cat(at_hand[start : start + len(beat.data)]))
            for now, (start, _) in turns
            if start is not None
        ]

        moving, ending = self.i.valid | filling, self.i.valid & self.i.ready & self.i.p.last
        m.d.comb += [
            self.i.ready.eq(or_all(now for now, each in turns if each.takes)),
            self.o.payload.eq(beat),
        ]
        m.d.sync += [
            self.o.valid.eq(moving & or_all(now for now, _ in leaving)),
            beat.data.eq(one_of(leaving)),
            beat.last.eq(filling | (ending & turn[-1])),
            filling.eq(ending & ~turn[-1]),
        ]
        with m.If(moving):
            m.d.sync += turn.eq(turn.rotate_left(1))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += before.eq(self.i.p.data)
        return m
