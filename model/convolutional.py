"""The K = 7 convolutional code of CCSDS and DVB, and the ways in which links send it.

For each bit the encoder makes two symbols, A and B. Together they are one *step* of the trellis.
A soft symbol is an int8 that is positive where 1 is the likelier, and 0 where nothing is known.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from .errors import InputError
from .values import is_one_of

__all__ = [
    "AMPLITUDE",
    "GENERATORS",
    "MEMORY",
    "ORDERS",
    "RATES",
    "Convolutional",
    "first_zero_sum",
]

#: Of A and B. The top bit of each is the tap on the newest input.
GENERATORS = (0o171, 0o133)
MEMORY = 6
#: For A and for B, how many steps back the bits lie whose sum it is.
DELAYS = tuple(
    tuple(delay for delay in range(MEMORY + 1) if taps >> (MEMORY - delay) & 1)
    for taps in GENERATORS
)
#: The same as masks, for a register whose bit 0 is the newest input.
TAPS = tuple(sum(1 << delay for delay in delays) for delays in DELAYS)
#: The mean magnitude of the soft symbols that the Viterbi decoder is made for.
AMPLITUDE = 32
#: The decoder halves each magnitude, rounding up, and clips it to this.
MOST_WEIGHT = 31
#: Path costs stop growing here. The least is taken off all of them after every few steps.
MOST_COST, RESCALE_STEPS = 255, 16
#: The bits that are decided together. The decoder starts afresh for each such window.
WINDOW = 2048
#: How well a path fits the symbols is summed over this many steps.
FIT_STEPS = 64

#: What is sent in one period, as the standards write it: B2 is symbol B of the second bit.
PUNCTURINGS = {
    "1/2": "A1 B1",
    "2/3": "A1 B1 B2",
    "3/4": "A1 B1 B2 A3",
    "5/6": "A1 B1 B2 A3 B4 A5",
    "7/8": "A1 B1 B2 B3 B4 A5 B6 A7",
    "metop": "A1 B1 A3 B2",
}
RATES = tuple(PUNCTURINGS)
ORDERS = ("A,B", "A,~B", "~A,B", "~A,~B", "B,A", "B,~A", "~B,A", "~B,~A")
# By the bits in a period. The more is punctured, the longer rival paths stay alive.
_OVERLAPS = {1: 64, 2: 128, 3: 128, 5: 192, 7: 256}


@dataclass(frozen=True)
class Convolutional:
    """The code at one of the `RATES`, with its two symbols in one of the `ORDERS`.

    `~` inverts a symbol. In an order that starts with B, A and B change places in the puncturing.
    """

    rate: str = "1/2"
    order: str = "A,B"

    def __post_init__(self) -> None:
        for name, value, choices in (("rate", self.rate, RATES), ("order", self.order, ORDERS)):
            if not is_one_of(value, choices):
                listed = ", ".join(map(repr, choices))
                raise InputError(f"the inner code's {name} must be one of {listed}, not {value!r}")

    @classmethod
    def usual(cls, rate: str, *, cadus: bool) -> "Convolutional":
        """CCSDS inverts B at rate 1/2, and DVB never does."""
        return cls(rate, "A,~B" if rate == "1/2" and cadus else "A,B")

    @cached_property
    def places(self) -> tuple[int, ...]:
        """Where each symbol that a period sends lies in A1, B1, A2, B2 and so on."""
        roles = self.order.replace("~", "").split(",")
        sent = ((name[0], name[1]) for name in PUNCTURINGS[self.rate].split())
        return tuple(2 * (int(bit) - 1) + roles.index(symbol) for symbol, bit in sent)

    @cached_property
    def inverted(self) -> tuple[bool, ...]:
        """For each symbol that a period sends, whether it is inverted."""
        return tuple(f"~{'AB'[place % 2]}" in self.order for place in self.places)

    @cached_property
    def bits(self) -> int:
        """The bits that go into one period."""
        return max(self.places) // 2 + 1

    @cached_property
    def symbols(self) -> int:
        """The symbols that one period sends."""
        return len(self.places)

    @cached_property
    def ratio(self) -> Fraction:
        return Fraction(self.bits, self.symbols)

    @cached_property
    def cycle_steps(self) -> int:
        """The fewest steps that are whole periods, and whole pairs of symbols too."""
        return self.bits * (1 + self.symbols % 2)

    @cached_property
    def overlap(self) -> int:
        """The steps before and after a bit that the Viterbi decoder needs to be sure of it."""
        return _OVERLAPS[self.bits]

    @property
    def is_catastrophic(self) -> bool:
        """Whether endlessly different bits can give the same symbols."""
        return self.rate == "7/8" and self.order.lstrip("~").startswith("B")

    def __str__(self) -> str:
        rate = "3/4 in MetOp's order" if self.rate == "metop" else self.rate
        return f"K = 7 at rate {rate}, sent as {self.order}"


def first_zero_sum(rows: Iterable[int]) -> tuple[int, ...]:
    """The places of the earliest rows of bits that add up to zero. They make a parity check."""
    # Gaussian elimination, in which each row remembers the rows that it is the sum of.
    pivots: dict[int, tuple[int, int]] = {}
    for place, row in enumerate(rows):
        members = 1 << place
        while row.bit_length() in pivots:
            pivot, others = pivots[row.bit_length()]
            row, members = row ^ pivot, members ^ others
        if not row:
            return tuple(index for index in range(place + 1) if members >> index & 1)
        pivots[row.bit_length()] = row, members
    raise ValueError("the rows are independent")
