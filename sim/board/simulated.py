"""A board's whole top level under Verilator, behind a pseudo-terminal."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...flow.board_top import LinkDesign
from ...flow.cache import Notify, quiet
from ...model.errors import ToolError
from ..gates.cells import own_models
from ..rtl.beats import patience
from ..rtl.sources import cached_verilog
from ..rtl.verilator import Design, build_program

__all__ = ["simulated_board"]

_HERE = Path(__file__).parent


@contextmanager
def simulated_board(
    design: LinkDesign,
    notify: Notify = quiet,
    *,
    host_baud: float | None = None,
    built: tuple[Design, float] | None = None,
) -> Iterator[str]:
    """Gives the name of the serial port. `host_baud` is for a bridge whose rate is a little off.

    `built` is a later form of the design, and its clock in MHz.
    """
    if not hasattr(os, "openpty"):
        raise ToolError("--simulate needs a pseudo-terminal, which this system does not have")
    import tty

    top, mhz = built or _as_written(design)
    program = build_program(top, _HERE / "bridge.cpp", notify)
    bit_clocks = mhz * 1e6 / (host_baud or design.baud)
    silence = patience(design.config) + round(20 * bit_clocks)

    with ExitStack() as running:
        bridge_end, host_end = os.openpty()
        # While this end is open, the bridge outlasts a host that closes the port.
        running.callback(os.close, host_end)
        tty.setraw(host_end)
        try:
            bridge = subprocess.Popen(
                [program, *map(str, (bridge_end, bit_clocks, silence))],
                stdin=subprocess.PIPE,
                pass_fds=[bridge_end],
                start_new_session=True,
            )
        finally:
            os.close(bridge_end)
        running.enter_context(bridge)
        running.callback(bridge.kill)
        yield os.ttyname(host_end)


def _as_written(design: LinkDesign) -> tuple[Design, float]:
    pll = design.pll()
    verilog = cached_verilog((design, pll), lambda: design.verilog(pll))
    return Design(verilog + own_models("plls.v"), design.top), pll.mhz
