"""A core's synthesized netlist, in place of its Verilog."""

from dataclasses import replace

from ...flow.cache import Notify, quiet
from ...flow.devices import FAMILIES
from ...flow.steps import synthesize
from ..rtl.verilator import Design
from . import ecp5, gowin, ice40
from .cells import netlist_verilog

__all__ = ["synthesized"]

_LIBRARIES = {"ecp5": ecp5.LIBRARY, "ice40": ice40.LIBRARY, "gowin": gowin.LIBRARY}


def synthesized(design: Design, family: str, notify: Notify = quiet) -> Design:
    """`design` after the synthesis that `irsfec build` runs for one of the `FAMILIES`."""
    synthesis = synthesize(design.verilog, design.top, FAMILIES[family], notify=notify)
    verilog = netlist_verilog(synthesis.module(), design.top, _LIBRARIES[family])
    return replace(design, verilog=verilog)
