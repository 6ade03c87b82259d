"""From directions to their syndromes."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.soft_core.sizes import BYTE_BITS
from ..arithmetic.gf import as_planes, linear_map, scale
from ..arithmetic.shared_sums import scale_and_add
from ..plumbing.queues import Ring
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from .layouts import made_layout, ranked_layout
from .plan import AttemptPlan


class VectorMaker(wiring.Component):
    """Takes a column's `received` bytes and then its directions, and gives a vector for each.

    One register serves twice. Horner's rule over the bytes leaves the target in it. Horner's rule
    over a 1 and zeros then gives the columns of the check matrix, from the last row to the first.
    Each is multiplied by a direction's value, a bit a clock.
    """

    def __init__(self, plan: AttemptPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "received": In(timed(BYTE_BITS)),
                "i": In(timed(ranked_layout(plan))),
                "o": Out(timed(made_layout(plan))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, code = self._plan, self._plan.code
        m.submodules.queue = queue = Ring(ranked_layout(plan), plan.search.vectors, clocked=True)
        wiring.connect(m, wiring.flipped(self.i), queue.i)
        head = delayed(m, queue.o.payload, 1, "head")

        # `settled` counts the clocks until `head` is there, and has been compared with `row`.
        settled = Signal(3)
        free = Signal(init=1)
        row = Register(BYTE_BITS)
        aligned = delayed(m, head.target | (head.direction.row == row), 1, "aligned")
        starting, advancing = settled[-1] & free & aligned, settled[-1] & free & ~aligned
        m.d.comb += queue.o.ready.eq(starting)
        m.d.sync += settled.eq(
            Mux(starting, 0, Cat(queue.o.valid, settled[0], settled[1] & ~advancing))
        )

        job = Register(ranked_layout(plan))
        factor = Register(BYTE_BITS)
        multiplying = Signal(BYTE_BITS + 1)
        m.d.sync += [
            multiplying.eq(Cat(starting, multiplying)),
            free.eq((free & ~starting) | multiplying[BYTE_BITS - 1]),
            factor.eq(factor << 1),
        ]
        with m.If(free):
            value = linear_map(code.from_wire.__getitem__, head.direction.value)
            m.d.sync += [job.eq(head), factor.eq(value | head.target)]

        # After the target, the register is empty and stands one row beyond the last.
        unit = Signal()
        with m.If(multiplying[0] & job.target):
            m.d.sync += [row.eq(job.direction.row + 1), unit.eq(1)]
        with m.Elif(advancing):
            m.d.sync += [row.eq(row - 1), unit.eq(0)]

        byte = linear_map(code.from_wire.__getitem__, self.received.payload)
        checks = self._horner(
            m,
            stepping=self.received.valid | advancing,
            symbol=Mux(self.received.valid, byte, unit),
            clearing=multiplying[BYTE_BITS - 1] & (job.target | job.last),
        )
        made = self.o.payload
        m.d.comb += [
            self.o.valid.eq(multiplying[BYTE_BITS]),
            made.entry.vector.eq(self._product(m, checks, factor[-1], free)),
            made.entry.direction.eq(job.direction),
            made.entry.target.eq(job.target),
            made.rank.eq(job.rank),
            made.last.eq(job.last),
        ]
        return m

    def _horner(self, m: Module, stepping: Value, symbol: Value, clearing: Value) -> data.View:
        code = self._plan.code
        checks = Register(data.ArrayLayout(BYTE_BITS, code.parity))
        step = delayed(m, stepping, 1, "step", reset=True)
        addend = as_planes(delayed(m, symbol[:BYTE_BITS], 1, "addend"), 1)
        clear = Signal(init=1)
        m.d.sync += clear.eq(clearing)
        roots = (code.beta_power(code.first_root + j) for j in range(code.parity))
        stepped = [
            scale_and_add(m, code.field, root, as_planes(check, 1), addend)
            for root, check in zip(roots, checks, strict=True)
        ]
        with m.If(clear):
            m.d.sync += checks.eq(0)
        with m.Elif(step):
            m.d.sync += checks.eq(Cat(stepped))
        return checks

    def _product(self, m: Module, checks: data.View, bit: Value, clear: Value) -> Value:
        """Horner's rule again, over the bits of the factor from the highest on."""
        field = self._plan.code.field
        product = Register(checks.shape())
        doubled = Cat(scale(field, field.exp(1), symbol) for symbol in product)
        with m.If(clear):
            m.d.sync += product.eq(0)
        with m.Else():
            m.d.sync += product.eq(doubled ^ Mux(bit, checks, 0))
        return product.as_value()
