"""The link that a programmable core is set to, as its stages see it.

The mode changes only while the stages are empty, so they take it as constant.
In any other core it is constant indeed, and the helpers here give plain numbers and no logic.
"""

from collections.abc import Callable, Hashable
from typing import TypeAlias, TypeVar

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In

from ..model.code import Code
from ..model.convolutional import RATES
from ..model.modes import DEPTHS, LARGEST, MARKER_BITS
from ..model.viterbi_core import ViterbiCore
from .plumbing.registers import Register, delayed, named, one_of

__all__ = [
    "MODE",
    "BlockShape",
    "Number",
    "RateChoice",
    "mode_of",
    "mode_port",
    "share_mode",
    "starting_at",
    "steady",
    "waking",
]

Number: TypeAlias = int | Value
_Key = TypeVar("_Key", bound=Hashable)

_BYTES = range(LARGEST.n * LARGEST.depth + 1)
#: `size` and `payload` are a block's bytes. `rate` is one-hot, and zero without an inner code.
MODE = data.StructLayout(
    {
        "depth": range(DEPTHS.stop),
        "rows": range(LARGEST.n + 1),
        "size": _BYTES,
        "payload": _BYTES,
        "half_parity": 1,
        "dual_basis": 1,
        "marker": MARKER_BITS,
        "randomizer": 2,
        "nrzm": 1,
        "rate": len(RATES),
        "payload_randomizer": 1,
        "randomized_from": _BYTES,
    }
)


def mode_port(programmable: bool) -> dict[str, wiring.Member]:
    return {"mode": In(MODE)} if programmable else {}


def mode_of(component: wiring.Component) -> data.View | None:
    return component.mode if "mode" in component.signature.members else None


def share_mode(m: Module, parent: wiring.Component, *children: wiring.Component) -> None:
    """Hands the mode on to those of the `children` that take one."""
    m.d.comb += [child.mode.eq(parent.mode) for child in children if mode_of(child) is not None]


def steady(m: Module, value: Number, name: str) -> Number:
    """Keeps the logic that derives `value` from the mode out of the paths that use it."""
    return value if isinstance(value, int) else delayed(m, value, 1, name)


def waking(m: Module) -> Value:
    """High during a reset, and in the clock after it."""
    asleep = Signal(init=1)
    m.d.sync += asleep.eq(0)
    return asleep


def starting_at(m: Module, shape: ShapeLike, value: Number, name: str) -> Signal:
    """A register to which a reset gives `value`."""
    if isinstance(value, int):
        return Signal(shape, init=value, name=name)
    register = Register(shape, name=name)
    with m.If(waking(m)):
        m.d.sync += register.eq(value)
    return register


class BlockShape:
    """The shape of a component's blocks: that of `code`, unless the component has a mode."""

    def __init__(self, m: Module, component: wiring.Component, code: Code) -> None:
        self._mode = mode = mode_of(component)
        self.depth: Number = code.depth if mode is None else mode.depth
        self.rows: Number = code.n if mode is None else mode.rows
        self.size: Number = code.n * code.depth if mode is None else mode.size
        #: A mask of the columns that there are, and the number of the last.
        self.columns: Number = -1
        self.last_column = steady(m, self.depth - 1, "last_of_row")
        if mode is not None:
            places = range(code.depth)
            self.columns = delayed(m, Cat(mode.depth > at for at in places), 1, "columns")
            self._is_last = delayed(m, Cat(mode.depth == at + 1 for at in places), 1, "is_last")

    def of_last_column(self, mask: Value) -> Value:
        return mask[-1] if self._mode is None else (mask & self._is_last).any()

    def shifted_down(self, mask: Value, last: Value) -> Value:
        """Each column gets the next one's bit of `mask`, and the last column gets `last`."""
        if self._mode is None:
            return Cat(mask[1:], last)
        return (mask & self.columns)[1:] | Mux(last, self._is_last, 0)

    def rotated(self, mask: Value, offset: int) -> Value:
        """`mask` moved up by one column, or down if `offset` is -1, and round the row's end."""
        if self._mode is None:
            return mask.rotate_left(offset)
        if offset < 0:
            return self.shifted_down(mask, mask[0])
        return Cat(self.of_last_column(mask), mask[:-1]) & self.columns


class RateChoice:
    """Builds what depends on the inner code's rate, once for each variant that `core` needs."""

    def __init__(self, m: Module, component: wiring.Component, core: ViterbiCore) -> None:
        self._m, self._component, self._rates = m, component, core.rates
        self._selects: dict[int, Value] = {}

    def __call__(
        self, variant: Callable[[ViterbiCore], _Key], build: Callable[[_Key], Number]
    ) -> Number:
        """What `build` gives for the present rate's `variant`. A choice has no sign."""
        masks: dict[_Key, int] = {}
        for number, rate in enumerate(self._rates):
            masks[variant(rate)] = masks.get(variant(rate), 0) | 1 << number
        if len(masks) == 1:
            return build(*masks)
        choices = [
            (self._select(mask), Value.cast(build(key)).as_unsigned())
            for key, mask in masks.items()
        ]
        return named(self._m, one_of(choices), "by_rate")

    def number(self, derive: Callable[[ViterbiCore], int], name: str) -> Number:
        """The present rate's value of `derive`, which must not be negative."""
        return steady(self._m, self(derive, int), name)

    def _select(self, mask: int) -> Value:
        if mask not in self._selects:
            chosen = (self._component.mode.rate & mask).any()
            self._selects[mask] = delayed(self._m, chosen, 1, f"rates_{mask:02x}")
        return self._selects[mask]
