"""Keeps the results of the collaborative path until the output asks for them."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plumbing.queues import Ring
from ...plumbing.registers import Register, delayed, named
from ...plumbing.streams import timed
from ...ports import FETCH, correction_layout, row_layout
from . import layouts
from .failure import VERDICT
from .schedule import Schedule

#: Clocks from a `fetch` to its `correction`.
STORE_DELAY = 5


class ErrorStore(wiring.Component):
    """Queues of a bit for each row, an error for each bad row, and a verdict for each block.

    Each of a beat's rows has its own queue of errors, since all of them may be bad.
    """

    def __init__(self, schedule: Schedule, slots: int) -> None:
        self.schedule = schedule
        self.slots = slots
        super().__init__(
            {
                "groups": In(timed(layouts.search_group(schedule))),
                "errors": In(timed(layouts.error_row(schedule))),
                "verdict": In(timed(VERDICT)),
                "fetch": In(timed(FETCH)),
                "correction": Out(timed(correction_layout(schedule.code, schedule.rows_per_clock))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        schedule, fetch, rows = self.schedule, self.fetch, self.schedule.rows_per_clock
        groups = self.slots * schedule.groups
        m.submodules.marks = marks = Ring(schedule.search_width, groups, clocked=True)
        m.submodules.verdicts = verdicts = Ring(VERDICT, self.slots)
        m.d.comb += [marks.i.valid.eq(self.groups.valid), marks.i.payload.eq(self.groups.p.roots)]
        wiring.connect(m, wiring.flipped(self.verdict), verdicts.i)

        # Clocks 1 and 2: the marks of the beat's group.
        position = Signal(schedule.search_width // rows, init=1)
        with m.If(fetch.valid):
            m.d.sync += position.eq(Mux(fetch.p.last, 1, position.rotate_left(1)))
        m.d.comb += [
            marks.o.ready.eq(fetch.valid & (fetch.p.last | position[-1])),
            verdicts.o.ready.eq(fetch.valid & fetch.p.last),
        ]
        asked = delayed(m, Mux(fetch.valid, position, 0), 2, "asked", reset=True)
        group = delayed(m, marks.o.payload, 1, "group")
        verdict = delayed(m, verdicts.o.payload, 2, "verdict")

        errors = self.correction.p.error.as_value()
        for place in range(rows):
            is_bad = named(m, (group[place::rows] & asked).any(), f"is_bad{place}")
            error = self._error(m, place, is_bad, verdict.good)
            m.d.comb += errors.word_select(place, len(error)).eq(error)

        verdict = delayed(m, verdict, STORE_DELAY - 2, "late_verdict")
        m.d.comb += [
            self.correction.valid.eq(delayed(m, fetch.valid, STORE_DELAY, "fetched", reset=True)),
            self.correction.p.failed_columns.eq((~verdict.good).replicate(schedule.code.depth)),
            self.correction.p.dirty.eq(verdict.dirty),
        ]
        return m

    def _error(self, m: Module, place: int, is_bad: Signal, good: Any) -> Signal:
        """The error of the row at `place` in the beat, three clocks after `is_bad`."""
        row = row_layout(self.schedule.code)
        queue = Ring(row, self.slots * self.schedule.taps, clocked=True)
        m.submodules[f"errors{place}"] = queue

        # Clock 3: the oldest error leaves the RAM. A failed block's are dropped in the same way.
        places = self.errors.p.places
        m.d.comb += [
            queue.i.valid.eq(places[place] if len(places) else self.errors.valid),
            queue.i.payload.eq(self.errors.p.error),
            queue.o.ready.eq(is_bad),
        ]

        # Clock 4: block RAM is slow to answer, so a plain register follows it at once.
        oldest = delayed(m, queue.o.payload, 1, f"oldest{place}")

        # Clock 5: a good row takes nothing from the RAM, whatever that holds.
        error = Register(row.size, name=f"error{place}")
        blank = delayed(m, ~(is_bad & good), 2, f"blank{place}")
        m.d.sync += error.eq(Mux(blank, 0, oldest))
        return error
