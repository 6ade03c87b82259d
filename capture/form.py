"""The description of a capture, from which both its reader and its writer follow."""

import operator
import shlex
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import SupportsIndex

from ..model.code import PRESETS, Code
from ..model.convolutional import RATES, Convolutional
from ..model.errors import InputError
from ..model.links import Link
from ..model.sync import CCSDS_MARKER, MARKER_BYTES, RANDOMIZERS, REFLECTED
from ..model.values import as_integer, as_switch, is_one_of
from .flags import code_flags
from .formats import FORMATS, Kind

__all__ = [
    "INNER_CODES",
    "LAYOUTS",
    "PARITY_ORDERS",
    "SOFT_TYPES",
    "Format",
    "check_puncture",
    "inner_code",
    "polar_length",
]

LAYOUTS = ("rows", "codewords")
#: After a payload that is no multiple of the depth, the parity goes on with the next codeword,
#: or starts with the payload's first one again.
PARITY_ORDERS = ("continue", "restart")
#: The types of soft symbols, each with its size in bits.
SOFT_TYPES = {"none": 1, "int8": 8, "uint8": 8, "float32": 32}
INNER_CODES = ("none", *RATES, "auto", "polar")

# The most bytes of prefix and suffix, since a few frames are held in memory together with theirs.
_MOST_PADDING = 1 << 20


