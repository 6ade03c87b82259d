"""A build's result: report.json, the files that go with it, and its summary as text."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..hdl.schedule import timing
from .output import write_files
from .parts import Part
from .paths import critical_path, slowest_registers
from .ram_limit import ram_limit
from .steps import Placement, Synthesis
from .tools import tool_versions

__all__ = ["Build", "describe_limit", "is_ram_limited", "measure", "summary"]

FORMAT = 1
#: In the names of a board's slow clock, and of the clock of a free-running input.
_OTHER_CLOCKS = ("oscillator", "clock_pad", "input_clk")
_LABELS = {"lut4": "LUT4", "lut6": "LUT6", "ff": "FF", "bram": "BRAM"}


@dataclass(frozen=True)
class Build:
    """What report.json holds, and the other files of a build by name."""

    report: dict[str, Any]
    files: Mapping[str, bytes]
    #: Where a board's bitstream came from.
    placement: Placement | None = None

    def save(self, folder: Path) -> None:
        report = json.dumps(self.report, indent=2) + "\n"
        write_files(folder, {**self.files, "report.json": report.encode()})


def measure(part: Part, synthesis: Synthesis, placement: Placement | None) -> Build:
    """The figures and logs of one run of the tools."""
    family, netlist, config = synthesis.family, synthesis.netlist(), part.config
    sync, schedule = config.front_end, part.timing or timing(config)
    report: dict[str, Any] = {
        "format": FORMAT,
        **asdict(config),
        "sync": {**asdict(sync), "marker": sync.marker.hex().upper()} if sync else False,
        "packets": config.packets,
        "part": part.kind,
        "stages": schedule.stages,
        "bits_per_clock": schedule.bits_per_clock,
        "latency": schedule.latency if part.timing else None,
        **netlist.area(),
        "fmax_mhz": None,
        "area_by_stage": netlist.stage_areas(),
        "memories": netlist.memories(),
        "synthesis": synthesis.command,
        "ram_registers": synthesis.ram_registers,
        "tools": tool_versions("irsfec", "amaranth", "yosys"),
    }
    logs = [synthesis.folder / "yosys.log"]
    if placement:
        placed = placement.report()
        clock = min(placed["fmax"], key=lambda name: any(word in name for word in _OTHER_CLOCKS))
        usage = {key: placed["utilization"][name] for key, name in family.placed_as.items()}
        report |= {key: counts["used"] for key, counts in usage.items()}
        routed = round(placed["fmax"][clock]["achieved"], 2)
        rams = ram_limit(placement.device, netlist.write_modes())
        report |= {
            "available": {key: counts["available"] for key, counts in usage.items()},
            "fmax_mhz": min(routed, rams.mhz) if rams else routed,
            "routed_mhz": routed,
            "ram_limit": asdict(rams) if rams else None,
            "critical_path": critical_path(placed, netlist, clock),
            "slowest_registers_ns": slowest_registers(placed, netlist, clock),
        }
        report["tools"] |= tool_versions(family.placer)
        logs.append(placement.folder / f"{family.placer}.log")
    files = {log.name: log.read_bytes() for log in logs}
    return Build(
        report, {f"{synthesis.top}.v": (synthesis.folder / "design.v").read_bytes()} | files
    )


def summary(report: Mapping[str, Any]) -> str:
    lines = _area_table(report)
    if report["fmax_mhz"]:
        lines += ["", describe_limit(report)]
        lines += ["Latest arrivals, ns:"]
        lines += [f"  {ns:5.2f}  {name}" for name, ns in report["slowest_registers_ns"].items()]
        lines += ["", _speed(report)]
    latency = f", latency {report['latency']} clocks" * bool(report["latency"])
    lines += [f"{report['bits_per_clock']:g} bits a clock{latency}"]
    return "\n".join([*lines, *report.get("simulation", {}).values()])


def is_ram_limited(report: Mapping[str, Any]) -> bool:
    """Whether the block RAM, rather than a path, sets the report's `fmax_mhz`."""
    return bool(report.get("ram_limit")) and report["fmax_mhz"] < report["routed_mhz"]


def describe_limit(report: Mapping[str, Any]) -> str:
    """What keeps the clock from being higher."""
    path = f"Critical path: {_describe_path(report['critical_path'])}"
    if not is_ram_limited(report):
        return path
    rams = report["ram_limit"]
    return (
        f"The block RAM is the limit: speed grade {rams['grade']} allows {rams['mhz']:.1f} MHz in "
        f"write mode {rams['write_mode']}. The paths would allow {report['routed_mhz']:.1f} MHz.\n"
        f"{path}"
    )


def _describe_path(path: Mapping[str, Any] | None) -> str:
    if path is None:
        return "none between registers"
    names = " -> ".join([path["from"], *path["through"], f"{path['to']} (pin {path['pin']})"])
    nets = " + ".join(f"{delay:.2f}" for delay in path["nets_ns"])
    return f"{names}\n  {path['logic_ns']:.2f} ns of logic, {nets} ns of routing"


def _area_table(report: Mapping[str, Any]) -> list[str]:
    resources = [key for key in _LABELS if key in report]
    stages = report["area_by_stage"]
    outermost = [area for stage, area in stages.items() if "." not in stage]
    rows = [
        *(("  " * name.count(".") + name.split(".")[-1], area) for name, area in stages.items()),
        ("ports and packing", {r: report[r] - sum(a[r] for a in outermost) for r in resources}),
        ("total", report),
    ]
    width = max(len(name) for name, _ in rows)
    return [
        " " * width + "".join(f"{_LABELS[key]:>8}" for key in resources),
        *(f"{name:{width}}" + "".join(f"{area[r]:8,}" for r in resources) for name, area in rows),
    ]


def _speed(report: Mapping[str, Any]) -> str:
    clock = report.get("clock_mhz", report["fmax_mhz"])
    megabits = clock * report["bits_per_clock"]
    rate = f"{megabits / 1000:.2f} Gbit/s"
    if "baud" in report:
        rate = f"a UART of {report['baud']:,} baud"
    if "board" in report:
        return f"Timing met at {clock:g} MHz (limit {report['fmax_mhz']:.1f} MHz): {rate}"
    return f"{clock:.1f} MHz: {rate}, {1000 * megabits / report['lut4']:,.0f} Mbit/s per 1000 LUT4"
