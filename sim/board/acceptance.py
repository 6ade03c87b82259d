"""Tries a board's build in simulation as its user would: by its LEDs, or through its UART."""

import subprocess
from pathlib import Path

import numpy as np

from ...flow.board_top import BoardDesign, LinkDesign
from ...flow.cache import Notify, quiet
from ...flow.report import Build
from ...hdl.schedule import timing
from ...model.errors import ToolError
from ..gates.built import as_built
from ..rtl.channel import received_stream
from ..rtl.compare import check_against_model
from ..rtl.synced import SyncedSession
from ..rtl.verify import usual_cases
from ..rtl.verilator import Design, build_program
from .host import BoardSession
from .line import open_line
from .simulated import simulated_board

__all__ = ["simulate_build"]

#: The reset outlasts the PLL's lock by about half as many clocks.
_RESET_CLOCKS = 2048
_SELF_TEST_BLOCKS = 40
#: A link gets about so many bytes, and at least three blocks.
_LINK_BYTES, _LEAST_BLOCKS = 3000, 3
#: Gates are simulated hundreds of times slower than they run.
_TIMEOUT = 60
_NOT_SIMULATED = "Not simulated: the PLL, the pins' electrical settings, and all delays"


def simulate_build(design: BoardDesign, build: Build, notify: Notify = quiet) -> None:
    """Adds what was simulated and seen to the build's report, or raises ToolError."""
    assert build.placement is not None
    notify("Reading the bitstream back")
    mhz = build.report["clock_mhz"]
    try:
        top, source = as_built(build.placement, design.top, mhz, design.board.oscillator_mhz)
        if isinstance(design, LinkDesign):
            seen = _try_link(design, top, mhz, notify)
        else:
            seen = _watch_leds(design, top, notify)
    except ToolError as error:
        raise ToolError(f"the simulation failed, so nothing was written: {error}") from None
    build.report["simulation"] = {
        "source": f"Simulated {source}",
        "seen": seen,
        "left_out": _NOT_SIMULATED,
    }


def _watch_leds(design: BoardDesign, top: Design, notify: Notify) -> str:
    schedule, active_low = timing(design.config), design.board.active_low
    clocks = _RESET_CLOCKS + schedule.latency + _SELF_TEST_BLOCKS * schedule.period
    program = build_program(top, Path(__file__).with_name("leds.cpp"), notify)
    arguments = [str(int("button" in active_low)), str(clocks)]
    printed = subprocess.run([program, *arguments], capture_output=True, text=True).stdout
    changes = np.array(printed.split(), int).reshape(-1, 3)
    lit = changes[:, 1:] ^ [led in active_low for led in ("led_pass", "led_fail")]
    # Both are lit for a moment as one takes over from the other.
    changes, lit = changes[~lit.all(axis=1)], lit[~lit.all(axis=1)]
    if lit.tolist() != [[0, 0], [1, 0], [0, 1]] or not changes[1, 0] < clocks <= changes[2, 0]:
        shown = ", ".join(
            f"{('none', 'red', 'green')[2 * green + red]} from clock {clock:,}"
            for clock, (green, red) in zip(changes[:6, 0], lit, strict=False)
        )
        raise ToolError(f"the LEDs show {shown}; the button was pressed at clock {clocks:,}")
    return (
        f"The green LED lights after {changes[1, 0]:,} clocks, and is still lit after "
        f"{_SELF_TEST_BLOCKS} blocks. The button turns it red. The run ends before the UART speaks"
    )


def _try_link(design: LinkDesign, top: Design, mhz: float, notify: Notify) -> str:
    config, cases = design.config, usual_cases(design.config, 0)
    count = max(_LEAST_BLOCKS, _LINK_BYTES // cases.sent[0].size)
    cases = cases.some(np.arange(min(count, len(cases.sent))))
    with (
        simulated_board(design, notify, built=(top, mhz)) as port,
        open_line(port, design.baud, _TIMEOUT) as line,
    ):
        board = BoardSession(design, line)
        if config.sync:
            data = received_stream(config, cases, np.random.default_rng(0), damaged=False)
            decoded = SyncedSession(board).frames(data, ends=True).decoded
        else:
            decoded = check_against_model(
                config, cases.received, None, board.decode(cases.received)
            )
    if line.retries:
        raise ToolError("a packet was lost on the UART")
    return (
        f"{len(decoded.status)} blocks went through the UART and came back as the model says, "
        f"with {decoded.symbols.sum():,} symbols corrected"
    )
