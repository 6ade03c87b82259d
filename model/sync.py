"""How CADUs are marked and randomized, and how much damage a marker may have."""

from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from math import comb, gcd
from typing import ClassVar, Literal, NamedTuple

from .code import Code
from .convolutional import Convolutional
from .errors import InputError
from .values import as_switch

__all__ = [
    "CCSDS_MARKER",
    "MARKER_BYTES",
    "NEARING",
    "RANDOMIZERS",
    "REFLECTED",
    "RIVAL_SPACING",
    "Backlog",
    "Bursts",
    "PacketSync",
    "Sync",
    "Tolerances",
    "idle_rows",
]

CCSDS_MARKER = bytes.fromhex("1acffc1d")
MARKER_BYTES = range(2, 9)
#: Each sequence's first bits, and how far back the bits lie whose sum is the next one.
#: The bytes of a sequence follow the same rule as its bits.
RANDOMIZERS: dict[str, tuple[str, tuple[int, ...]]] = {
    "none": ("0", (1,)),
    "255": ("11111111", (1, 3, 5, 8)),
    "131071": ("00011100011100011", (3, 17)),
    "tc": ("11111111", (2, 4, 5, 6, 7, 8)),
}
#: Each byte with its bits in the opposite order, for `bytes.translate`.
REFLECTED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
#: After it has chosen a marker, the front end needs this many bytes before it can note another.
RIVAL_SPACING = 32
#: So many bytes before a marker is due, the front end settles all else that it needs to decide.
NEARING = 24


class Tolerances(NamedTuple):
    """The wrong bits that a marker may have. The more else speaks for it, the more it may have."""

    #: With nothing else. It is -1 for a marker so short that noise is full of it.
    alone: int
    #: If it is where one is due, or another follows in step.
    confirmed: int
    #: Those two markers together.
    pair: int
    #: Where one is due, and no better one is near.
    expected: int

    @classmethod
    @cache
    def for_width(cls, bits: int) -> "Tolerances":
        """Set by how often noise passes, and capped so that a slip cannot pass for bit errors."""
        return cls(
            min(_most_errors(bits, 1e-7), bits // 16),
            min(_most_errors(bits, 2e-5), bits // 8),
            min(_most_errors(2 * bits, 3e-10), bits // 4),
            min(_most_errors(bits, 4e-3), bits // 4),
        )


def _most_errors(bits: int, chance: float) -> int:
    words = accumulate(comb(bits, errors) for errors in range(bits + 1))
    return sum(count <= chance * 2**bits for count in words) - 1


def idle_rows(code: Code, inner: Convolutional | None) -> int:
    """The rows after which a dropout repeats itself on the wire.

    From constant symbols, a punctured code gives bits with the period of its cycle. At rates 3/4
    and 5/6, such blocks are codewords of the CCSDS code.
    """
    cycle = inner.cycle_steps if inner else 1
    rows = cycle // gcd(cycle, 8 * code.depth)
    return rows if 2 * rows < code.n else 1


@dataclass(frozen=True)
class Sync:
    """The stream that a core's front end takes. Each field is the capture option of that name."""

    marker: bytes = CCSDS_MARKER
    randomizer: str = "255"
    nrzm: bool = False
    lsb_first: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "randomizer", str(self.randomizer))
        for name in ("nrzm", "lsb_first"):
            object.__setattr__(self, name, as_switch(getattr(self, name), name))
        if not isinstance(self.marker, bytes) or len(self.marker) not in MARKER_BYTES:
            raise InputError(f"a marker has 2 to 8 bytes, which {self.marker!r} is not")
        if self.randomizer not in RANDOMIZERS:
            choices = ", ".join(RANDOMIZERS)
            raise InputError(f"randomizer must be one of {choices}, not {self.randomizer!r}")
        word = int.from_bytes(self.line_marker)
        for shift in range(1, 8):
            overlap = (1 << (self.width - shift)) - 1
            if (word ^ word >> shift) & overlap in (0, overlap):
                raise InputError(
                    f"the marker {self.marker.hex().upper()} repeats itself after {shift} of its "
                    "bits, so --sync could not tell where it starts"
                )

    @property
    def bit_order(self) -> Literal["big", "little"]:
        return "little" if self.lsb_first else "big"

    @property
    def line_marker(self) -> bytes:
        """The marker with its bits in the order in which they are sent."""
        return self.marker.translate(REFLECTED) if self.lsb_first else self.marker

    @property
    def width(self) -> int:
        return 8 * len(self.marker)

    @property
    def tolerances(self) -> Tolerances:
        return Tolerances.for_width(self.width)

    def stride(self, code: Code) -> int:
        """Bytes from one marker to the next."""
        return len(self.marker) + code.n * code.depth

    def fewest_changes(self, code: Code, rows: int = 1) -> int:
        """A frame is constant if fewer of its bytes differ from the one so many `rows` earlier.

        With a randomizer, that covers every constant frame that a decoder could repair. Without
        one, real frames can be nearly constant, but no other codeword has as few as this.
        """
        if self.randomizer == "none":
            return max(code.parity + 1 - rows, 1)
        return min(2 * code.parity * code.depth, 3 * (code.n - rows) * code.depth // 4) + 1


@dataclass(frozen=True)
class Bursts:
    """A front end's further rules where frames need not follow each other."""

    #: It has the decoder's verdicts on all frames but so many of the latest.
    lag: int
    #: Whether bytes can be lost without a trace. A Viterbi decoder makes errors where they are.
    silent_slips: bool

    #: A burst's last bits are its weakest, so that errors in so many say little of a shift.
    WEAK_BITS: ClassVar[int] = 2
    #: A lock that a marker has confirmed holds its frames through so many bad markers in a row.
    MOST_HELD: ClassVar[int] = 3

    @staticmethod
    def edge_rows(code: Code) -> int:
        """A shifted block has wrong bytes at an edge. Two are looked at, as one may be right."""
        return -(-2 // code.depth)


class Backlog(NamedTuple):
    """A front end's rule where frames that overlap could come faster than they can be decoded.

    Times are in bytes of the input, so that pauses change nothing.
    """

    #: What the decoder needs for a frame.
    cost: int
    #: With more than this still to do, a frame that is given up for a rival does not leave.
    most: int


@dataclass(frozen=True)
class PacketSync:
    """In place of a `Sync`: the core takes broadcast DVB, and gives transport packets."""

    #: A place locks with so many sync bytes in a row. Noise does so once in 20 million packets.
    SIGHTINGS: ClassVar[int] = 5
    #: The lock ends when so many are missed in a row, or so few while another place has locked.
    MOST_MISSES: ClassVar[int] = 12
    MISSES_WITH_RIVAL: ClassVar[int] = 3
    #: So many inverted ones in a row mean that the polarity has flipped.
    FLIPPED: ClassVar[int] = 3
    #: After so many bad packets in a row, the count of the energy dispersal is not trusted.
    FAILURES_TO_DOUBT: ClassVar[int] = 8

    def stride(self, code: Code) -> int:
        return code.n
