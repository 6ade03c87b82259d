"""The collaborative path: array, search, error values and verdict, joined."""

from typing import Any

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...config.stages import RowDecoding
from ...plumbing.registers import Timer
from ...plumbing.streams import broadcast, timed
from ..error_path import ErrorPath
from ..totals import counts_in_path, found_layout
from .array import EliminationArray
from .chien import ChienSearch
from .erasures import ROW_FLAGS
from .failure import FailureDetector
from .schedule import schedule_for
from .store import STORE_DELAY, ErrorStore
from .values import ErrorValues


class CollaborativePath(ErrorPath):
    """An error path for gauss and gauss-shift. `rows` are the flags of the syndrome unit's rows.

    Where its corrections are counted as they are found, it gives each error row on `found`.
    """

    def __init__(self, config: RowDecoding, slots: int) -> None:
        self.schedule = schedule_for(config)
        self.slots = slots
        ports = {"rows": In(timed(ROW_FLAGS))} if config.erasures else {}
        ports |= {"found": Out(timed(found_layout(config.code)))} if counts_in_path(config) else {}
        super().__init__(
            config.code, config.rows_per_clock, self.schedule.delay, STORE_DELAY, **ports
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        schedule = self.schedule
        m.submodules.array = array = EliminationArray(schedule)
        m.submodules.chien = chien = ChienSearch(schedule)
        m.submodules.values = values = ErrorValues(schedule)
        m.submodules.failure_detector = failure_detector = FailureDetector(schedule)
        m.submodules.store = store = ErrorStore(schedule, self.slots)

        if schedule.erasures:
            wiring.connect(m, wiring.flipped(self.rows), array.rows)
        broadcast(m, wiring.flipped(self.syndromes), array.syndromes, values.syndromes)
        broadcast(m, array.locator, chien.locator, values.locator)
        wiring.connect(m, array.outcome, failure_detector.outcome)
        broadcast(m, chien.groups, values.groups, failure_detector.groups, store.groups)
        wiring.connect(m, values.errors, store.errors)
        wiring.connect(m, failure_detector.verdict, store.verdict)
        wiring.connect(m, wiring.flipped(self.fetch), store.fetch)
        wiring.connect(m, store.correction, wiring.flipped(self.correction))

        searching = chien.groups.p.first
        m.d.comb += self.decoded.eq(self._at(m, searching, schedule.delay, "timer"))
        if "found" in self.signature.members:
            m.d.comb += [
                self.found.valid.eq(values.errors.valid),
                self.found.p.error.eq(values.errors.p.error),
                self.found.p.closing.eq(self._at(m, searching, schedule.last_error, "closer")),
            ]
        return m

    def _at(self, m: Module, searching: Value, time: int, name: str) -> Value:
        """Pulses at that `time` of the schedule, for each block that has started `searching`."""
        # A timer follows one block at a time, so a wait of more than a period takes several.
        mark, wait, period = searching, time - self.schedule.search_start, self.schedule.period
        for number, waited in enumerate(range(0, wait, period)):
            m.submodules[f"{name}{number}"] = timer = Timer(min(wait - waited, period))
            m.d.comb += timer.start.eq(mark)
            mark = timer.done
        return mark
