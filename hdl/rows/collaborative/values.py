"""The error-value solver."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...arithmetic.gf import transpose, xor_all
from ...arithmetic.hankel import HankelMultiplier
from ...plumbing.registers import Register, delayed, named, or_all
from ...plumbing.streams import timed
from ...ports import framed_row, planes_layout
from . import layouts
from .lane import ErrorLane
from .operands import OperandStore
from .roots import RootQueue
from .schedule import HEAD_START, LANE_DELAY, QUEUE_DELAY, TURN_DELAY, Schedule


class ErrorValues(wiring.Component):
    """Gives the `errors` of the roots in `groups`, in row order.

    The locator and the syndromes are read out in endless rounds, and pass from lane to lane a
    clock apart. At the start of a round each lane takes a root, if one is waiting.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        super().__init__(
            {
                "syndromes": In(timed(framed_row(schedule.code))),
                "locator": In(timed(layouts.coefficient(schedule))),
                "groups": In(timed(layouts.search_group(schedule))),
                "errors": Out(timed(layouts.error_row(schedule))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        schedule = self.schedule
        multiplier = HankelMultiplier(schedule.code.field)
        restart, take, turns, index = self._run_rounds(m)
        asleep = Signal(init=1)
        with m.If(restart):
            m.d.sync += asleep.eq(0)

        m.submodules.roots = roots = RootQueue(schedule)
        wiring.connect(m, wiring.flipped(self.groups), roots.groups)
        m.d.comb += roots.take.eq(take)

        m.submodules.operands = operands = OperandStore(schedule)
        wiring.connect(m, wiring.flipped(self.syndromes), operands.syndromes)
        wiring.connect(m, wiring.flipped(self.locator), operands.locator)
        m.d.comb += [operands.next_block.eq(restart), operands.index.eq(index)]

        coefficient = operands.coefficient
        syndrome: Any = multiplier.expand_b(named(m, transpose(operands.syndrome), "planes"))
        lanes = [ErrorLane(schedule, multiplier) for _ in range(schedule.lanes)]
        for number, lane in enumerate(lanes):
            m.submodules[f"lane{number}"] = lane
            coefficient = delayed(m, coefficient, 1, f"coefficient{number}")
            syndrome = delayed(m, syndrome, 1, f"syndrome{number}")
            m.d.comb += [
                lane.asleep.eq(asleep),
                lane.turn.eq(turns[number]),
                lane.root.eq(roots.root),
                lane.coefficient.eq(coefficient),
                lane.syndrome.eq(syndrome),
            ]

        # Only one lane's sum changes in any clock.
        row = planes_layout(schedule.code)
        sums = named(m, xor_all(lane.sum.as_value() for lane in lanes), "sums")
        finished = named(m, data.View(row, sums ^ delayed(m, sums, 1, "sums")), "finished")
        error = Register(row)
        found = or_all(lane.found for lane in lanes)
        m.d.sync += [error.eq(multiplier.to_symbol(finished)), self.errors.valid.eq(found)]
        m.d.comb += self.errors.p.error.eq(transpose(error))
        if schedule.rows_per_clock > 1:
            # A lane gets its root two clocks after its turn.
            in_lane = schedule.round_clocks + LANE_DELAY - 2
            place = delayed(m, roots.root.place, in_lane - 1, "place")
            places = range(schedule.rows_per_clock)
            m.d.sync += self.errors.p.places.eq(Cat(found & (place == p) for p in places))
        return m

    def _run_rounds(self, m: Module) -> tuple[Any, Any, Any, Any]:
        """Starts the rounds anew for each block, which cuts short one in which all lanes idle.

        Returns the clock before a block's first turn, when to take a root, whose turn it is, and
        the index of the operands.
        """
        schedule = self.schedule
        paused = Signal()
        # Overlapped cores are large, so `take` gets a clock for its way to the queue.
        early = int(schedule.overlapped)
        if schedule.overlapped:
            restart = delayed(m, self.groups.p.last, QUEUE_DELAY - early, "restart", reset=True)
        else:
            # The first roots are there early, and must not go into the round that is cut.
            wait = QUEUE_DELAY + HEAD_START - 1
            restart = delayed(m, self.groups.p.first, wait, "restart", reset=True)
            m.d.sync += paused.eq(self.groups.p.first | (paused & ~restart))

        index = Signal(range(schedule.taps))
        turns = Signal(schedule.lanes)
        take = Signal()
        ending = index == 0
        if schedule.overlapped:
            ending = Signal(init=1, name="ending")
            m.d.sync += ending.eq(Mux(restart | ending, schedule.taps == 1, index == 1))
        opening = restart | ending
        next_turns = Mux(paused, restart, Mux(opening, 1, turns << 1))[: schedule.lanes]
        m.d.sync += [
            index.eq(Mux(opening, schedule.taps - 1, index - 1)),
            turns.eq(next_turns),
            take.eq(next_turns.any()),
        ]
        return (
            delayed(m, restart, TURN_DELAY + early, "restarting", reset=True),
            delayed(m, take, early, "taking", reset=True),
            delayed(m, turns, TURN_DELAY + early, "turns", reset=True),
            delayed(m, index, TURN_DELAY + early, "index"),
        )
