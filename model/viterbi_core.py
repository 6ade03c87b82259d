"""The parameters of the cores' Viterbi decoder, and the constants that follow from them.

The core takes two soft symbols a *beat*. A *cycle* is the fewest beats that hold whole periods of
the puncturing. `golden/inner/viterbi_core.py` defines what the core does with them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from math import ceil, lcm
from typing import NamedTuple

from .convolutional import DELAYS, MEMORY, Convolutional, first_zero_sum
from .errors import InputError
from .level_control import LevelRules
from .symbol_port import SymbolPort

__all__ = [
    "LOOK_BACK_BEATS",
    "RACE_BEATS",
    "SEGMENT_BEATS",
    "SOFT_BITS",
    "SWITCH_BEATS",
    "TIME_BITS",
    "Reading",
    "ViterbiCore",
    "twin_patience",
]

SOFT_BITS = range(3, 7)
#: A race of the readings ends without a winner after so many beats.
RACE_BEATS = 1 << 14
#: A reading that wins with one beat is used from so many beats later.
SWITCH_BEATS = 4
#: A receiver for bursts holds so many beats, which is more than a choice takes at 1.8 dB.
LOOK_BACK_BEATS = 4096
#: It goes back by whole segments.
SEGMENT_BEATS = 16
#: The number of a symbol wraps around after nine days at the highest clock.
TIME_BITS = 48

#: Where a pair's two symbols lie, counted back from the second one of the latest beat. They are in
#: order or swapped within the beats or across them, and then each of those a symbol later.
_SOURCES = ((1, 0), (0, 1), (4, 1), (2, 1), (3, 0), (1, 2))
#: The weight of the lightest codeword. Two paths into one state differ by no more symbols' worth.
_FREE_DISTANCE = 10
#: By the bits in a period: the steps that a traceback takes to settle, and then decodes.
_TRACEBACKS = {1: 128, 2: 128, 3: 128, 5: 256, 7: 256}


def twin_patience(stride: int) -> int:
    """The bytes for which a marker keeps its twin chosen. A slip may bring the next one early."""
    return stride - 8


class Reading(NamedTuple):
    """One way to read the beats, at any place in the cycle."""

    #: For each symbol that it reads, how far that lies back from the latest beat's last one.
    sources: tuple[int, ...]
    #: Which of `ViterbiCore.orders` it takes the symbols to be in.
    order: int
    #: After a cycle's last beat, the symbols so far back have an even number of ones.
    taps: tuple[int, ...]


@dataclass(frozen=True)
class ViterbiCore:
    """The decoder for `code`. It finds any other order of the symbols by itself."""

    code: Convolutional
    soft_bits: int = 4
    #: The beats that it holds, so as to use a new reading from where that began to fit.
    look_back: int = 0
    #: It takes `int8` symbols, and sets their offset and scale itself.
    level_control: bool = False
    #: It tells from which symbol each byte came.
    time_tags: bool = False
    #: It gives its steps to a soft stage, which needs more room above the mean magnitude.
    keeps_steps: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.soft_bits, int) or self.soft_bits not in SOFT_BITS:
            raise InputError(f"soft bits must be 3 to 6, not {self.soft_bits!r}")
        if self.code.is_catastrophic:
            raise InputError("rate 7/8 with B first cannot be decoded; use an order with A first")

    @property
    def expected(self) -> Convolutional:
        """The order that the search starts from."""
        return self.code

    @property
    def rates(self) -> tuple["ViterbiCore", ...]:
        """The same hardware at each rate that it can be set to."""
        return (self,)

    @property
    def narrow(self) -> "ViterbiCore":
        """The decoder for a bit a clock, which a wider one is made of."""
        return self

    @property
    def clock_bits(self) -> int:
        """The bits that it decodes in a clock."""
        return 1

    @property
    def beat_symbols(self) -> int:
        """The symbols that the search takes at a time."""
        return 2

    @property
    def check_shifts(self) -> range:
        """A reading's check is made so many symbols before the end of each beat."""
        return range(0, self.beat_symbols, 2 * self.narrow.cycle_beats)

    @property
    def port_bits(self) -> int:
        """The bits of a symbol at the port."""
        return 8 if self.level_control else self.soft_bits

    @property
    def port(self) -> SymbolPort:
        amplitude = None if self.level_control else self.amplitude
        return SymbolPort(2 * self.clock_bits, self.port_bits, amplitude, self.code.ratio)

    @property
    def level_rules(self) -> LevelRules:
        return LevelRules(self.soft_bits, self.amplitude)

    @property
    def largest(self) -> int:
        """The largest magnitude of a symbol of `soft_bits`."""
        return (1 << self.soft_bits - 1) - 1

    def weight(self, symbol: int) -> int:
        """The largest magnitude also stands for all that were clipped, so it counts a bit more."""
        if abs(symbol) < self.largest:
            return symbol
        return (self.largest + 1) * (1 if symbol > 0 else -1)

    @property
    def metric_bits(self) -> int:
        """Path metrics wrap around, so only their differences must fit."""
        return (_FREE_DISTANCE * self.weight(self.largest)).bit_length() + 1

    @property
    def amplitude(self) -> float:
        """The best mean magnitude of the symbols."""
        if self.keeps_steps:
            return self.largest / 3
        return self.largest * (0.7 if self.code.bits == 1 else 0.9)

    @property
    def traceback(self) -> int:
        return _TRACEBACKS[self.code.bits]

    @property
    def delay(self) -> int:
        """A byte leaves when so many steps have followed its last bit."""
        return 4 * self.traceback + MEMORY + 3

    @property
    def flush_steps(self) -> int:
        """The most that it takes after a stream's last beat, to push out what it holds."""
        return ceil(2 * self.code.ratio * self.look_back) + self.delay + 7

    @property
    def mask_bits(self) -> int:
        """So many tell a soft stage the mask of the present twin. At rate 1/2 there is none."""
        return self.cycle_steps * (self.keeps_steps and self.code.bits > 1)

    @property
    def cycle_beats(self) -> int:
        return lcm(self.code.symbols, 2) // 2

    @property
    def cycle_steps(self) -> int:
        return self.code.cycle_steps

    @property
    def reliable(self) -> int:
        """A check counts only if all its symbols have this magnitude, so long ones need less."""
        if self.keeps_steps:
            return max(self.largest // 6, 1)
        return self.largest // 3 if self.code.bits == 1 else 1

    @property
    def winning_score(self) -> int:
        return 128 if self.code.bits == 1 else 64

    @property
    def winning_lead(self) -> int:
        """No wrong choice gets so far ahead of the right one, on a signal that decodes."""
        return self.winning_score * 3 // 4

    @property
    def most_checks(self) -> int:
        """A signal that decodes reaches `winning_score` in fewer checks, and noise hardly ever."""
        return self.winning_score**2 // 16

    @property
    def most_segments(self) -> int:
        """How far a switch can go back. The two that are left over give it time to take effect."""
        return self.look_back // SEGMENT_BEATS - 2

    @cached_property
    def orders(self) -> tuple[Convolutional, ...]:
        """The code without inversions, and with the generators exchanged where that is new."""
        plain = self.expected.order.replace("~", "")
        both = [Convolutional(self.code.rate, order) for order in (plain, plain[::-1])]
        return tuple(both[: 1 if self.code.bits == 1 or both[1].is_catastrophic else 2])

    @cached_property
    def readings(self) -> tuple[Reading, ...]:
        """The first takes the beats as they come."""
        sources = _SOURCES[: 3 if self.code.symbols % 2 else None]
        if self.code.bits == 1:
            sources += tuple((second, first) for first, second in sources)
        distinct: dict[frozenset[int], Reading] = {}
        for order, pair in product(range(len(self.orders)), sources):
            taps = [back - back % 2 + pair[1 - back % 2] for back in _check(self.orders[order])]
            in_any_beat = frozenset(tap - min(taps) // 2 * 2 for tap in taps)
            distinct.setdefault(in_any_beat, Reading(pair, order, tuple(sorted(taps))))
        return tuple(distinct.values())

    def places(self, order: int) -> list[int]:
        """Where each symbol of a cycle lies in A1, B1, A2, B2 and so on."""
        code = self.orders[order]
        periods = range(self.cycle_steps // code.bits)
        return [2 * code.bits * period + place for period in periods for place in code.places]

    def symbols_back(self, order: int, place: int, steps: int) -> int:
        """From the pair that completes the step at `place`, to where `steps` earlier ones begin."""
        members = [target // 2 for target in self.places(order)]
        pair = max(index for index, step in enumerate(members) if step == place) // 2
        cycles, earlier = divmod(place - steps, self.cycle_steps)
        return 2 * pair - (cycles * len(members) + members.index(earlier))

    def inversions(self, order: int, odd: bool) -> tuple[int, ...]:
        """The symbols of a cycle to invert, if the checks come out `odd` or even."""
        patterns = self._patterns(order)
        return next((p for p in patterns if self._is_odd(order, p) == odd), patterns[0])

    @property
    def starts_odd(self) -> bool:
        return self._is_odd(0, self._patterns(0)[0])

    def twins(self, order: int) -> list[tuple[int, ...]]:
        """The masks that the bits of a cycle may still have, with the empty one first.

        Some patterns of inverted symbols are codewords. No check can see those, only a marker.
        """
        first, *_ = patterns = self._patterns(order)
        masks = {}
        for bits in product((0, 1), repeat=self.cycle_steps):
            coded = [
                sum(bits[(step - delay) % len(bits)] for delay in DELAYS[symbol]) % 2
                for step, symbol in (divmod(place, 2) for place in self.places(order))
            ]
            masks[_upright([a ^ b for a, b in zip(coded, first, strict=True)])] = _upright(bits)
        found = (masks.get(_upright(pattern)) for pattern in patterns)
        return list(dict.fromkeys(mask for mask in found if mask is not None))

    @cached_property
    def twin_masks(self) -> list[list[int]]:
        """By twin, then by the order and place of the step that a byte leaves with: its mask."""
        by_order = [self.twins(order) for order in range(len(self.orders))]

        def mask(twin: int, twins: list[tuple[int, ...]], place: int) -> int:
            bits = twins[twin if twin < len(twins) else 0]
            return sum(bits[(place - self.delay - age) % len(bits)] << age for age in range(8))

        return [
            [mask(twin, twins, place) for twins in by_order for place in range(self.cycle_steps)]
            for twin in range(max(map(len, by_order)))
        ]

    def _patterns(self, order: int) -> list[tuple[int, ...]]:
        """The code's own inversions, and then with every other symbol or every B inverted too."""
        places = self.places(order)
        own = [f"~{'AB'[place % 2]}" in self.expected.order for place in places]
        return [
            tuple(
                int(own[index] ^ (alternating and index % 2) ^ (every_b and place % 2))
                for index, place in enumerate(places)
            )
            for every_b, alternating in product((False, True), repeat=2)
        ]

    def _is_odd(self, order: int, pattern: Sequence[int]) -> bool:
        return sum(pattern[~back % len(pattern)] for back in _check(self.orders[order])) % 2 == 1


def _upright(bits: Sequence[int]) -> tuple[int, ...]:
    """The same for both polarities."""
    return tuple(bit ^ bits[0] for bit in bits)


@cache
def _check(code: Convolutional) -> tuple[int, ...]:
    """The symbols that add up to zero whatever is sent, counted back from a period's last."""
    return first_zero_sum(_dependences(code))


def _dependences(code: Convolutional) -> Iterator[int]:
    """For each symbol, back from a period's last: a mask of the bits that it is the sum of."""
    for period in range(MEMORY + 1):
        for step, symbol in (divmod(place, 2) for place in reversed(code.places)):
            age = (period + 1) * code.bits - 1 - step
            yield sum(1 << age + delay for delay in DELAYS[symbol])
