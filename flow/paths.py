"""nextpnr's timing, in the names of the source."""

import re
from typing import Any

from .netlist import Netlist

__all__ = ["critical_path", "slowest_registers"]

_SLOWEST_SHOWN = 10
# Synthesis names the nets that it makes after the cells around them.
_MADE_UP = re.compile(
    r"_(TRELLIS|SB|LUT[1-4]|DFF\w*|ALU|CCU2C|PFUMX|L6MUX21)_|\.\d+\.\d+_|\$|\._\d+_"
)


def critical_path(report: Any, netlist: Netlist, clock: str) -> dict[str, Any] | None:
    """The slowest path between two registers of `clock`."""
    edge = f"posedge {clock}"
    paths = [path for path in report["critical_paths"] if path["from"] == path["to"] == edge]
    if not paths:
        return None
    steps = paths[0]["path"]
    wires = [step for step in steps if step["type"] == "routing"]
    first, last = wires[0]["from"]["cell"], wires[-1]["to"]
    routing = sum(step["delay"] for step in wires)
    return {
        "from": netlist.source_name(first) or first,
        "through": [step["net"] for step in wires[1:] if not _MADE_UP.search(step["net"])],
        "to": netlist.source_name(last["cell"]) or last["cell"],
        "pin": last["port"],
        "nets_ns": [round(step["delay"], 2) for step in wires if step["delay"]],
        "logic_ns": round(sum(step["delay"] for step in steps) - routing, 2),
        "routing_ns": round(routing, 2),
    }


def slowest_registers(report: Any, netlist: Netlist, clock: str) -> dict[str, float]:
    """When the last signal reaches each of the slowest registers and memories, in ns."""
    edge = f"posedge {clock}"
    arrivals: dict[str, float] = {}
    for net in report["detailed_net_timings"]:
        for end in net["endpoints"]:
            name = netlist.source_name(end["cell"])
            if name and net["event"] == end["event"] == edge:
                name = re.sub(r"\d+(?=\.|$)", "*", name)
                arrivals[name] = max(arrivals.get(name, 0), round(end["delay"][-1], 2))
    return dict(sorted(arrivals.items(), key=lambda item: -item[1])[:_SLOWEST_SHOWN])
