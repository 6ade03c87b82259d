"""From an accepted sum to the error of each row."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.soft_core.sizes import BYTE_BITS
from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from .layouts import DIRECTION, MATCH, OUTCOME, pivot_layout
from .plan import CHOICE_PACE, AttemptPlan


class Readout(wiring.Component):
    """Adds up the directions of a `match` by rows, and gives the `errors` from the last row on.

    `row` is high once for each row of the column, before its `pivots` come. The `outcome` comes
    with the first row's error, or at once if the match has failed.
    """

    def __init__(self, plan: AttemptPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "row": In(1),
                "pivots": In(timed(pivot_layout(plan))),
                "match": In(timed(MATCH)),
                "used": In(BYTE_BITS),
                "shift": Out(1),
                "errors": Out(timed(BYTE_BITS)),
                "outcome": Out(timed(OUTCOME)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        adding, direction, added = self._directions(m)
        write, read = ram(m, "errors", BYTE_BITS, 1 << BYTE_BITS, clocked=True)

        # `row` counts the rows as it clears their errors, and counts down again to give them.
        row = Signal(signed(BYTE_BITS + 1), init=-1)
        clearing = delayed(m, self.row, 1, "clearing", reset=True)
        sweeping = Signal()
        giving = sweeping & ~row[-1]
        failed = self.match.valid & self.match.p.failed
        m.d.sync += sweeping.eq(delayed(m, added, CHOICE_PACE, "settled", reset=True) | giving)
        with m.If(failed):
            m.d.sync += row.eq(-1)
        with m.Elif(self.row | giving):
            m.d.sync += row.eq(row + Mux(sweeping, -1, 1))

        # A direction's sum is written three clocks after its read, before the next is read.
        error = delayed(m, read.data, 1, "error")
        late = delayed(m, direction, 2, "late")
        entry = Register(DIRECTION)
        m.d.sync += [
            entry.row.eq(Mux(clearing, row, late.row)),
            entry.value.eq(Mux(clearing, 0, error ^ late.value)),
        ]
        writing = delayed(m, adding, 2, "adding", reset=True) | clearing
        m.d.comb += [
            read.addr.eq(Mux(sweeping, row, direction.row)),
            write.en.eq(delayed(m, writing, 1, "writing", reset=True)),
            write.addr.eq(entry.row),
            write.data.eq(entry.value),
            self.errors.valid.eq(delayed(m, giving, 2, "giving", reset=True)),
            self.errors.payload.eq(error),
        ]
        m.d.sync += [
            self.outcome.valid.eq(failed | (sweeping & row[-1])),
            self.outcome.p.failed.eq(failed),
        ]
        return m

    def _directions(self, m: Module) -> tuple[Value, data.View, Value]:
        """The pair, and then the pivots that are used. Gives when, which, and the end."""
        search = self._plan.search
        write, read = ram(m, "pivots", DIRECTION, search.checks, clocked=True)
        m.d.comb += [
            write.en.eq(self.pivots.valid),
            write.addr.eq(self.pivots.p.number),
            write.data.eq(self.pivots.p.direction),
        ]

        # Each turn takes CHOICE_PACE clocks. The pair has those with the numbers -2 and -1.
        turn = Signal(CHOICE_PACE)
        number = Register(range(-2, search.checks))
        bit = number[:3]
        last = delayed(m, number == search.pivots - 1, 1, "last")
        accepted = self.match.valid & ~self.match.p.failed
        m.d.sync += turn.eq(Cat(accepted | (turn[-1] & ~last), turn))
        with m.If(self.match.valid):
            m.d.sync += number.eq(-2)
        with m.Elif(turn[-1]):
            m.d.sync += number.eq(number + 1)

        direction = Register(DIRECTION)
        used = delayed(m, number[-1] | self.used.bit_select(bit, 1), 1, "used")
        member = Mux(number[0], self.match.p.pair[1], self.match.p.pair[0])
        m.d.comb += read.addr.eq(number)
        m.d.sync += [
            direction.eq(Mux(number[-1], member, delayed(m, read.data, 1, "pivot"))),
            self.shift.eq(turn[1] & bit.all() & ~number[-1]),
        ]
        return delayed(m, turn[2] & used, 1, "chosen", reset=True), direction, turn[-1] & last
