"""The links that a programmable receiver can be set to, and its Viterbi decoder."""

from dataclasses import dataclass, replace
from functools import cached_property

from .code import PRESETS, Code
from .convolutional import RATES, Convolutional
from .level_control import LevelRules
from .viterbi_core import ViterbiCore

__all__ = [
    "DEPTHS",
    "LARGEST",
    "LENGTHS",
    "MARKER_BITS",
    "PARITIES",
    "SwitchedCore",
    "ccsds_code",
    "is_ccsds",
]

DEPTHS = range(1, 9)
#: Of a shorter codeword, the decoder could not take two frames in the time of one.
LENGTHS = range(64, 256)
PARITIES = (16, 32)
MARKER_BITS = 32
#: The code that sets the hardware's sizes.
LARGEST = Code.preset("ccsds", depth=DEPTHS[-1])


def ccsds_code(depth: int, n: int, parity: int, basis: str = "dual") -> Code:
    preset = PRESETS["ccsds" if parity == LARGEST.parity else "ccsds-e8"]
    return replace(preset, depth=depth, n=n, k=n - parity, basis=basis)


def is_ccsds(code: Code) -> bool:
    """Whether it is one of the two codes of CCSDS, at any depth and length and in either basis."""
    if code.parity not in PARITIES or code.n > LARGEST.n:
        return False
    return code == ccsds_code(code.depth, code.n, code.parity, code.basis)


@dataclass(frozen=True)
class SwitchedCore(ViterbiCore):
    """One decoder for all rates, which is set to that of `code`."""

    @property
    def expected(self) -> Convolutional:
        return Convolutional.usual(self.code.rate, cadus=True)

    @cached_property
    def rates(self) -> tuple[ViterbiCore, ...]:
        return tuple(replace(self, code=Convolutional(rate)) for rate in RATES)

    @cached_property
    def orders(self) -> tuple[Convolutional, ...]:
        """CCSDS never exchanges the generators of a punctured code, so that is not searched."""
        return (Convolutional(self.code.rate),)

    @property
    def traceback(self) -> int:
        return max(ViterbiCore(Convolutional(rate)).traceback for rate in RATES)

    @property
    def level_rules(self) -> LevelRules:
        """The level lies between the best one for rate 1/2 and that for the others."""
        return LevelRules(self.soft_bits, 0.8 * self.largest)
