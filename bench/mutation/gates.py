"""Circuits of AND gates, inverters and flip-flops, which is what ABC's provers work on.

A literal is twice the number of a node, plus 1 if it is inverted. Literals 0 and 1 are constants.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce

__all__ = ["Gates", "read_aiger"]


@dataclass
class Gates:
    nodes: int = 1
    inputs: dict[str, int] = field(default_factory=dict)
    outputs: dict[str, int] = field(default_factory=dict)
    #: They start at zero.
    flip_flops: dict[str, int] = field(default_factory=dict)
    #: What each flip-flop loads.
    loads: dict[int, int] = field(default_factory=dict)
    #: By their operands, each after the gates that it depends on.
    gates: dict[tuple[int, int], int] = field(default_factory=dict)

    def input(self, name: str) -> int:
        return self.inputs.get(name) or self.inputs.setdefault(name, self._node())

    def flip_flop(self, name: str) -> int:
        return self.flip_flops.get(name) or self.flip_flops.setdefault(name, self._node())

    def both(self, a: int, b: int) -> int:
        a, b = (a, b) if a < b else (b, a)
        if a == 0 or a == b ^ 1:
            return 0
        if a in (1, b):
            return b
        return self.gates.get((a, b)) or self.gates.setdefault((a, b), self._node())

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def choose(self, select: int, if_set: int, if_clear: int) -> int:
        return self.either(self.both(select, if_set), self.both(select ^ 1, if_clear))

    def differ(self, pairs: Iterable[tuple[int, int]]) -> int:
        return reduce(self.either, (self.choose(a, b ^ 1, b) for a, b in pairs), 0)

    def copy(self, other: "Gates", sources: dict[int, int]) -> list[int]:
        """Builds the gates of `other` on these inputs and flip-flops. Maps its literals to ours."""
        ours = [0, 1] * other.nodes
        for theirs, literal in sources.items():
            ours[theirs], ours[theirs + 1] = literal, literal ^ 1
        for (a, b), theirs in other.gates.items():
            literal = self.both(ours[a], ours[b])
            ours[theirs], ours[theirs + 1] = literal, literal ^ 1
        return ours

    def blif(self, outputs: Sequence[int]) -> Iterator[str]:
        yield ".model gates\n"
        yield f".inputs {' '.join(f'n{literal // 2}' for literal in self.inputs.values())}\n"
        yield f".outputs {' '.join(f'out{index}' for index in range(len(outputs)))}\n"
        yield from (f".latch load{q // 2} n{q // 2} 0\n" for q in self.loads)
        yield ".names n0\n"
        yield from (_table(f"n{y // 2}", *operands) for operands, y in self.gates.items())
        yield from (_table(f"load{q // 2}", d) for q, d in self.loads.items())
        yield from (_table(f"out{index}", literal) for index, literal in enumerate(outputs))
        yield ".end\n"

    def _node(self) -> int:
        self.nodes += 1
        return 2 * self.nodes - 2


def _table(name: str, *literals: int) -> str:
    operands = " ".join(f"n{literal // 2}" for literal in literals)
    return f".names {operands} {name}\n{''.join('10'[each % 2] for each in literals)} 1\n"


def read_aiger(text: str) -> Gates:
    """What Yosys's `write_aiger -ascii -symbols` wrote, without the initial values."""
    header, *lines = (line.split() for line in text.split("\nc\n")[0].splitlines())
    last, *counts = map(int, header[1:6])
    rest = iter(lines)
    inputs, latches, outputs, gates = (
        [[int(number) for number in next(rest)] for _ in range(count)] for count in counts
    )
    names = {line[0]: line[1] for line in rest}

    circuit, ours = Gates(), [0, 1] * (last + 1)

    def define(theirs: int, literal: int) -> None:
        ours[theirs], ours[theirs + 1] = literal, literal ^ 1

    for index, (theirs,) in enumerate(inputs):
        define(theirs, circuit.input(names[f"i{index}"]))
    for index, (theirs, *_) in enumerate(latches):
        define(theirs, circuit.flip_flop(names.get(f"l{index}", f"l{index}")))
    for theirs, a, b in gates:
        define(theirs, circuit.both(ours[a], ours[b]))
    circuit.loads = {ours[theirs]: ours[load] for theirs, load, *_ in latches}
    circuit.outputs = {names[f"o{index}"]: ours[bit] for index, (bit,) in enumerate(outputs)}
    return circuit
