"""The sizes and the timetable of an attempt. All times are in clocks."""

from dataclasses import dataclass
from math import ceil

from ...model.code import Code
from ...model.soft_core.sizes import BYTE_BITS, AttemptSizes, SoftCore

DEFAULT_STAGES, MOST_STAGES = 8, 64
#: Behind a Viterbi decoder, these leave a frame of depth 5 the time for three attempts.
RECEIVER_STAGES = 12
#: Behind a Viterbi decoder, few frames are abandoned at this pace where 1 % are lost anyway.
RECEIVER_CLOCKS_PER_BIT = 8
#: From an address of the vectors' RAM to its entry.
READ_DELAY = 3
#: The matcher's clocks for a pair whose rests do not cancel the target's.
TRIAL_CLOCKS = 13
#: The least distance between two of the directions that the matcher has chosen.
CHOICE_PACE = 4
#: More than an attempt spends in all its pipelines and on the histogram of the prices.
_OVERHEAD = 256


@dataclass(frozen=True)
class AttemptPlan:
    code: Code
    search: AttemptSizes
    price_bits: int
    #: Of the elimination array. They change its area and its time, but not its results.
    stages: int = DEFAULT_STAGES

    @classmethod
    def of(cls, core: SoftCore, stages: int | None = None) -> "AttemptPlan":
        usual = RECEIVER_STAGES if core.inner else DEFAULT_STAGES
        return cls(core.code, core.search, core.price_bits, stages or usual)

    @property
    def rounds(self) -> int:
        """How often the vectors pass through the array."""
        return ceil(self.search.pivots / self.stages)

    @property
    def idle_stages(self) -> int:
        """So many at the array's end take no pivot in the last round."""
        return -self.search.pivots % self.stages

    @property
    def offers(self) -> int:
        """The places for a direction in a column."""
        return BYTE_BITS * self.code.n

    @property
    def vectors(self) -> int:
        """The most that an attempt really has."""
        return min(self.search.vectors, self.offers + 2)

    @property
    def making_clocks(self) -> int:
        """The most from a column's last direction to its last vector."""
        return self.offers + (BYTE_BITS + 1) * self.vectors + 2 * self.code.n

    @property
    def elimination_clocks(self) -> int:
        """The most. A round is shorter by every pivot that those before it have taken."""
        return self.rounds * (self.vectors + self.stages + READ_DELAY + 3)

    @property
    def matching_clocks(self) -> int:
        """The most, which it takes only if every candidate finds a partner that is too heavy."""
        trials = self.vectors * (2 + TRIAL_CLOCKS + self.search.parity + 4)
        return trials + CHOICE_PACE * (self.search.checks + 8)

    @property
    def usual_clocks(self) -> int:
        """About how long a whole attempt takes that finds its pair early, as most do."""
        pivots = self.search.pivots
        eliminating = self.elimination_clocks - self.rounds * pivots // 2
        matching = 2 * (self.vectors - pivots) + CHOICE_PACE * pivots + self.code.n
        return round(self.making_clocks + eliminating + matching + _OVERHEAD, -2)

    @property
    def clocks_per_bit(self) -> int:
        return ceil(self.usual_clocks / self.offers)

    @property
    def most_clocks(self) -> int:
        """From a column's last direction to the outcome."""
        working = self.making_clocks + self.elimination_clocks + self.matching_clocks
        return working + self.code.n + _OVERHEAD
