"""Plain and short names for signals and modules."""

import re
from collections import Counter
from collections.abc import Collection

__all__ = ["MADE_UP", "NAME", "with_plain_names"]

#: Not a constant's base, as in 8'hff, nor an instance's port, as in .clk(clk).
NAME = re.compile(r"(?<![\w'$.])[A-Za-z_][\w$]*")
#: The wires that Amaranth and Yosys add, as they are called after `with_plain_names`.
MADE_UP = re.compile(r"n\d+_*|nauto_\w+|port__\w+")

_ESCAPED = re.compile(r"\\(\S+) ")


def with_plain_names(verilog: str) -> str:
    """Only a name that is a keyword stays escaped.

    Yosys 0.71 also needs this: it can mistake a wire named `row[3]` for a bit of `row`, and crash.
    """
    modules = _module_names(re.findall(r"^module \\(\S+) ", verilog, re.MULTILINE))
    taken = set(NAME.findall(_ESCAPED.sub("", verilog)))
    plain = {}
    for name in dict.fromkeys(_ESCAPED.findall(verilog)):
        word = re.sub(r"^\$", "n", modules.get(name, name).replace("$signature", "port"))
        word = re.sub(r"\W", "_", word.removesuffix("]"))
        while word in taken:
            word += "_"
        taken.add(word)
        plain[name] = f"\\{name} " if NAME.fullmatch(name) and "$" not in name else word
    # The space that ends an escaped name is needed only where another word follows.
    return re.sub(
        r"\\(\S+) (?=(\w?))", lambda found: plain[found[1]] + " " * len(found[2]), verilog
    )


def _module_names(paths: Collection[str]) -> dict[str, str]:
    """The top's name, so that cores never clash, and the shortest end of the path that will do."""
    parts = {path: path.split(".") for path in paths}
    ends = Counter(tuple(p[start:]) for p in parts.values() for start in range(1, len(p)))
    names = {}
    for path, (top, *below) in parts.items():
        unique = (start for start in reversed(range(len(below))) if ends[*below[start:],] == 1)
        names[path] = "__".join([top, *below[next(unique, 0) :]])
    return names
