"""Small pieces that every pipeline uses."""

from collections.abc import Iterable
from functools import partial, reduce
from operator import or_
from typing import Any

from amaranth import C, Module, Mux, Shape, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

#: A register for data. Only control is reset: a reset on wide data costs routing and clock.
Register = partial(Signal, reset_less=True)
#: A smaller RAM takes only a few LUTs.
_BLOCK_RAM_FROM_BITS = 512


def named(m: Module, value: Any, name: str) -> Any:
    """`value` as a wire. Amaranth writes a bare expression out again for each of its uses."""
    wire = Signal(value.shape(), name=name)
    m.d.comb += wire.eq(value)
    return wire


def delayed(m: Module, value: Any, clocks: int, name: str, *, reset: bool = False) -> Any:
    """`value` as it was `clocks` clocks ago."""
    for clock in range(1, clocks + 1):
        later = Signal(value.shape(), name=f"{name}_{clock}", reset_less=not reset)
        m.d.sync += later.eq(value)
        value = later
    return value


def or_all(values: Iterable[Any]) -> Value:
    return reduce(or_, map(Value.cast, values), C(0))


def one_of(choices: Iterable[tuple[Any, Any]]) -> Value:
    """The value whose select bit is high, from (select, value) pairs; zero if none is."""
    pairs = [(select, Value.cast(value)) for select, value in choices]
    return or_all(value & select.replicate(len(value)) for select, value in pairs)


def pick(select: Value, low: Value, high: Value, chain: Value) -> Value:
    """One LUT a bit: with `select`, `chain` chooses between two values, and else passes through."""
    return Mux(select, (chain & high) | (~chain & low), chain)


def ram(
    m: Module, name: str, shape: ShapeLike, depth: int, *, clocked: bool = False
) -> tuple[memory.WritePort, memory.ReadPort]:
    """The write and read ports of a RAM. A `clocked` read takes a clock, and any other none.

    A clocked read of the entry that is being written must not be used. `no_rw_check` tells
    synthesis so, and every simulation spoils such a read to show that it is true.
    """
    attributes: dict[str, int | str] = {"no_rw_check": 1} if clocked else {}
    if clocked and depth * Shape.cast(shape).width >= _BLOCK_RAM_FROM_BITS:
        attributes["ram_style"] = "block"
    storage = memory.Memory(shape=shape, depth=max(depth, 2), init=[], attrs=attributes)
    m.submodules[name] = storage
    return storage.write_port(), storage.read_port(domain="sync" if clocked else "comb")


class Timer(wiring.Component):
    """Raises `done` for one clock, `clocks` clocks after `start`. One start at a time."""

    def __init__(self, clocks: int) -> None:
        self.clocks = clocks
        super().__init__({"start": In(1), "done": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if self.clocks <= 4:
            m.d.comb += self.done.eq(delayed(m, self.start, self.clocks, "started", reset=True))
            return m

        running = Signal()
        elapsed = Register(range(self.clocks))
        expiring = Signal()
        m.d.sync += [
            running.eq(self.start | (running & ~expiring)),
            elapsed.eq(elapsed + 1),
            expiring.eq(running & (elapsed == self.clocks - 3)),
            self.done.eq(expiring),
        ]
        with m.If(self.start):
            m.d.sync += elapsed.eq(0)
        return m
