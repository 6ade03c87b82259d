"""Synthesis, then place and route. Each is cached by everything that can change its result."""

import inspect
import json
import re
import shutil
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ..model.errors import ToolError
from .cache import Notify, cached_run, digest, quiet
from .devices import Device, Family, PinlessDevice, constraint_text
from .netlist import Netlist
from .pinless import cut_off_ports
from .ram_modes import prefer_normal_writes
from .ram_registers import absorb_ram_registers
from .tools import run_tool, tool_versions

__all__ = ["Placement", "Synthesis", "flow_recipe", "place", "synthesize"]

_RamStep = Callable[[Any], None]

_SCRIPT = "read_verilog design.v\n{command} -top {top}\nwrite_json netlist.json\n"
_ROUTED = "routed.json"
_RESOURCES = {
    "TRELLIS_COMB": "LUT4",
    "TRELLIS_FF": "flip-flops",
    "TRELLIS_RAMW": "distributed RAMs",
    "DP16KD": "block RAMs",
    "ICESTORM_LC": "logic cells",
    "ICESTORM_RAM": "block RAMs",
    "LUT4": "LUT4",
    "DFF": "flip-flops",
    "RAM16SDP4": "distributed RAMs",
    "BSRAM": "block RAMs",
}


@dataclass(frozen=True)
class Synthesis:
    """A finished run of Yosys."""

    folder: Path
    top: str
    family: Family
    command: str
    #: Whether flip-flops behind block RAMs were then moved into their output registers.
    ram_registers: bool = False

    @property
    def netlist_file(self) -> Path:
        return self.folder / "netlist.json"

    def module(self) -> Any:
        """The top module, as it stands in Yosys's JSON."""
        return json.loads(self.netlist_file.read_text())["modules"][self.top]

    def netlist(self) -> Netlist:
        return Netlist(self.module(), (self.folder / "design.v").read_text(), self.family)


@dataclass(frozen=True)
class Placement:
    """A finished run of nextpnr."""

    folder: Path
    device: Device

    @property
    def bitstream(self) -> Path:
        return self.folder / "bitstream"

    @property
    def configuration(self) -> Path:
        """What nextpnr gave to the packer."""
        return self.folder / "configuration"

    def routed(self) -> Any:
        """The one module of the routed netlist, which only a build with a bitstream keeps."""
        (module,) = json.loads((self.folder / _ROUTED).read_text())["modules"].values()
        return module

    def report(self) -> Any:
        return json.loads((self.folder / "placed.json").read_text())


def flow_recipe(device: Device, ram_registers: bool = True) -> list[object]:
    """All that decides a build's figures on `device`, apart from the Verilog and the seed."""
    family = device.family
    recipe: list[object] = [asdict(device), _SCRIPT, tool_versions("yosys")]
    recipe += _sources(_ram_steps(family, ram_registers))
    if family.placer:
        recipe += [_arguments(device, 1), constraint_text(device), tool_versions(family.placer)]
    return recipe


def synthesize(
    verilog: str,
    top: str,
    family: Family,
    *,
    wide_luts: bool = False,
    ram_registers: bool = True,
    notify: Notify = quiet,
) -> Synthesis:
    command = f"{family.synthesis} {'' if wide_luts else family.narrow_luts}".strip()
    script = _SCRIPT.format(command=command, top=top)

    def work(folder: Path) -> None:
        notify(f"Synthesizing with {command}")
        (folder / "design.v").write_text(verilog)
        (folder / "synthesis.ys").write_text(script)
        run_tool("yosys", ["synthesis.ys"], folder, ["netlist.json"], notify)

    key = digest(verilog, script, tool_versions("yosys"))
    synthesis = Synthesis(cached_run("synthesis", key, work, notify), top, family, command)
    steps = _ram_steps(family, ram_registers)
    return _rework_rams(synthesis, steps) if steps else synthesis


def _ram_steps(family: Family, ram_registers: bool) -> list[_RamStep]:
    """What is done to the block RAMs that Yosys has made."""
    if not family.ram_registers:
        return []
    return [prefer_normal_writes, *[absorb_ram_registers] * ram_registers]


