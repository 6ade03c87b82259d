"""The parameters of a Viterbi decoder for several bits a clock.

**The search** is the usual one, on a longer *beat* that holds whole cycles of the puncturing.

**The lanes.** The steps come in *words*, one of `bits_per_clock` steps a clock, and are cut into
*windows*. As many ordinary decoders take the windows in turn. Such a lane's stream jumps between
its windows, so it cannot be sure of the bits near their ends. One more lane decodes just those
*seams*. It has so little to do that it can work a bit of a metric at a time.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .viterbi_core import Reading, ViterbiCore

__all__ = ["BITS_PER_CLOCK", "SEAM_CLOCKS", "Lane", "WideCore"]

BITS_PER_CLOCK = (1, 2, 4)
#: The lane for the seams has so many clocks for each step.
SEAM_CLOCKS = 8
#: By the bits in a period: the steps that a lane needs to recover from a jump.
_MARGINS = {1: 64, 2: 128, 3: 128, 5: 128, 7: 128}
#: More words than pass while a step goes through a lane's registers.
_SPARE_WORDS = 40


class Lane(NamedTuple):
    """It takes `length` steps from `start` on, and again `every` so many steps."""

    start: int
    length: int
    every: int
    #: At each end, so many of its bits are left to the other lanes.
    margin: int = 0

    def step(self, index: int) -> int:
        """The number, in the whole stream, of the one that it takes as its step `index`."""
        return self.start + index // self.length * self.every + index % self.length

    def steps_before(self, end: int) -> int:
        """How many it takes of the stream's first `end` steps."""
        turns, rest = divmod(max(end - self.start, 0), self.every)
        return turns * self.length + min(rest, self.length)


@dataclass(frozen=True)
class WideCore(ViterbiCore):
    """`look_back` counts its own beats, and `delay` counts words."""

    bits_per_clock: int = 2

    @cached_property
    def narrow(self) -> ViterbiCore:
        return ViterbiCore(self.code, self.soft_bits)

    @property
    def clock_bits(self) -> int:
        return self.bits_per_clock

    @property
    def cycles(self) -> int:
        """In a beat: the fewest with as many symbols as the port takes in a clock."""
        return -(-self.bits_per_clock // self.narrow.cycle_beats)

    @property
    def beat_symbols(self) -> int:
        return 2 * self.cycles * self.narrow.cycle_beats

    @property
    def beat_steps(self) -> int:
        return self.cycles * self.cycle_steps

    @property
    def cycle_beats(self) -> int:
        return 1

    @cached_property
    def readings(self) -> tuple[Reading, ...]:
        """The narrow decoder's readings, for each pair of symbols with which a cycle can end."""
        pairs = range(self.beat_symbols - 2, -1, -2)
        return tuple(
            Reading(
                tuple(back + pair + source for pair in pairs for source in reading.sources),
                reading.order,
                tuple(back + tap for tap in reading.taps),
            )
            for back in range(0, 2 * self.narrow.cycle_beats, 2)
            for reading in self.narrow.readings
        )

    def inversions(self, order: int, odd: bool) -> tuple[int, ...]:
        return self.narrow.inversions(order, odd) * self.cycles

    def beat_places(self, order: int) -> list[int]:
        """Where each symbol of a beat lies in A1, B1, A2, B2 and so on."""
        starts = range(0, 2 * self.beat_steps, 2 * self.cycle_steps)
        return [start + place for start in starts for place in self.places(order)]

    @cached_property
    def seams(self) -> Lane:
        """It reaches two margins to each side of a window's end, and keeps the inner ones."""
        margin = _MARGINS[self.code.bits]
        window = 4 * margin * SEAM_CLOCKS * self.bits_per_clock
        return Lane(window - 2 * margin, 4 * margin, window, margin)

    @property
    def window(self) -> int:
        return self.seams.every

    @cached_property
    def lanes(self) -> tuple[Lane, ...]:
        """Where two have the same bit, the later one counts."""
        every = self.window * self.bits_per_clock
        starts = range(0, every, self.window)
        return (*(Lane(start, self.window, every) for start in starts), self.seams)

    def words_per_step(self, lane: Lane) -> int:
        return lane.every // (lane.length * self.bits_per_clock)

    @cached_property
    def delay(self) -> int:
        """A lane is furthest behind the stream at the end of what it takes in one turn."""
        behind = max(
            (lane.length + self.narrow.delay) * self.words_per_step(lane)
            - lane.length // self.bits_per_clock
            for lane in self.lanes
        )
        return (behind + _SPARE_WORDS) // 8 * 8
