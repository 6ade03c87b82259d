"""Takes from the Verilog what an FPGA does not promise, so that no simulation can rest on it."""

import re

from ...model.errors import ToolError

__all__ = ["with_spoiled_collisions", "without_power_up_values"]

_UNCHECKED = "(* no_rw_check = 1 *)"
_UNCHECKED_RAM = re.compile(
    rf"(?P<start>{re.escape(_UNCHECKED)}\n(?:  \(\*.*\n)*"
    r"  reg (?:signed )?(?:\[(?P<top>\d+):0\] )?(?P<ram>\S+) .*\n.*\n"
    r"(?:    if \((?P<enable>.*)\)\n)? +(?P=ram) ?\[(?P<written>[^=]*)\] <= .*\n"
    r"(?:.*\n){3}    \w+ <= )(?P<value>(?P=ram) ?\[(?P<read>.*)\]);"
)


def without_power_up_values(verilog: str) -> str:
    """No core may need them, so every simulation starts its registers at random."""
    return re.sub(r"(?m)^(  reg (?:signed )?(?:\[\d+:0\] )?\S+ +)= \d+'[hd]\w+;", r"\1;", verilog)


def with_spoiled_collisions(verilog: str) -> str:
    """A RAM with `no_rw_check` gives wrong data while the entry that it reads is being written."""

    def spoil(ram: re.Match[str]) -> str:
        collides = f"({ram['enable'] or 1}) && ({ram['written']}) == ({ram['read']})"
        return f"{ram['start']}{ram['value']} ^ {{{int(ram['top'] or 0) + 1}{{{collides}}}}};"

    spoiled, count = _UNCHECKED_RAM.subn(spoil, verilog)
    if count != verilog.count(_UNCHECKED):
        raise ToolError("a RAM with no_rw_check must have one write port and one clocked read")
    return spoiled
