"""The rules that say which column may be the next pivot, and whether a solution exists."""

from typing import Any

from amaranth import C, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.registers import Register, delayed, one_of, or_all
from .schedule import Schedule


def _less(a: Value, b: Value) -> Value:
    """a < b in gates. For a few bits that is smaller and faster than a carry chain."""
    less = C(0)
    for bit in range(max(len(a), len(b))):
        a_bit, b_bit = (value[bit] if bit < len(value) else C(0) for value in (a, b))
        less = (~a_bit & b_bit) | (~(a_bit ^ b_bit) & less)
    return less


class Ranking(wiring.Component):
    """Ports of both rules. They are reset between blocks.

    `requests` are the `eligible` columns whose lead is not zero, and `winner` is the best of
    them. `commit` ends a step, with the `chosen` column, or none. `degree` follows two clocks
    later, `eligible` three and `solved` four.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        code = schedule.code
        super().__init__(
            {
                "eligible": Out(code.depth, init=(1 << code.depth) - 1),
                "requests": In(code.depth),
                "winner": Out(code.depth),
                "commit": In(1),
                "chosen": In(code.depth),
                "none_chosen": In(1),
                "erasing": In(1),
                "degree": Out(range(code.parity + 1)),
                "solved": Out(1),
            }
        )


class PlainRanking(Ranking):
    """gauss: each column is a pivot once. When none is left, all that follows must be zero."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        checking = Signal()
        mismatch = Signal()
        m.d.comb += self.winner.eq(
            Cat(request & ~self.requests[:c].any() for c, request in enumerate(self.requests))
        )
        with m.If(self.commit):
            with m.If(self.none_chosen):
                m.d.sync += [checking.eq(1), self.eligible.eq(-1)]
            with m.Elif(checking):
                m.d.sync += mismatch.eq(1)
            with m.Else():
                m.d.sync += [
                    self.degree.eq(self.degree + 1),
                    self.eligible.eq(self.eligible & ~self.chosen),
                ]
        m.d.sync += self.solved.eq(~mismatch & (self.degree <= self.schedule.max_degree))
        return m


class ShiftRanking(Ranking):
    """gauss-shift: the pivot is the column that has been shifted least.

    A column shifted s times has lost s rows of length. It may only clear columns that are no
    longer, and a recurrence of degree d is unique only if no column is shorter than d.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code = self.schedule.code
        shifts = [Signal(range(code.parity), name=f"shifts{c}") for c in range(code.depth)]
        spare_shifts = Signal(range(code.parity + 2), init=1)

        # Clock 1: how often the pivot has been shifted. An erased row's column never has.
        pivot_shifts = Register(range(code.parity + 1))
        spare_is_pivot = self.none_chosen & ~self.erasing
        swapped = Signal(code.depth)
        any_swapped = Signal()
        steps = Signal(range(code.parity + 1))
        m.d.sync += [
            pivot_shifts.eq(
                one_of([*zip(self.chosen, shifts, strict=True), (spare_is_pivot, spare_shifts)])
            ),
            swapped.eq(0),
            any_swapped.eq(self.commit & ~self.none_chosen),
        ]
        with m.If(self.commit):
            m.d.sync += [swapped.eq(self.chosen), steps.eq(steps + 1)]

        # Clock 2: the pivot column and the spare change places.
        shortest = self.schedule.max_degree
        length = Signal(range(code.parity + 1), init=shortest)
        with m.If(delayed(m, self.commit, 1, "commit", reset=True)):
            m.d.sync += [spare_shifts.eq(pivot_shifts + 1), self.degree.eq(steps - pivot_shifts)]
        with m.If(any_swapped):
            m.d.sync += length.eq(code.parity - spare_shifts)
        for c, count in enumerate(shifts):
            with m.If(swapped[c]):
                m.d.sync += count.eq(spare_shifts)
        self._arbitrate(m)

        # Clock 3: who may be next, and the shortest column so far.
        limit = Signal(range(code.parity + 1), init=shortest)
        m.d.sync += self.eligible.eq(Cat(_less(count, spare_shifts) for count in shifts))
        with m.If(_less(length, limit)):
            m.d.sync += limit.eq(length)

        # Clock 4.
        m.d.sync += self.solved.eq(~_less(limit, self.degree))
        return m

    def _arbitrate(self, m: Module) -> None:
        """Keeps the columns sorted by shifts, a bit for each pair, so a choice takes one clock."""
        depth = self.schedule.code.depth
        requests = self.requests

        # The chosen column falls behind the others that were eligible. All else keeps its order.
        front = Signal(depth)
        m.d.sync += front.eq(Mux(self.commit, self.eligible & ~self.chosen, 0))

        beaten = []
        for a in range(depth - 1):
            # Bit i: column a + 1 + i goes before column a.
            later = slice(a + 1, depth)
            ahead = Signal(depth - 1 - a, name=f"ahead_of{a}")
            behind = (~front[a]).replicate(len(ahead))
            m.d.sync += ahead.eq((ahead & front[later]) | ((ahead | front[later]) & behind))
            losers = requests[a].replicate(len(ahead)) & ~ahead
            beaten.append(Cat(C(0, a), (requests[later] & ahead).any(), losers))
        m.d.comb += self.winner.eq(requests & ~or_all([C(0, depth), *beaten]))
