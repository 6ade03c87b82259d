"""The channels by name, their options and their rates. `transport` simulates them.

Eb/N0 counts payload bits only. Soft values have 32 levels for each signal amplitude, and noise is
clipped at seven amplitudes. `conv` is terminated after each block, and has a full traceback.
In `dvb-burst`, a frame is `depth` consecutive packets.

Polar codes are non-systematic, and built by Gaussian approximation at each point plus the design
offset. Each row has its own fixed permutation of its bits. `polar-sc` is min-sum successive
cancellation. In `polar-scl` a word whose CRC fails is list decoded, and if it still fails, its row
is erased. The CRC can be short because the outer decoder finds the rows that it misses.

`polar-rep` is our reading of the paper's improved scheme, whose source we do not have. Pairs of
unreliable source bits, at most 32 apart and not overlapping, each carry one data bit twice, and
the decoder follows both values from the first to the second. The pairs are chosen for each point,
which makes the kink in its curve.
"""

from dataclasses import dataclass, replace
from math import sqrt
from typing import Any, Self

from ...model.code import PRESETS, Code
from ...model.errors import InputError

__all__ = ["CHANNELS", "CRC_POLYNOMIALS", "Channel"]

CRC_POLYNOMIALS = {4: 0x13, 6: 0x43, 8: 0x11D, 11: 0xE21, 16: 0x11021}
MAX_LIST_SIZE = 32
MAX_POLAR_LENGTH = 1024
EBN0_RANGE = (-10, 30)
# The packets that a short burst can hit through DVB's interleaver.
_DVB_PACKETS = 13

# A polar length of 0 is the shortest that makes the rate 1/2 or less.
_POLAR = {"polar_length": 0, "design_offset": 0.0, "permutation": True}
#: Each channel's options, with their defaults.
CHANNELS: dict[str, dict[str, Any]] = {
    "rows": {},
    "symbols": {},
    "burst": {"background": 0.0},
    "dvb-burst": {"background": 0.0},
    "bpsk": {},
    "polar-sc": _POLAR,
    "polar-rep": _POLAR | {"design_offset": 0.5},
    "polar-scl": _POLAR | {"design_offset": 0.75, "list_size": 32, "crc_bits": 6, "erasures": True},
    "conv": {"hard": False},
}


@dataclass(frozen=True)
class Channel:
    """A channel with all of its options set. Make one with `Channel.named`."""

    name: str
    options: tuple[tuple[str, Any], ...]

    @classmethod
    def named(cls, name: str, **changes: Any) -> Self:
        if name not in CHANNELS:
            raise InputError(f"unknown channel {name!r}; the channels are {', '.join(CHANNELS)}")
        defaults = CHANNELS[name]
        for option in sorted(changes.keys() - defaults.keys()):
            owners = ", ".join(other for other in CHANNELS if option in CHANNELS[other])
            raise InputError(
                f"the option '{option.replace('_', ' ')}' is for {owners or 'no channel'}, "
                f"not for {name}"
            )
        typed = {key: type(value)(changes.get(key, value)) for key, value in defaults.items()}
        return cls(name, tuple(sorted(typed.items())))

    @classmethod
    def parse(cls, name: str, options: str) -> Self:
        """The inverse of `name` and `options_text`."""
        pairs = (word.split("=") for word in options.split())
        return cls.named(name, **{key: float(value) for key, value in pairs})

    @property
    def options_text(self) -> str:
        return " ".join(f"{key}={value + 0}" for key, value in self.options)

    def option(self, key: str) -> Any:
        """An option's value, or 0 if this channel has no such option."""
        return dict(self.options).get(key, 0)

    @property
    def is_polar(self) -> bool:
        return self.name.startswith("polar")

    @property
    def is_soft(self) -> bool:
        """Whether soft decoding can use its samples."""
        return self.name in ("bpsk", "conv")

    @property
    def is_burst(self) -> bool:
        """Whether a point is a burst's length in symbols."""
        return self.name in ("burst", "dvb-burst")

    @property
    def in_decibels(self) -> bool:
        """Whether a point is Eb/N0 in dB rather than an error probability or a length."""
        return not self.is_burst and self.name not in ("rows", "symbols")

    def polar_length(self, code: Code) -> int:
        bits = row_bits(code)
        shortest = 1 << (max(2 * bits, bits + self.option("crc_bits")) - 1).bit_length()
        return int(self.option("polar_length") or shortest)

    def check(self, code: Code, point: float) -> None:
        if self.is_burst:
            self._check_burst(code, point)
            return
        least, most = EBN0_RANGE if self.in_decibels else (0, 1)
        if not least <= point <= most:
            meaning = "Eb/N0 in dB" if self.in_decibels else "an error probability"
            raise InputError(f"a point of {self.name} is {meaning}, {least} to {most}, not {point}")
        if self.name == "polar-scl":
            self._check_list()
        if self.is_polar:
            self._check_polar(code)

    def _check_burst(self, code: Code, length: float) -> None:
        longest = code.n * code.depth
        if self.name == "dvb-burst":
            if code != replace(PRESETS["dvb"], depth=code.depth) or code.depth < _DVB_PACKETS:
                raise InputError(
                    f"dvb-burst needs the code dvb, and a depth of {_DVB_PACKETS} or more: "
                    "the packets in a frame"
                )
            longest = code.n * (code.depth - _DVB_PACKETS + 1) + 1
        if not (0 <= length <= longest and length.is_integer()):
            raise InputError(
                f"a point of {self.name} is a burst's length, a whole number of symbols from "
                f"0 to {longest} at depth {code.depth}, not {length:g}"
            )
        if not 0 <= (rate := self.option("background")) <= 1:
            raise InputError(f"the background must be an error probability, 0 to 1, not {rate}")

    def _check_list(self) -> None:
        size, crc_bits = self.option("list_size"), self.option("crc_bits")
        if not 1 <= size <= MAX_LIST_SIZE:
            raise InputError(f"the list size must be 1 to {MAX_LIST_SIZE}, not {size}")
        if crc_bits not in CRC_POLYNOMIALS:
            lengths = ", ".join(map(str, CRC_POLYNOMIALS))
            raise InputError(f"the CRC must have {lengths} bits, not {crc_bits}")

    def _check_polar(self, code: Code) -> None:
        length, carried = self.polar_length(code), row_bits(code) + self.option("crc_bits")
        if length.bit_count() != 1 or not carried <= length <= MAX_POLAR_LENGTH:
            raise InputError(
                f"the polar length must be a power of two from the {carried} bits that it "
                f"carries to {MAX_POLAR_LENGTH}, not {length}"
            )
        if not abs(offset := self.option("design_offset")) <= 10:
            raise InputError(f"the design offset must be -10 to 10 dB, not {offset}")

    def __str__(self) -> str:
        """The name, and the options that differ from its defaults."""
        words = [self.name]
        for key, value in self.options:
            if value != CHANNELS[self.name][key]:
                label = key.replace("_", " ")
                switch = label if value else f"no {label}"
                words.append(switch if isinstance(value, bool) else f"{label} {value:g}")
        return f"{self.name} ({', '.join(words[1:])})" if words[1:] else self.name


def row_bits(code: Code) -> int:
    return code.depth * code.symbol_bits


def noise_deviation(ebn0_db: float, rate: float) -> float:
    """The noise's standard deviation, for symbols of +-1 that carry `rate` bits each."""
    return sqrt(1 / (2 * rate * 10 ** (ebn0_db / 10)))
