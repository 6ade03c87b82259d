"""Writes each register as people do: in one clocked block, under a name that tells what it is."""

import re
from collections import Counter, defaultdict

from .names import MADE_UP, NAME

__all__ = ["with_named_reads", "with_one_block_per_register"]

_READ = re.compile(r"\b(_\d+_) <= \\?(\w+) ?\[")
_FLIP_FLOP = re.compile(r"(?m)^(  always @\(posedge \S+\))\n    (\w+|\\\w+ ) <= (\w+);\n")
_PROCESS = re.compile(
    r"(?m)^  always @\* begin\n    if \(time_zero_\) begin end\n((?:    .*\n)*)  end\n"
)
_STATEMENT = re.compile(r"(?m)^( +)((?:\{ )?(\w+)[^=\n]*?) = ")
_PART = re.compile(r"(?m)^  assign ((?:\{ )?(\w+)\[[^=\n]*) = (.*\n)")
_HOLD = re.compile(r"\A    ([^=\n]*) <= \1;\n")
_DECLARATION = re.compile(r"(?m)^  (?:reg|wire) (?:\[\S+\] )?(\w+);\n")


def with_named_reads(module: str) -> str:
    """A RAM's read register is named after the RAM."""
    taken, names = set(NAME.findall(module)), {}
    for register, ram in _READ.findall(module):
        names[register] = f"{ram}_read"
        while names[register] in taken:
            names[register] += "_"
        taken.add(names[register])
    return re.sub(r"\b_\d+_\b", lambda found: names.get(found[0], found[0]), module)


def with_one_block_per_register(module: str) -> str:
    """Yosys works out a register's next value under a name of its own, which can go."""
    logic: defaultdict[str, list[str]] = defaultdict(list)
    for body in _PROCESS.findall(module):
        logic[_target_of(body)].append(body)
    for target, name, value in _PART.findall(module):
        logic[name].append(f"    {target} = {value}")
    uses, merged = Counter(NAME.findall(module)), set()

    def merge(flip_flop: re.Match[str]) -> str:
        clock, register, next_value = flip_flop.groups()
        bodies = logic.get(next_value, [])
        # Apart from its logic, only its declaration and this flip-flop may name it.
        private = uses[next_value] == NAME.findall("".join(bodies)).count(next_value) + 2
        if not (bodies and private and MADE_UP.fullmatch(next_value)):
            return flip_flop[0]
        merged.add(next_value)
        clocked = (_STATEMENT.sub(r"\1\2 <= ", body) for body in bodies)
        renamed = [re.sub(rf"\b{next_value}\b", lambda _: register, body) for body in clocked]
        body = "".join(_HOLD.sub("", body) for body in renamed) or "".join(renamed)
        return f"{clock} begin\n{body}  end\n"

    module = _FLIP_FLOP.sub(merge, module)
    module = _PROCESS.sub(lambda found: found[0] * (_target_of(found[1]) not in merged), module)
    module = _PART.sub(lambda found: found[0] * (found[2] not in merged), module)
    return _DECLARATION.sub(lambda found: found[0] * (found[1] not in merged), module)


def _target_of(body: str) -> str:
    """Each process assigns one signal."""
    target = _STATEMENT.search(body)
    return target[3] if target else ""
