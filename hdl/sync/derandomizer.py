"""The last stage of the front end: the randomizer's sequence, and the guard against dropouts."""

from functools import reduce
from operator import xor

from amaranth import C, Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ...model.sync import RANDOMIZERS, Sync
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from .layouts import FRAME_BYTE


class Derandomizer(wiring.Component):
    """A frame that is not `trusted`, or is constant, leaves without `last`: it is misframed."""

    delay = 2

    def __init__(self, code: Code, sync: Sync) -> None:
        self._code, self._sync = code, sync
        super().__init__(
            {"i": In(timed(FRAME_BYTE)), "trusted": In(1), "o": Out(timed(FRAME_BYTE))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ending = self.i.valid & self.i.p.last
        plain, lively = self.i.p.data ^ self._sequence(m, ending), self._count_changes(m, ending)
        closing = delayed(m, self.i.p.last & self.trusted, self.delay, "closing")
        m.d.comb += [
            self.o.valid.eq(delayed(m, self.i.valid, self.delay, "valid", reset=True)),
            self.o.p.data.eq(delayed(m, plain, self.delay, "plain")),
            self.o.p.last.eq(closing & lively),
        ]
        return m

    def _sequence(self, m: Module, ending: Value) -> Value:
        if self._sync.randomizer == "none":
            return C(0, 8)
        start, taps = RANDOMIZERS[self._sync.randomizer]
        coming = Signal(len(start), init=int(start[::-1], 2))
        # Each later bit is the sum of a set of those in the register.
        terms = [{place} for place in range(len(start))]
        for _ in range(8):
            terms.append(reduce(xor, (terms[-tap] for tap in taps)))
        following = Cat(Cat(coming[place] for place in sorted(term)).xor() for term in terms[8:])
        with m.If(ending):
            m.d.sync += coming.eq(coming.init)
        with m.Elif(self.i.valid):
            m.d.sync += coming.eq(following)
        return coming[:8][::-1]

    def _count_changes(self, m: Module, ending: Value) -> Value:
        """Whether enough bytes so far differ from the one a row earlier."""
        depth, fewest = self._code.depth, self._sync.fewest_changes(self._code)
        row = Register(8 * depth)
        filled = Signal(depth)
        with m.If(self.i.valid):
            m.d.sync += [row.eq(Cat(self.i.p.data, row)), filled.eq(Cat(1, filled))]
        with m.If(ending):
            m.d.sync += filled.eq(0)

        changed = Signal()
        m.d.sync += changed.eq(self.i.valid & filled[-1] & (self.i.p.data != row[-8:]))
        wanting = Signal(range(-1, fewest), init=fewest - 1)
        with m.If(delayed(m, ending, self.delay, "ended", reset=True)):
            m.d.sync += wanting.eq(wanting.init)
        with m.Elif(changed & ~wanting[-1]):
            m.d.sync += wanting.eq(wanting - 1)
        return wanting[-1]
