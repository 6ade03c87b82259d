"""The one description of a code that the model and the hardware share."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from math import gcd
from types import MappingProxyType
from typing import Any

from .errors import InputError
from .field import Field
from .values import as_integer, is_one_of

BASES = ("conventional", "dual")
MAX_DEPTH = 64
MAX_PARITY = 64
SYMBOL_BITS = range(3, 13)

_CCSDS_POLY = 0x187
_ETHERNET_POLY = 0x409
# CCSDS 131.0-B sends symbols in the basis dual to the powers of alpha^117.
_CCSDS_DUAL_EXPONENT = 117

_field = cache(Field)


@cache
def _dual_symbols() -> tuple[int, ...]:
    field = _field(_CCSDS_POLY)
    weights = [field.exp(_CCSDS_DUAL_EXPONENT * i) for i in reversed(range(field.bits))]
    return tuple(
        sum(field.trace(field.multiply(element, w)) << bit for bit, w in enumerate(weights))
        for element in range(field.size)
    )


@dataclass(frozen=True)
class Code:
    """An interleaved Reed-Solomon code: blocks of `n` rows and `depth` columns.

    Each column is a codeword with `k` payload symbols, then parity. With
    beta = alpha^root_step, its generator has the roots beta^(first_root + j), j < n - k.
    The degree of `poly` is the symbol width. `basis` is how symbols look on the wire.
    In GF(q), `first_root` is taken modulo q - 1.
    """

    n: int
    k: int
    depth: int = 1
    poly: int = 0x11D
    first_root: int = 0
    root_step: int = 1
    basis: str = "conventional"

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self) if field.name != "basis"):
            object.__setattr__(self, name, as_integer(getattr(self, name), name))
        self._check_field()
        self._check_shape()
        self._check_roots()

    def _check_field(self) -> None:
        if self.poly < 0 or self.poly.bit_length() - 1 not in SYMBOL_BITS:
            raise InputError(
                f"poly {self.poly:#x} must have degree 3 to 12, for symbols of 3 to 12 bits "
                "(write its top bit too, as in 0x11d)"
            )
        if not self.field.is_primitive:
            raise InputError(f"poly {self.poly:#x} is not primitive")
        if not is_one_of(self.basis, BASES):
            raise InputError(f"basis must be {' or '.join(BASES)}, not {self.basis!r}")
        if self.basis == "dual" and self.poly != _CCSDS_POLY:
            raise InputError(
                f"the dual basis is defined for the CCSDS poly {_CCSDS_POLY:#x} only, "
                f"not for {self.poly:#x}"
            )

    def _check_shape(self) -> None:
        if not 2 <= self.n < self.field.size:
            raise InputError(
                f"n must be 2 to {self.field.size - 1} with {self.symbol_bits}-bit symbols, "
                f"not {self.n}"
            )
        if not 1 <= self.k < self.n:
            raise InputError(f"k must be 1 to n - 1 = {self.n - 1}, not {self.k}")
        if self.parity > MAX_PARITY:
            raise InputError(f"n - k must be at most {MAX_PARITY}, not {self.parity}")
        if not 1 <= self.depth <= MAX_DEPTH:
            raise InputError(f"depth must be 1 to {MAX_DEPTH}, not {self.depth}")

    def _check_roots(self) -> None:
        order = self.field.size - 1
        if self.first_root < 0:
            raise InputError(f"first root must be 0 or more, not {self.first_root}")
        object.__setattr__(self, "first_root", self.first_root % order)
        if not 1 <= self.root_step < order or gcd(self.root_step, order) != 1:
            raise InputError(
                f"root step must be 1 to {order - 1} and share no factor with {order}, "
                f"not {self.root_step}"
            )

    @classmethod
    def preset(cls, name: str, **changes: Any) -> "Code":
        """A preset with some fields changed. Changing `n` alone shortens, keeping n - k."""
        if not is_one_of(name, PRESETS):
            raise InputError(f"unknown code {name!r}; the presets are {', '.join(PRESETS)}")
        code, known = PRESETS[name], [field.name for field in fields(cls)]
        if unknown := changes.keys() - known:
            raise InputError(f"a code has no {min(unknown)}; it has {', '.join(known)}")
        if "n" in changes and "k" not in changes:
            n = as_integer(changes["n"], "n")
            if n <= code.parity:
                raise InputError(
                    f"n must exceed the {code.parity} parity rows of {name}, not be {n}"
                )
            changes["k"] = n - code.parity
        return replace(code, **changes)

    @property
    def field(self) -> Field:
        return _field(self.poly)

    @property
    def symbol_bits(self) -> int:
        return self.field.bits

    @property
    def is_wide(self) -> bool:
        """Whether a symbol takes two bytes."""
        return self.symbol_bits > 8

    @property
    def symbol_bytes(self) -> int:
        return 1 + self.is_wide

    @property
    def dtype(self) -> str:
        """The numpy type of its symbols, in arrays and in raw files."""
        return f"<u{self.symbol_bytes}"

    @property
    def unit(self) -> str:
        """What messages call a symbol's place in a file."""
        return "symbol" if self.is_wide else "byte"

    @property
    def parity(self) -> int:
        """n - k, which the formulas call m."""
        return self.n - self.k

    def beta_power(self, exponent: int) -> int:
        return self.field.exp(self.root_step * exponent)

    @cached_property
    def generator(self) -> tuple[int, ...]:
        """The generator polynomial's coefficients, highest degree first."""
        product = [1]
        for j in range(self.parity):
            root = self.beta_power(self.first_root + j)
            scaled = [0, *(self.field.multiply(root, term) for term in product)]
            product = [a ^ b for a, b in zip([*product, 0], scaled, strict=True)]
        return tuple(product)

    @cached_property
    def to_wire(self) -> tuple[int, ...]:
        """For each field element, the symbol that stands for it in files and on ports."""
        return _dual_symbols() if self.basis == "dual" else tuple(range(self.field.size))

    @cached_property
    def from_wire(self) -> tuple[int, ...]:
        """The inverse of `to_wire`."""
        return tuple(sorted(range(self.field.size), key=self.to_wire.__getitem__))

    def radius(self, decoder: str) -> int:
        """The most bad rows that `decoder` can correct when rows are random and none is erased."""
        check_decoder_name(decoder)
        if decoder == "columns":
            return self.parity // 2
        if decoder in ("gauss", "gauss-incremental"):
            return min(self.depth, self.parity - 1)
        return self.depth * self.parity // (self.depth + 1)

    def __str__(self) -> str:
        return f"RS({self.n},{self.k}) at depth {self.depth}"


def as_code(code: object) -> Code:
    """A code, or the preset of that name."""
    if isinstance(code, str):
        return Code.preset(code)
    if not isinstance(code, Code):
        raise InputError(f"code must be a Code or a preset's name, not {type(code).__name__}")
    return code


def check_decoder_name(decoder: str) -> None:
    if not is_one_of(decoder, DECODERS):
        raise InputError(f"unknown decoder {decoder!r}; the decoders are {', '.join(DECODERS)}")


PRESETS: Mapping[str, Code] = MappingProxyType(
    {
        "dvb": Code(204, 188, depth=16),
        "g709": Code(255, 239, depth=16),
        "ccsds": Code(255, 223, 5, _CCSDS_POLY, first_root=112, root_step=11, basis="dual"),
        "ccsds-e8": Code(255, 239, 5, _CCSDS_POLY, first_root=120, root_step=11, basis="dual"),
        "dab-plus": Code(120, 110, depth=12),
        "kr4": Code(528, 514, poly=_ETHERNET_POLY),
        "kp4": Code(544, 514, poly=_ETHERNET_POLY),
    }
)

DECODERS = ("gauss", "gauss-incremental", "gauss-shift", "mssrs", "columns", "auto")
