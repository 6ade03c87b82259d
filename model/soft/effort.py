"""How hard to work on soft symbols. This needs no numpy, so that the options can use it."""

from collections.abc import Callable
from numbers import Integral

from ..code import Code
from ..errors import InputError

__all__ = [
    "DEFAULT_EFFORT",
    "MARGIN",
    "MOST_EFFORT",
    "EffortLimit",
    "check_effort",
    "no_limit",
    "obstacle",
]

MOST_EFFORT = 5
#: For files of soft symbols. A higher one is too slow where nearly every frame is lost.
DEFAULT_EFFORT = 1
#: A column is accepted if it costs this many bits less than its 8 (n - k) checks.
MARGIN = 40

#: Says how high the effort may be at this moment. It is asked before each frame and each attempt.
EffortLimit = Callable[[], int]


def no_limit() -> int:
    return MOST_EFFORT


def obstacle(code: Code) -> str | None:
    """What soft decoding needs and this code lacks."""
    if code.symbol_bits != 8:
        return f"symbols of 8 bits, not {code.symbol_bits}"
    if 8 * code.parity <= MARGIN:
        return f"at least {MARGIN // 8 + 1} parity rows to be sure of a result, not {code.parity}"
    return None


def check_effort(effort: object, code: Code) -> None:
    if not isinstance(effort, Integral) or not 0 <= int(effort) <= MOST_EFFORT:
        raise InputError(f"the effort must be 0 to {MOST_EFFORT}, not {effort!r}")
    if effort and (lack := obstacle(code)):
        raise InputError(f"an effort above 0 needs {lack}")
