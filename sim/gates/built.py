"""What a board's build has made, as late in the flow as its family lets us simulate it."""

import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

from ...flow.devices import ECP5, ICE40, Family
from ...flow.steps import Placement
from ..rtl.compiler import compiler_version
from ..rtl.installation import find_verilator
from ..rtl.verilator import Design
from . import ecp5, gowin, ice40
from .cells import netlist_verilog

__all__ = ["Built", "as_built", "check_tools"]


class Built(NamedTuple):
    design: Design
    #: What `design` is, in words that follow "Simulated".
    source: str


def check_tools(family: Family) -> None:
    """Raises ToolError now if the simulation would lack a tool after the build."""
    find_verilator()
    compiler_version()
    if family == ICE40:
        ice40.find_icebox()


def as_built(placement: Placement, top: str, clock_mhz: float, oscillator_mhz: float) -> Built:
    family = placement.device.family
    with tempfile.TemporaryDirectory(prefix="irsfec-unpack-") as name:
        folder = Path(name)
        shutil.copyfile(placement.bitstream, folder / "bitstream")
        if family == ICE40:
            verilog = ice40.bitstream_verilog(placement, top, folder)
            ice40.check_pll(verilog, clock_mhz, oscillator_mhz)
            return Built(Design(verilog, top), "the bitstream, turned back into Verilog")
        cells, checked = (ecp5, "logic and routing") if family == ECP5 else (gowin, "LUTs")
        cells.check_packing(placement, folder)
    design = Design(netlist_verilog(placement.routed(), top, cells.LIBRARY), top)
    return Built(design, f"the routed netlist, whose {checked} were found in the bitstream")
