"""Plays each stage's script into the rack that holds all the stages side by side."""

from collections import deque
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge

from .job import load_job
from .script import Beat, Script

SCRIPTS: list[Script] = load_job()
#: Clocks after the script's end in which nothing more may come.
_QUIET_CLOCKS = 16


def _check(dut: Any, beat: Beat, clock: int) -> None:
    assert beat.clock in (None, clock), f"{beat.about} came in clock {clock}, not {beat.clock}"
    words = {port: int(dut[port].value) for port in {port for _, port, *_ in beat.fields}}
    for name, port, offset, width, expected in beat.fields:
        value = words[port] >> offset & (1 << width) - 1
        assert expected == value, f"{beat.about}: {name} is {value}, not {expected}"


async def _reset(dut: Any, script: Script) -> None:
    for port in script.inputs:
        dut[port].value = 0
    dut.rst.value = 1
    await RisingEdge(dut.clk)
    dut.rst.value = 0


async def _play(dut: Any, script: Script, clock: int) -> None:
    for port, value in script.drives.get(clock, {}).items():
        dut[port].value = value
    await RisingEdge(dut.clk)


@cocotb.test()
@cocotb.parametrize(script=[cocotb.Param(script, script.stage) for script in SCRIPTS])
async def stage(dut: Any, script: Script) -> None:
    Clock(dut.clk, 10, "ns", impl="gpi").start()
    await RisingEdge(dut.clk)
    await _reset(dut, script)
    for interruption in script.interruptions:
        for clock in range(interruption):
            await _play(dut, script, clock)
        await _reset(dut, script)

    waiting = {port: deque(beats) for port, beats in script.beats.items()}
    due = (beat.clock or 0 for beats in waiting.values() for beat in beats)
    for clock in range(max(*script.drives, *script.levels, *due) + _QUIET_CLOCKS):
        await _play(dut, script, clock)
        for beat in script.levels.get(clock, []):
            _check(dut, beat, clock)
        for port, beats in waiting.items():
            if dut[port].value:
                assert beats, f"{port} is high once too often, in clock {clock}"
                _check(dut, beats.popleft(), clock)
    for port, beats in waiting.items():
        assert not beats, f"{beats[0].about} never came on {port}"
