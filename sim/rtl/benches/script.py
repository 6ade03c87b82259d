"""What to drive into a stage, clock by clock, and what must come out.

The stages run on a fixed schedule and are never held up, so a bench can be written down in full
before it starts.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from random import Random
from typing import Any

from amaranth import Signal, Value
from amaranth.lib import data, wiring

__all__ = ["Beat", "Script", "ScriptWriter", "flat_ports"]


@dataclass(frozen=True)
class Beat:
    #: Which block and row it is, for messages.
    about: str
    #: None where only the order is promised.
    clock: int | None
    #: Each is (name, port, offset, width, value).
    fields: list[tuple[str, str, int, int, object]]


@dataclass(frozen=True)
class Script:
    stage: str
    #: All are zero until they are driven. The simulator would leave them at random.
    inputs: list[str]
    #: For a clock, the inputs that change in it.
    drives: dict[int, dict[str, int]] = field(default_factory=lambda: defaultdict(dict))
    #: For a clock, what the outputs must show in it.
    levels: dict[int, list[Beat]] = field(default_factory=lambda: defaultdict(list))
    #: For a port such as `valid`, what must go with each clock in which it is high.
    beats: dict[str, list[Beat]] = field(default_factory=dict)
    #: Before it is checked, the script is played up to each of these clocks, and reset there.
    interruptions: list[int] = field(default_factory=list)


def flat_ports(stage: str, component: wiring.Component) -> Iterator[tuple[str, wiring.Member, Any]]:
    """The name in the simulator, the member and the signal of each port of `component`."""
    for path, member, value in component.signature.flatten(component):
        if isinstance(Value.cast(value), Signal):
            yield "_".join([stage, *map(str, path)]), member, value


def _leaves(shape: Any, value: Any, name: str, offset: int) -> Iterator[tuple[str, int, int, Any]]:
    """The name, offset, width and value of each field that `value` gives. None gives none."""
    is_sequence = isinstance(shape, data.ArrayLayout) and hasattr(value, "__len__")
    if isinstance(value, Mapping) or is_sequence:
        for key, part in value.items() if isinstance(value, Mapping) else enumerate(value):
            label = f"{name}.{key}" if isinstance(key, str) else f"{name}[{key}]"
            yield from _leaves(shape[key].shape, part, label, offset + shape[key].offset)
    elif value is not None:
        yield name, offset, data.Field(shape, 0).width, value


class ScriptWriter:
    """Writes the script of `component`. A port is named by its path, such as "rows.valid".

    Values are integers, and for layouts dictionaries and sequences of them.
    """

    def __init__(self, stage: str, component: wiring.Component, seed: int) -> None:
        self.component = component
        ports = list(flat_ports(stage, component))
        self.script = Script(stage, [name for name, member, _ in ports if member.flow == wiring.In])
        self.random = Random(seed)
        self._shapes = {name: value.shape() for name, _, value in ports}

    def set(self, clock: int, path: str, value: Any) -> None:
        """Drive `value` from `clock` on. Fields that it leaves out are zero."""
        self.script.drives[clock][self._port(path)] = self._packed(path, value)

    def pulse(self, clock: int, path: str, value: Any = 1, after: Any = 0) -> None:
        """Drive `value` for one clock."""
        self.set(clock, path, value)
        if self._port(path) not in self.script.drives[clock + 1]:
            self.set(clock + 1, path, after)

    def send(self, clock: int, stream: str, payload: Any) -> None:
        """Drive a beat. Between beats, the flags are low and any `data` field is noise."""
        shape = self._shapes[self._port(f"{stream}.payload")]
        noisy = isinstance(shape, data.StructLayout) and "data" in shape.members
        idle = {"data": self.random.getrandbits(shape["data"].width)} if noisy else 0
        self.pulse(clock, f"{stream}.valid")
        self.pulse(clock, f"{stream}.payload", payload, idle)

    def expect(self, clock: int, about: str, **values: Any) -> None:
        self.script.levels[clock].append(self._beat(about, clock, values))

    def watch(self, path: str) -> list[Beat]:
        """Allow `path` to be high only for the beats that are expected on it."""
        return self.script.beats.setdefault(self._port(path), [])

    def expect_pulse(self, clock: int, about: str, path: str) -> None:
        self.watch(path).append(Beat(about, clock, []))

    def expect_beat(self, clock: int | None, about: str, stream: str, payload: Any) -> None:
        beat = self._beat(about, clock, {f"{stream}.payload": payload})
        self.watch(f"{stream}.valid").append(beat)

    def gap(self) -> int:
        """Idle clocks between two rows: mostly none."""
        return self.random.choice([0] * 12 + [1, 1, 2, 5])

    def _port(self, path: str) -> str:
        return f"{self.script.stage}_{path.replace('.', '_')}"

    def _packed(self, path: str, value: Any) -> int:
        leaves = _leaves(self._shapes[self._port(path)], value, path, 0)
        return sum(int(part) << offset for _, offset, _, part in leaves)

    def _beat(self, about: str, clock: int | None, values: Mapping[str, Any]) -> Beat:
        fields = [
            (name, self._port(path), offset, width, part)
            for path, value in values.items()
            for name, offset, width, part in _leaves(self._shapes[self._port(path)], value, path, 0)
        ]
        return Beat(about, clock, fields)
