"""Removes the wires that nothing reads, and joins those that are assigned in parts."""

import re
from collections import defaultdict

from .names import MADE_UP, NAME

__all__ = ["with_joined_parts", "without_unread_wires"]

_WIRE = re.compile(r"  wire (?:signed )?(?:\[\S+\] )?\\?(\S+) ?;")
_PART = re.compile(r"(?m)^  assign (\w+)\[(\d+)(?::(\d+))?\] = (.*);\n")
_ASSIGNMENT = re.compile(r"  assign (.*?) = (.*);")


def without_unread_wires(module: str) -> str:
    """Amaranth gives one to every field and element of a signal."""
    lines = module.splitlines()
    targets: dict[int, set[str]] = {}
    assignments_to = defaultdict(list)
    waiting = []
    for number, line in enumerate(lines):
        if assignment := _ASSIGNMENT.fullmatch(line):
            targets[number] = set(NAME.findall(assignment[1]))
            for name in targets[number]:
                assignments_to[name].append(line)
        elif not _WIRE.fullmatch(line):
            waiting += NAME.findall(line)

    needed = set()
    while waiting:
        if (name := waiting.pop()) not in needed:
            needed.add(name)
            waiting += (read for line in assignments_to[name] for read in NAME.findall(line))

    kept = []
    for number, line in enumerate(lines):
        wire = _WIRE.fullmatch(line)
        names = {wire[1]} if wire else targets.get(number)
        if names is None or names & needed:
            kept.append(f"{line}\n")
    return "".join(kept)


def with_joined_parts(module: str) -> str:
    """A made-up wire whose parts are plain signals and constants becomes their concatenation."""
    widths = {name: int(top) + 1 for top, name in re.findall(r"wire \[(\d+):0\] (\w+);", module)}
    parts = defaultdict(list)
    for name, high, low, value in _PART.findall(module):
        if MADE_UP.fullmatch(name):
            parts[name].append((int(high), int(high) - int(low or high) + 1, value))
    joined = {
        name: ", ".join(value for _, _, value in sorted(pieces, reverse=True))
        for name, pieces in parts.items()
        if sum(width for _, width, _ in pieces) == widths.get(name)
        if not any(" " in value for _, _, value in pieces)
    }

    def join(part: re.Match[str]) -> str:
        name, is_lowest = part[1], (part[3] or part[2]) == "0"
        if name not in joined:
            return part[0]
        return f"  assign {name} = {{ {joined[name]} }};\n" * is_lowest

    return _PART.sub(join, module)
