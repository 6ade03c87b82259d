"""Lets a core be placed alone on a part that has fewer pins than the core has ports."""

import json
from pathlib import Path

__all__ = ["cut_off_ports"]

_CLOCKS = ("clk", "input_clk")


def cut_off_ports(netlist_file: Path, top: str) -> None:
    """Removes all ports but the clocks, with their buffers. nextpnr keeps the logic behind them."""
    netlist = json.loads(netlist_file.read_text())
    module = netlist["modules"][top]
    cut = [module["ports"].pop(name) for name in list(module["ports"]) if name not in _CLOCKS]
    pads = {bit for port in cut for bit in port["bits"]}
    for name, cell in list(module["cells"].items()):
        pad_pin = {"IBUF": "I", "OBUF": "O"}.get(cell["type"])
        if pad_pin and cell["connections"][pad_pin][0] in pads:
            del module["cells"][name]
    netlist_file.write_text(json.dumps(netlist))