def _rework_rams(synthesis: Synthesis, steps: list[_RamStep]) -> Synthesis:
    def work(folder: Path) -> None:
        netlist = json.loads(synthesis.netlist_file.read_text())
        for step in steps:
            step(netlist["modules"][synthesis.top])
        (folder / "netlist.json").write_text(json.dumps(netlist))
        for name in ("design.v", "yosys.log"):
            shutil.copyfile(synthesis.folder / name, folder / name)

    folder = cached_run("ram-registers", digest(synthesis.folder.name, _sources(steps)), work)
    return replace(synthesis, folder=folder, ram_registers=absorb_ram_registers in steps)


def _sources(steps: list[_RamStep]) -> list[str]:
    return [Path(inspect.getfile(step)).read_text() for step in steps]


def place(
    synthesis: Synthesis, device: Device, seed: int, *, pack: bool = False, notify: Notify = quiet
) -> Placement:
    """Places and routes whatever clock comes of it, which is the caller's to judge.

    A hold violation is an error, since no clock is slow enough for it. With `pack`, it also
    makes the bitstream.
    """
    family, constraints = device.family, constraint_text(device)
    arguments, configuration = _arguments(device, seed), _ROUTED
    if pack:
        arguments += ["--write", _ROUTED]
    if pack and family.configuration_option:
        configuration = "configuration"
        arguments += [family.configuration_option, configuration]

    def work(folder: Path) -> None:
        notify(f"Placing and routing with seed {seed}, which takes minutes for a large core")
        shutil.copyfile(synthesis.netlist_file, folder / "netlist.json")
        if isinstance(device, PinlessDevice):
            cut_off_ports(folder / "netlist.json", synthesis.top)
        (folder / device.constraints).write_text(constraints)
        try:
            run_tool(family.placer, arguments, folder, ["placed.json"])
        except ToolError:
            _check_fit((folder / f"{family.placer}.log").read_text(errors="replace"))
            raise
        (folder / "netlist.json").unlink()
        if pack:
            packing = family.packing_arguments(configuration, "bitstream")
            run_tool(family.packer[0], packing, folder, ["bitstream"])

    versions = tool_versions(family.placer)
    key = digest(synthesis.folder.name, arguments, constraints, family.packer, versions)
    folder = cached_run("place-and-route", key, work, notify)
    _check_hold(folder / f"{family.placer}.log")
    return Placement(folder, device)


def _arguments(device: Device, seed: int) -> list[str]:
    return [
        *device.options.split(),
        *("--json", "netlist.json", *device.family.constraint_arguments(device.constraints)),
        *("--seed", str(seed), "--timing-allow-fail"),
        *("--report", "placed.json", "--detailed-timing-report"),
    ]


def _check_hold(log: Path) -> None:
    """With --timing-allow-fail, nextpnr only warns of these, and leaves them out of its report."""
    routed = log.read_text(errors="replace").rpartition("Routing complete")[2]
    if "Hold/min time violation" in routed:
        raise ToolError(
            "timing missed: a signal arrives too early (a hold violation), which no slower clock "
            f"cures. Nothing was written. Try another --seed (the paths are in {log})"
        )


def _check_fit(log: str) -> None:
    """Explains a failure of nextpnr that comes from a full device."""
    usage = [
        (_RESOURCES[name], int(used), int(available))
        for name, used, available in re.findall(r"(\w+): +(\d+)/ *(\d+) +\d+%", log)
        if name in _RESOURCES
    ]
    over = [entry for entry in usage if entry[1] > entry[2]]
    if not over and re.search(r"ERROR: (Unable to (find legal )?place|Failed to expand)", log):
        over = [entry for entry in usage if entry[1] > 0.8 * entry[2]]
    if over:
        needs = ", ".join(f"{used:,} {name} of {available:,}" for name, used, available in over)
        raise ToolError(
            f"the design does not fit: it needs {needs}. "
            "Lower --depth or n - k, or choose a larger device"
        )
