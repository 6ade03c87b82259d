"""The sizes and the fixed timetable of the collaborative path.

Nothing in the path waits for anything, and no time depends on the data. All times are clocks
after a block's first syndrome row, unless they say otherwise.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

from amaranth.utils import ceil_log2

from ....model.code import Code
from ...config.stages import RowDecoding
from ...ports import beat_count

#: Clocks from one lead row to the next: choose, invert, normalize, multiply.
STEP_CLOCKS = 7
#: The fewest rows that the Chien search tests in each clock.
_LEAST_SEARCH = 4
#: Clocks from the locator's last coefficient to the first group of the search.
SEARCH_DELAY = 4
#: Clocks from a group of the search to the earliest clock in which a lane can take its root.
QUEUE_DELAY = 2
#: Rounds beside the search start this much later than they could, so the first is seldom idle.
HEAD_START = 2
#: Clocks from taking a root to the turn of its lane.
TURN_DELAY = 2
#: Clocks, beyond the length of a round, from a lane's turn to its error row.
LANE_DELAY = 7
#: More rounds of the error-value lanes than this would dominate the latency.
MAX_ROUNDS = 5


@dataclass(frozen=True)
class Schedule:
    code: Code
    #: Whether shifted columns may become pivots: gauss-shift rather than gauss.
    shifts: bool
    erasures: bool
    rows_per_clock: int
    #: Blocks that the array holds at once, each in a ring of `ring_stages` stages.
    rings: int = 1
    ring_stages: int = 1
    #: Error rows that are worked out side by side.
    lanes: int = 1
    #: Whether the lanes work on one block while the search is at the next, rather than beside it.
    overlapped: bool = False

    @property
    def stages(self) -> int:
        return self.rings * self.ring_stages

    @property
    def max_degree(self) -> int:
        if self.erasures:
            return self.code.parity - 1
        return self.code.radius("gauss-shift" if self.shifts else "gauss")

    @property
    def taps(self) -> int:
        """The highest power of the locator that the hardware holds."""
        return max(self.max_degree, 1)

    @cached_property
    def pass_starts(self) -> tuple[int, ...]:
        """Pass j waits for its lead row, and for its stage to finish the pass before in it.

        These times, `last_lead` and `readout_start` count from the block's arrival in its ring.
        """
        starts: list[int] = []
        for j in range(self.code.parity - 1):
            lead = starts[-1] + STEP_CLOCKS if starts else 0
            earlier = j - self.ring_stages
            free = starts[earlier] + self.code.parity - 1 - earlier if earlier >= 0 else 0
            starts.append(max(lead, free))
        return tuple(starts)

    @property
    def last_lead(self) -> int:
        return self.pass_starts[-1] + STEP_CLOCKS if self.pass_starts else 0

    @property
    def readout_start(self) -> int:
        """The last step only checks, so it is not waited for."""
        return max(self.last_lead, STEP_CLOCKS) - 1

    @property
    def ring_period(self) -> int:
        return self.last_lead + STEP_CLOCKS

    @property
    def array_period(self) -> int:
        return -(-self.ring_period // self.rings)

    @property
    def locator_start(self) -> int:
        """The locator's first coefficient. Each way to and from the rings has a register."""
        return self.readout_start + 4 + (self.rings > 1)

    @property
    def search_width(self) -> int:
        """The rows in a *group*, which the search tests in one clock. They are whole beats."""
        return beat_count(_LEAST_SEARCH, self.rows_per_clock) * self.rows_per_clock

    @property
    def groups(self) -> int:
        return beat_count(self.code.n, self.search_width)

    @property
    def search_start(self) -> int:
        return self.locator_start + self.taps + SEARCH_DELAY

    @property
    def rounds_start(self) -> int:
        """The first clock in which a lane takes a root."""
        return self.search_start + QUEUE_DELAY + (self.groups if self.overlapped else HEAD_START)

    @property
    def round_clocks(self) -> int:
        return self.taps

    @cached_property
    def _worst_services(self) -> list[tuple[int, int]]:
        """(row, clock after `rounds_start` in which a lane takes it), over all bursts.

        A root waits longest when the others come just before it, so bursts are the worst case.
        """
        services = []
        for start in range(1 if self.overlapped else self.code.n):
            clock = -1
            for row in range(start, min(start + self.taps, self.code.n)):
                found = 0 if self.overlapped else row // self.search_width - HEAD_START
                clock = max(clock + 1, found)
                if clock % self.round_clocks >= self.lanes:
                    clock += -clock % self.round_clocks
                services.append((row, clock))
        return services

    @cached_property
    def _last_service(self) -> int:
        return max(clock for _, clock in self._worst_services)

    @property
    def rounds(self) -> int:
        return self._last_service // self.round_clocks + 1

    @property
    def rounds_end(self) -> int:
        """The first clock in which the lanes no longer read the syndromes or the locator."""
        return self.rounds_start + TURN_DELAY + self.rounds * self.round_clocks + 4

    @property
    def last_error(self) -> int:
        """The latest clock in which a block can have an error row. The next block's come later."""
        return self.rounds_start + self._last_service + TURN_DELAY + self.round_clocks + LANE_DELAY

    @cached_property
    def delay(self) -> int:
        """When the output may start: the verdict is in, and no error row will be late."""
        verdict = self.search_start + self.groups + 1
        lateness = max(clock - row // self.rows_per_clock for row, clock in self._worst_services)
        written = self.rounds_start + lateness + TURN_DELAY + self.round_clocks + LANE_DELAY
        # A row's error can be read a clock after its write; row 0's is, 4 after `decoded`.
        return max(verdict, written - 3)

    @property
    def values_period(self) -> int:
        if self.overlapped:
            # The next block's rounds may begin once the last root's has ended.
            return self._last_service + self.round_clocks + 1
        return max(self.rounds_end - self.locator_start, self.delay - self.search_start)

    @property
    def shortest_period(self) -> int:
        """What enough rings and lanes reach. A single round of the lanes always fits in it."""
        return max(beat_count(self.code.n, self.rows_per_clock), 2 * self.code.parity + 2)

    @property
    def period(self) -> int:
        return max(self.shortest_period, self.array_period, self.values_period)

    def bank_bits(self, lifetime: int) -> int:
        """Address bits that keep apart the blocks whose data live `lifetime` clocks each."""
        return int(ceil_log2(-(-lifetime // self.period)))

    @property
    def array_area(self) -> int:
        """Roughly the rings' LUT4, fitted to synthesis. It only ranks one array against another."""
        code = self.code
        stage = (code.depth + 2) * code.symbol_bits * (code.symbol_bits + 2)
        planner = code.depth * (30 + code.depth)
        pivots = self.taps * (code.parity + 5 + 6 * (self.ring_stages - 1) + 4 * (self.rings > 1))
        return self.rings * (self.ring_stages * stage + planner + pivots)


@cache
def schedule_for(config: RowDecoding) -> Schedule:
    """The least hardware that holds line rate, or else the best rate that there is."""
    plain = Schedule(config.code, config.decoder != "gauss", config.erasures, config.rows_per_clock)

    def period(array: Schedule) -> int:
        return max(array.array_period, array.shortest_period)

    array = min(_arrays(plain, config.stages), key=lambda a: (period(a), a.array_area))
    candidates = (
        replace(array, lanes=lanes, overlapped=overlapped)
        for lanes in range(-(-array.taps // MAX_ROUNDS), array.taps + 1)
        for overlapped in (False, True)
    )
    return next(schedule for schedule in candidates if schedule.period == period(array))


def _arrays(plain: Schedule, stages: int | None) -> Iterator[Schedule]:
    """Each size of ring, as often as makes `stages` stages, or else as the best rate needs."""
    for size in range(1, plain.code.parity + 1):
        ring = replace(plain, ring_stages=size)
        if stages is None:
            yield replace(ring, rings=-(-ring.ring_period // ring.shortest_period))
        elif stages % size == 0:
            yield replace(ring, rings=stages // size)
