"""Measure the cores' area and clock, and write the figures into docs/performance.md.

Each result goes into docs/data/hardware.json at once, with a fingerprint of its Verilog and tools.
A result whose fingerprint still matches is not measured again, so a run can be stopped and resumed.
"""

import argparse
import json
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hardware_page import SEEDS, median_run, write_page

from irsfec.cli.progress import say
from irsfec.flow.boards import BOARDS
from irsfec.flow.build import board_design, build_board, build_device
from irsfec.flow.cache import digest
from irsfec.flow.devices import DEVICES
from irsfec.flow.measured import measurement_key
from irsfec.flow.report import is_ram_limited
from irsfec.flow.steps import flow_recipe
from irsfec.hdl.config import CoreConfig
from irsfec.model import PRESETS, Code
from irsfec.model.atomic import atomic_write
from irsfec.model.errors import ToolError
from irsfec.sim.board.acceptance import simulate_build
from irsfec.sim.rtl.sources import cached_verilog, part_design

FORMAT = 1
DOCS = Path(__file__).resolve().parents[1] / "docs"
DVB, CCSDS = PRESETS["dvb"], PRESETS["ccsds"]
SERIAL_DVB = CoreConfig(Code.preset("dvb", depth=1), serial=True)
RECEIVER = CoreConfig(CCSDS, serial=True, sync=True, forecast=True)
VITERBI = CoreConfig(DVB, inner="1/2")
SOFT_RECEIVER = replace(CoreConfig.of_link("jpss-hrd"), forecast=False, soft_decode=True)
SMALL_RECEIVER = CoreConfig(Code.preset("ccsds-e8", depth=2), serial=True, sync=True)
SMALL_BOARDS = ("icebreaker", "tang-nano-9k", "tang-nano-20k")


@dataclass(frozen=True)
class Entry:
    config: CoreConfig
    #: A device or a board.
    target: str = "ecp5-85k-8"
    seeds: tuple[int, ...] = SEEDS[:1]
    #: With nextpnr's default placer, and without the block RAMs' output registers.
    as_peer: bool = False
    #: On a board, or the part that a device gets.
    design: str = "decoder"
    #: Whether a board's build is then simulated, which takes too long for some.
    simulated: bool = True

    @property
    def placer(self) -> str:
        return "heap" if self.as_peer else "static"


# The most quoted come first.
ENTRIES = {
    "dvb": Entry(CoreConfig(DVB), seeds=SEEDS),
    "soft-receiver": Entry(SOFT_RECEIVER),
    "soft-bits": Entry(CoreConfig(replace(CCSDS, depth=1), soft_decode=True)),
    "serial-forecast": Entry(CoreConfig(CCSDS, serial=True, forecast=True)),
    "serial-dvb": Entry(SERIAL_DVB),
    "serial-ccsds": Entry(CoreConfig(CCSDS, serial=True)),
    "serial-kp4": Entry(CoreConfig(PRESETS["kp4"], serial=True)),
    "five-rows": Entry(CoreConfig(DVB, rows_per_clock=5), seeds=SEEDS),
    "viterbi-as-peer": Entry(VITERBI, seeds=SEEDS, as_peer=True, design="viterbi"),
    "viterbi": Entry(VITERBI, design="viterbi"),
    "viterbi-4-as-peer": Entry(replace(VITERBI, bits_per_clock=4), as_peer=True, design="viterbi"),
    "viterbi-packets": Entry(CoreConfig(DVB, inner="1/2", terminated=True), design="viterbi"),
    "programmable": Entry(CoreConfig(CCSDS, programmable=True), seeds=SEEDS[1:2]),
    "two-bits": Entry(replace(CoreConfig.of_link("jpss-hrd"), bits_per_clock=2)),
    "four-bits": Entry(replace(CoreConfig.of_link("jpss-hrd"), bits_per_clock=4)),
    "ccsds-receiver": Entry(CoreConfig.of_link("jpss-hrd")),
    "dvb-s-receiver": Entry(replace(CoreConfig.of_link("dvb-s"), inner="3/4")),
    "ccsds-transmitter": Entry(CoreConfig.of_link("jpss-hrd"), design="transmitter"),
    "recipe-ccsds": Entry(RECEIVER),
    "recipe-lines": Entry(CoreConfig(replace(CCSDS, depth=1), serial=True, variable_length=True)),
    "recipe-dvb": Entry(replace(SERIAL_DVB, check_framing=True)),
    "recipe-dab-plus": Entry(
        CoreConfig(PRESETS["dab-plus"], "auto", byte_wide=True, check_framing=True)
    ),
    "recipe-g709": Entry(CoreConfig(PRESETS["g709"], "auto", rows_per_clock=2, check_framing=True)),
    "dvb-as-peer": Entry(CoreConfig(DVB), as_peer=True),
    "columns-as-peer": Entry(CoreConfig(DVB, "columns"), as_peer=True),
    "serial-ccsds-as-peer": Entry(CoreConfig(CCSDS, serial=True), as_peer=True),
    "serial-dvb-as-peer": Entry(SERIAL_DVB, as_peer=True),
    **{name: Entry(CoreConfig(BOARDS[name].code), name, design="selftest") for name in BOARDS},
    **{
        f"link-{name}": Entry(
            SMALL_RECEIVER if name in SMALL_BOARDS else RECEIVER, name, design="link"
        )
        for name in BOARDS
    },
    "soft-link-ulx3s-85f": Entry(SOFT_RECEIVER, "ulx3s-85f", design="link", simulated=False),
    "xilinx": Entry(CoreConfig(DVB), "xilinx-7"),
}