@dataclass(frozen=True)
class Format:
    """How blocks look in a capture. Each field is the command-line option of the same name.

    >>> Format(Code.preset("ccsds", depth=4), "cadu", nrzm=True).randomizer
    '255'
    """

    #: The outer code. The packet formats use it at depth 1.
    code: Code
    name: str = "raw"
    layout: str = "rows"
    marker: bytes = CCSDS_MARKER
    #: One of `RANDOMIZERS`. The default is "255" for CADUs, and "none" otherwise.
    #: False stands for "none", and True for "255".
    randomizer: str = ""
    unpacked: bool = False
    nrzm: bool = False
    skip: int = 0
    prefix: int = 0
    suffix: int = 0
    soft: str = "none"
    #: One of `INNER_CODES` may be given. A rate becomes its `Convolutional`, and "none" None.
    inner: Convolutional | str | None = None
    interleaved: bool = False
    randomized_from: int | None = None
    lsb_first: bool = False
    puncture: int = 0
    parity_order: str = PARITY_ORDERS[0]
    #: Whether the phase of bare QPSK is sought. `nrzm_iq` sets it, and an inner code clears it.
    qpsk: bool = False
    nrzm_iq: bool = False

    @classmethod
    def of_link(cls, link: Link | str, soft: str = "int8") -> "Format":
        """The format of a link's soft symbols. The link may be given by its name."""
        link = link if isinstance(link, Link) else Link.named(link)
        return cls(
            link.code,
            link.format,
            marker=link.marker,
            randomizer=link.randomizer,
            nrzm=link.nrzm,
            soft=soft,
            inner="auto" if link.any_rate else link.inner,
            interleaved=link.interleaved,
            randomized_from=link.randomized_from,
            qpsk=link.is_bare_qpsk,
            nrzm_iq=link.nrzm_iq,
        )

    def __post_init__(self) -> None:
        if not isinstance(self.code, Code):
            raise InputError(
                f"code must be a Code, such as Code.preset('ccsds'), not {self.code!r}"
            )
        self._settle("name", _choice("name", self.name, FORMATS))
        self._settle("layout", _choice("layout", self.layout, LAYOUTS))
        self._settle("marker", _marker(self.marker))
        self._settle("randomizer", _randomizer(self.randomizer, self.kind.randomizer))
        self._settle(
            "soft", _choice("soft", "none" if self.soft is None else self.soft, SOFT_TYPES)
        )
        self._settle("inner", inner_code(self.inner, self.name))
        if self.randomized_from is not None:
            self._settle("randomized_from", _size("randomized_from", self.randomized_from))
        for field in ("unpacked", "nrzm", "interleaved", "lsb_first", "qpsk", "nrzm_iq"):
            self._settle(field, _switch(field, getattr(self, field)))
        self._settle("qpsk", (self.qpsk or self.nrzm_iq) and not self.inner_codes)
        for field in ("skip", "prefix", "suffix"):
            self._settle(field, _size(field, getattr(self, field)))
        self._settle("puncture", as_integer(self.puncture, "puncture", 0))
        self._settle("parity_order", _choice("parity_order", self.parity_order, PARITY_ORDERS))
        check_puncture(self.code, self.puncture)
        if self.kind.packets:
            self._settle("code", replace(self.code, depth=1))
        self._check_combination()
        self._check_link()

    def _settle(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _check_combination(self) -> None:
        code, kind = self.code, self.kind
        if self.prefix + self.suffix > _MOST_PADDING:
            raise InputError(f"--prefix and --suffix may add up to {_MOST_PADDING:,} bytes")
        if kind.packets and (code.n, code.k, code.symbol_bits) != (204, 188, 8):
            raise InputError(f"{self.name} packets are RS(204,188), not RS({code.n},{code.k})")
        need_bytes = {
            "CADUs": kind.marked,
            "randomizers": self.scrambled,
            "--unpacked": self.unpacked,
            "--nrzm": self.nrzm,
            "--lsb-first": self.lsb_first,
            "--soft": self.soft != "none",
            "--inner": self.inner is not None,
        }
        if code.symbol_bits != 8 and (option := _first_set(need_bytes)):
            raise InputError(f"symbols of 8 bits are needed for {option}, not {code.symbol_bits}")
        if code.is_wide and (self.prefix or self.suffix):
            raise InputError(
                f"--prefix and --suffix with {code.symbol_bits}-bit symbols are not built"
            )
        if self.parity_order == "restart" and self.layout != "rows":
            raise InputError(f"--parity-order does not apply to --layout {self.layout}")
        for field in kind.refuses:
            if getattr(self, field) not in (getattr(Format, field), "none"):
                option = field.replace("_", "-")
                raise InputError(f"--{option} does not apply to the format {self.name}")

    def _check_link(self) -> None:
        if self.soft != "none" and self.unpacked:
            raise InputError(
                f"--unpacked is for hard bits, and --soft {self.soft} for soft symbols"
            )
        if any(code.is_catastrophic for code in self.inner_codes):
            raise InputError("rate 7/8 with B first cannot be decoded; use an order with A first")
        if self.interleaved and not (self.inner_codes and self.kind.synchronized):
            raise InputError("--interleaved needs --inner with a rate, and a format with markers")
        if self.nrzm_iq and (
            other := _first_set({"--nrzm": self.nrzm, "--inner": bool(self.inner)})
        ):
            raise InputError(f"--nrzm-iq together with {other} is not built")
        if self.qpsk and not self.kind.marked:
            raise InputError(
                "--qpsk and --nrzm-iq find the phase by the markers, so without an inner code "
                f"they are not built for the format {self.name}"
            )
        if self.randomized_from is not None:
            if self.layout != "rows":
                raise InputError(f"--randomized-from with --layout {self.layout} is not built")
            if self.randomized_from >= (size := self.code.k * self.code.depth):
                raise InputError(f"--randomized-from must be within the payload's {size:,} bytes")
        beside_polar = {
            f"the format {self.name}": self.kind != FORMATS["raw"],
            f"--layout {self.layout}": self.layout != "rows",
            "--nrzm": self.nrzm,
            "--prefix": self.prefix,
            "--suffix": self.suffix,
            "--lsb-first": self.lsb_first,
            "--puncture": self.puncture,
            "--parity-order": self.parity_order == "restart",
        }
        if self.inner == "polar" and (option := _first_set(beside_polar)):
            raise InputError(f"--inner polar with {option} is not built")

    @property
    def kind(self) -> Kind:
        return FORMATS[self.name]

    @property
    def randomized(self) -> bool:
        return self.randomizer != "none"

    @property
    def scrambled(self) -> bool:
        """Whether constant data looks random on the wire, by a randomizer or as Terra does it."""
        return self.randomized or self.randomized_from is not None

    @property
    def has_symbols(self) -> bool:
        """Whether the file has a channel's symbols, which `inner/` must turn into bits."""
        return self.has_soft_values or self.qpsk

    @property
    def has_soft_values(self) -> bool:
        """Whether its symbols, or an inner code on them, tell how sure each bit is."""
        return self.soft != "none" or self.inner is not None

    @property
    def symbol_size(self) -> int:
        """The bits of the file that one symbol on the channel takes."""
        return 8 if self.unpacked else SOFT_TYPES[self.soft]

    @property
    def inner_codes(self) -> tuple[Convolutional, ...]:
        """The convolutional codes that may have been sent. The first is the one to write."""
        if self.inner == "auto":
            return tuple(_usual_code(rate, self.name) for rate in RATES)
        return (self.inner,) if isinstance(self.inner, Convolutional) else ()

    @property
    def channel_rate(self) -> Fraction:
        """The payload's bits for each symbol on the channel. As in Eb/N0, markers do not count."""
        return self.rate_with(next(iter(self.inner_codes), None))

    def rate_with(self, inner: Convolutional | None) -> Fraction:
        """The `channel_rate` where the convolutional code has turned out to be `inner`."""
        rate = Fraction(self.code.k, self.sent_rows) * (inner.ratio if inner else 1)
        if self.inner == "polar":
            rate *= Fraction(8 * self.code.depth, polar_length(self.code))
        return rate * Fraction(72, 80) if self.interleaved else rate

    @property
    def options(self) -> list[str]:
        """The command-line options that choose this format, without those of its code."""
        rate = self.inner.rate if isinstance(self.inner, Convolutional) else self.inner
        unusual = self.inner != inner_code(rate, self.name)
        values = {
            "soft": self.soft != "none" and self.soft,
            "inner": rate,
            "inner-order": unusual and shlex.quote(self.inner_codes[0].order),
            "interleaved": self.interleaved,
            "qpsk": self.qpsk and not self.nrzm_iq,
            "nrzm-iq": self.nrzm_iq,
            "randomized-from": self.randomized_from is not None and str(self.randomized_from),
            "layout": self.layout != "rows" and self.layout,
            "format": self.name != "raw" and self.name,
            "marker": self.marker != CCSDS_MARKER and self.marker.hex().upper(),
            "randomizer": self.randomizer != self.kind.randomizer and self.randomizer,
            "parity-order": self.parity_order == "restart" and self.parity_order,
            "lsb-first": self.lsb_first,
            **{
                name: getattr(self, name)
                for name in ("puncture", "unpacked", "nrzm", "skip", "prefix", "suffix")
            },
        }
        words = (
            f"--{name}" if value is True else f"--{name} {value}"
            for name, value in values.items()
            if value
        )
        return [word.replace("--randomizer none", "--no-randomizer") for word in words]

    @property
    def flags(self) -> str:
        """All the command-line options that choose this format and its code, as they are typed."""
        implied = PRESETS["dvb"].depth if self.kind.packets else self.code.depth
        return " ".join([code_flags(replace(self.code, depth=implied)), *self.options])

    @property
    def sent_rows(self) -> int:
        return self.code.n - self.puncture

    @property
    def block_size(self) -> int:
        """The bytes of a block that are sent. As everywhere, a wide symbol counts as one byte."""
        return self.sent_rows * self.code.depth

    @property
    def line_marker(self) -> bytes:
        """The marker with its bits in the order in which they are sent."""
        return self.marker.translate(REFLECTED) if self.lsb_first else self.marker

    @property
    def marker_size(self) -> int:
        return len(self.marker) * self.kind.marked

    @property
    def stride(self) -> int:
        """The bytes from the start of one frame to the start of the next."""
        return self.prefix + self.marker_size + self.block_size + self.suffix

    @property
    def cycle(self) -> int:
        """The length in bytes of the unit that stays a codeword of a cyclic code when rotated.

        That is the whole block if it is sent row by row, and otherwise one codeword.
        """
        return self.block_size if self.layout == "rows" else self.sent_rows

    @property
    def reach(self) -> int:
        """The most bytes at an end of a cycle that a decoder can replace."""
        return min((self.sent_rows - self.code.k) * self.cycle // self.sent_rows, self.cycle // 2)


def check_puncture(code: Code, rows: int) -> None:
    if rows >= code.parity:
        raise InputError(
            f"--puncture must leave some of the {code.parity} parity symbols, so cannot be {rows}"
        )


def polar_length(code: Code) -> int:
    """The length of a row's polar codeword: a power of two, and at least twice the row's bits."""
    return 1 << (16 * code.depth - 1).bit_length()


def inner_code(value: object, format_name: str) -> Convolutional | str | None:
    """The value of `Format.inner` for what the caller gave, such as a rate or "none"."""
    if value is None or isinstance(value, Convolutional):
        return value
    name = _choice("inner", value, INNER_CODES)
    return _usual_code(name, format_name) if name in RATES else None if name == "none" else name


def _usual_code(rate: str, format_name: str) -> Convolutional:
    return Convolutional.usual(rate, cadus=FORMATS[format_name].marked)


def _first_set(options: Mapping[str, int]) -> str | None:
    return next((option for option, value in options.items() if value), None)


def _choice(field: str, value: object, choices: Collection[str]) -> str:
    if not is_one_of(value, choices):
        raise InputError(f"{field} must be one of {', '.join(choices)}, not {value!r}")
    return str(value)


def _is_switch(value: object) -> bool:
    """Whether `value` is a Boolean. Those of numpy count, and so do the numbers 0 and 1."""
    return not getattr(value, "ndim", 0) and value in (False, True)


def _switch(field: str, value: object) -> bool:
    return value is not None and as_switch(value, field)


def _size(field: str, value: object) -> int:
    with suppress(TypeError):
        if isinstance(value, SupportsIndex) and operator.index(value) >= 0:
            return int(operator.index(value))
    raise InputError(f"{field} must be a number of bytes, 0 or more, not {value!r}")


def _marker(value: object) -> bytes:
    if not isinstance(value, bytes | bytearray) or len(value) not in MARKER_BYTES:
        raise InputError(f"a marker has 2 to 8 bytes, which {value!r} is not")
    return bytes(value)


def _randomizer(value: object, default: str) -> str:
    if _is_switch(value):
        return "255" if value else "none"
    name = "" if value is None else str(value)
    return _choice("randomizer", name or default, RANDOMIZERS)
