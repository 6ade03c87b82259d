"""The iCE40's cells, and its bitstream turned back into Verilog."""

import re
import shutil
import subprocess
from math import isclose
from pathlib import Path
from typing import Any

from ...flow.devices import constraint_text
from ...flow.steps import Placement
from ...flow.tools import run_tool
from ...model.errors import ToolError
from .cells import Library, cells_of

__all__ = ["LIBRARY", "bitstream_verilog", "check_pll", "find_icebox"]

LIBRARY = Library(("ice40/cells_sim.v",))

_HEADER = re.compile(r"(?m)^module \w+ \((.*)\);$")
_PLL = re.compile(r"(?ms)^SB_PLL40_2_PAD #\(.*?^\);")
_PLL_PINS = ("RESETB", "BYPASS", "PLLOUTGLOBALA", "PLLOUTGLOBALB", "LOCK")
_DIVIDERS = ("DIVR", "DIVF", "DIVQ")


def find_icebox() -> str:
    if path := shutil.which("icebox_vlog"):
        return path
    raise ToolError(
        "simulating an iCE40's bitstream needs icebox_vlog, which is not installed; "
        "try 'apt install fpga-icestorm fpga-icestorm-chipdb'"
    )


def bitstream_verilog(placement: Placement, top: str, folder: Path) -> str:
    """The file `bitstream` in `folder` as the module `top`, with the models of its cells."""
    run_tool("iceunpack", ["bitstream", "unpacked"], folder, ["unpacked"])
    (folder / "pins.pcf").write_text(constraint_text(placement.device))
    (package,) = re.findall(r"--package (\w+)", placement.device.options)
    arguments = ["-d", package, "-p", "pins.pcf", "-n", top, "unpacked"]
    icebox = subprocess.run([find_icebox(), *arguments], cwd=folder, capture_output=True, text=True)
    if icebox.returncode or not _PLL.search(icebox.stdout):
        raise ToolError(f"icebox_vlog could not read the bitstream: {icebox.stderr.strip()[-300:]}")
    routed = placement.routed()
    verilog = _PLL.sub(_stand_in, _with_all_outputs(icebox.stdout, routed))
    # Ports are declared a second time, and most of the text is comments on the routing.
    ports = "|".join(routed["ports"])
    return LIBRARY.models() + re.sub(rf"(?m)^(wire ({ports});|//.*)\n", "", verilog)


def check_pll(verilog: str, clock_mhz: float, oscillator_mhz: float) -> None:
    """The PLL is not simulated, so its dividers are checked by arithmetic."""
    instance = _PLL.findall(verilog)[-1]
    reference, feedback, output = (int(_argument(instance, key)[3:], 2) for key in _DIVIDERS)
    mhz = oscillator_mhz * (feedback + 1) / (reference + 1) / 2**output
    if not isclose(mhz, clock_mhz, rel_tol=1e-4):
        raise ToolError(f"the bitstream's PLL gives {mhz:g} MHz, not {clock_mhz:g}")


def _with_all_outputs(verilog: str, routed: Any) -> str:
    """icebox_vlog skips the pin beside the PLL, but still names the net that leads there."""
    sites = {
        cell.pin("PACKAGE_PIN"): re.findall(r"\d+", attributes["NEXTPNR_BEL"])
        for cell, attributes in cells_of(routed)
        if cell.type == "SB_IO"
    }
    header = _HEADER.findall(verilog)[0]
    for name, port in routed["ports"].items():
        if port["direction"] == "output" and f"input {name}" in header:
            x, y, index = sites[port["bits"][0]]
            before, found, _ = verilog.partition(f"// ({x}, {y}, 'io_{index}/D_OUT_0')")
            if not found:
                raise ToolError(f"nothing in the bitstream leads to the pin of {name}")
            net = re.findall(r"(?m)^(?:wire|reg) (\w+)", before)[-1]
            verilog = verilog.replace(f"input {name}", f"output {name}", 1)
            verilog = verilog.replace("endmodule", f"assign {name} = {net};\nendmodule")
    return verilog


def _stand_in(pll: re.Match[str]) -> str:
    dividers, pins = (
        ", ".join(f".{key}({_argument(pll[0], key)})" for key in keys)
        for keys in (_DIVIDERS, _PLL_PINS)
    )
    return f"SB_PLL40_2_PAD #({dividers}) pll (.PACKAGEPIN(clock_pad), {pins}\n);"


def _argument(instance: str, key: str) -> str:
    return str(re.findall(rf"\.{key}\((.*?)\)", instance)[0])