def fingerprint(entry: Entry, report: dict[str, Any]) -> tuple[str, str]:
    """The hashes of the Verilog and of the flow, if `report` were measured today."""
    if entry.target in BOARDS:
        top = board_design(entry.config, entry.target, entry.design)
        pll, recipe = (
            top.pll(report["clock_mhz"]),
            flow_recipe(top.board.device),
        )
        verilog = cached_verilog((top, repr(top.board), pll), lambda: top.verilog(pll))
        # The search for a clock that closes starts at the board's own.
        return digest(verilog), digest(recipe, top.pll().mhz)
    verilog = part_design(entry.config, entry.design).verilog
    device = DEVICES[entry.target].with_placer(entry.placer)
    return digest(verilog), digest(flow_recipe(device, not entry.as_peer))


def is_current(entry: Entry, report: dict[str, Any]) -> bool:
    return (report["verilog_hash"], report["flow_hash"]) == fingerprint(entry, report)


def measure(entry: Entry, seed: int, area_only: bool) -> dict[str, Any]:
    options = {"seed": seed, "ram_registers": not entry.as_peer}
    if entry.target in BOARDS:
        build = build_board(entry.config, entry.target, design=entry.design, **options, notify=say)
        if entry.simulated:
            simulate_build(board_design(entry.config, entry.target, entry.design), build, say)
    else:
        options |= {"area_only": area_only, "placer": entry.placer, "part": entry.design}
        build = build_device(entry.config, entry.target, **options, notify=say)
    return {**build.report, "flow_hash": fingerprint(entry, build.report)[1]}


def is_wanted(entry: Entry, report: dict[str, Any] | None, area_only: bool) -> bool:
    if report is None or not is_current(entry, report):
        return True
    if entry.target in BOARDS:
        return entry.simulated and "simulation" not in report
    return not (report["fmax_mhz"] or area_only or entry.target == "xilinx-7")


def load(path: Path) -> dict[str, dict[str, Any]]:
    """Reports by entry, then by seed."""
    stored = json.loads(path.read_text()) if path.exists() else {"format": FORMAT, "results": {}}
    if stored["format"] != FORMAT:
        sys.exit(f"{path} has format {stored['format']}, not {FORMAT}; delete it to start again")
    return {name: runs for name, runs in stored["results"].items() if name in ENTRIES}


def save(path: Path, results: dict[str, dict[str, Any]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path, "w") as file:
        file.write(json.dumps({"format": FORMAT, "results": results}, indent=1) + "\n")


def state(entry: Entry, runs: dict[str, Any]) -> str:
    if not runs:
        return "missing"
    if not all(is_current(entry, report) for report in runs.values()):
        return "stale"
    complete = not any(is_wanted(entry, runs.get(str(seed)), False) for seed in entry.seeds)
    return "current" if complete else "partial"


def write_measured(results: dict[str, dict[str, Any]]) -> None:
    """The figures that the data sheets quote."""
    builds = {}
    for name, runs in results.items():
        entry, report = ENTRIES[name], median_run(list(runs.values()))
        if entry.target == Entry.target and not entry.as_peer and report["fmax_mhz"]:
            figures = {key: report[key] for key in ("lut4", "ff", "bram", "fmax_mhz")}
            figures["ram_limited"] = is_ram_limited(report)
            builds[measurement_key(entry.config, entry.design)] = figures
    with atomic_write(DOCS.parent / "flow" / "measured.json", "w") as file:
        file.write(json.dumps(builds, indent=1, sort_keys=True) + "\n")


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(ENTRIES)}")
    add("--check", action="store_true", help="only say which figures are stale or missing")
    add("--publish", action="store_true", help="only write the page again from stored results")
    add("--area-only", action="store_true", help="stop a device's build after synthesis")
    add("--docs", type=Path, default=DOCS, help="the folder of performance.md")
    args = parser.parse_args(argv)
    if unknown := [name for name in args.names if name not in ENTRIES]:
        parser.error(f"unknown {', '.join(unknown)}; choose from {', '.join(ENTRIES)}")
    args.names = args.names or list(ENTRIES)
    return args


def main(argv: list[str] | None = None) -> int:
    args = parse(argv)
    path = args.docs / "data" / "hardware.json"
    results, failures = load(path), 0
    if args.check:
        states = {name: state(ENTRIES[name], results.get(name, {})) for name in args.names}
        print("\n".join(f"{name:22}{verdict}" for name, verdict in states.items()))
        return int(set(states.values()) != {"current"})

    for name in [] if args.publish else args.names:
        entry = ENTRIES[name]
        for seed in entry.seeds[: 1 if args.area_only else None]:
            if not is_wanted(entry, results.get(name, {}).get(str(seed)), args.area_only):
                continue
            say(f"== {name}, seed {seed}")
            try:
                report = measure(entry, seed, args.area_only)
            except ToolError as error:
                say(f"{name}: {error}")
                failures += 1
                continue
            # Read again, since another run of this script may have added results meanwhile.
            results = load(path)
            runs = results.get(name, {}).items()
            kept = {s: r for s, r in runs if int(s) in entry.seeds and is_current(entry, r)}
            results[name] = {**kept, str(seed): report}
            save(path, results)

    stale = {name for name, runs in results.items() if state(ENTRIES[name], runs) == "stale"}
    write_page(args.docs, {name: list(runs.values()) for name, runs in results.items()}, stale)
    if args.docs == DOCS:
        write_measured({name: runs for name, runs in results.items() if name not in stale})
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
