"""The systolic array for Gauss-Jordan elimination over GF(2)."""

from amaranth import C, Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.registers import Register
from ..plumbing.streams import timed
from .layouts import entry_layout, passing_layout


class BinaryArray(wiring.Component):
    """A line of stages, of which each eliminates one bit from a stream that ends with the target.

    A stage keeps the first vector whose lowest bit is 1, and adds it to every later one whose
    lowest bit is 1. It rotates all vectors by one place. The bit that it rotates away is kept, and
    now says whether this pivot was added. So there is no search for a pivot, and no matrix beside
    the vectors. While `closing` is high, the last `idle` stages only rotate.
    """

    def __init__(self, checks: int, stages: int, idle: int = 0) -> None:
        self._stages, self._idle = stages, idle
        super().__init__(
            {
                "i": In(timed(entry_layout(checks))),
                "closing": In(1),
                "o": Out(timed(passing_layout(checks, stages))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        passing = timed(self.o.payload.shape()).create(path=("arriving",))
        m.d.comb += [passing.valid.eq(self.i.valid), passing.p.entry.eq(self.i.payload)]
        for number in range(self._stages):
            idle = self.closing if number >= self._stages - self._idle else C(0)
            passing = self._stage(m, number, passing, idle)
        wiring.connect(m, passing, wiring.flipped(self.o))
        return m

    def _stage(self, m: Module, number: int, i: stream.Interface, idle: Value) -> stream.Interface:
        lowest, others = i.p.entry.vector[0], i.p.entry.vector[1:]
        pivot = Register(len(others), name=f"pivot{number}")
        wanting = Signal(init=1, name=f"wanting{number}")
        taken = i.valid & ~i.p.spent & lowest & wanting & ~idle

        # Until it has its pivot, a stage copies whatever comes. That keeps the enable early.
        with m.If(idle):
            m.d.sync += pivot.eq(0)
        with m.Elif(wanting):
            m.d.sync += pivot.eq(others)
        m.d.sync += wanting.eq((wanting & ~taken) | (i.valid & i.p.entry.target))

        o = timed(i.payload.shape()).create(path=(f"stage{number}",))
        passed = Register(i.payload.shape(), name=f"passed{number}")
        m.d.comb += o.payload.eq(passed)
        m.d.sync += [
            o.valid.eq(i.valid),
            passed.entry.vector.eq(Cat(others ^ Mux(lowest, pivot, 0), lowest)),
            passed.entry.direction.eq(i.p.entry.direction),
            passed.entry.target.eq(i.p.entry.target),
            passed.spent.eq(i.p.spent | taken),
            passed.stage.eq(Mux(i.p.spent, i.p.stage, number)),
        ]
        return o
