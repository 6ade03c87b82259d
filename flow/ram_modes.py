"""Gives the ports of an ECP5 block RAM their fastest write mode.

The mode only says what a port's own output shows while that port writes. Yosys picks
READBEFOREWRITE even for a port that never writes, and that mode lowers the RAM's highest clock.
"""

from typing import Any

__all__ = ["prefer_normal_writes"]


def prefer_normal_writes(module: Any) -> None:
    """Changes one module of Yosys's JSON in place. A port that writes and reads keeps its mode."""
    cells = module["cells"].values()
    used = {bit for port in module["ports"].values() for bit in port["bits"]}
    for cell in cells:
        for pin, bits in cell["connections"].items():
            if cell["port_directions"][pin] != "output":
                used.update(bits)
    for ram in (cell for cell in cells if cell["type"] == "DP16KD"):
        pins = ram["connections"]
        for side in "AB":
            outputs = {bit for pin in pins if pin.startswith(f"DO{side}") for bit in pins[pin]}
            if pins[f"WE{side}"] == ["0"] or not outputs & used:
                ram["parameters"][f"WRITEMODE_{side}"] = "NORMAL"
