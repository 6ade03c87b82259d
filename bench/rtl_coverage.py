"""Verilator's line coverage under the benches. Rewrites a table in docs/verification.md."""

import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from publish import publish

from irsfec.hdl.config import CoreConfig
from irsfec.model import PRESETS, Code, Forecast, PacketSync, Sync
from irsfec.model.forney import PACKET
from irsfec.sim.rtl.coverage import Point, read_coverage, share_reached
from irsfec.sim.rtl.sources import decoder_design
from irsfec.sim.rtl.verify import Verification

PAGE = Path(__file__).resolve().parents[1] / "docs" / "verification.md"
GATE = 0.95
KINDS = ("line", "branch")
CORES = {
    "`dvb`": CoreConfig(PRESETS["dvb"]),
    "`dvb`, `auto`, framing": CoreConfig(PRESETS["dvb"], "auto", check_framing=True),
    "`ccsds-e8` at depth 2, erasures, byte-wide": CoreConfig(
        Code.preset("ccsds-e8", depth=2), erasures=True, byte_wide=True
    ),
    "`dvb` at depth 1, serial, erasures, framing": CoreConfig(
        Code.preset("dvb", depth=1), serial=True, erasures=True, check_framing=True
    ),
    "`ccsds`, serial, forecast, variable length": CoreConfig(
        PRESETS["ccsds"], serial=True, forecast=True, variable_length=True
    ),
    "RS(40,32) receiver at rate 3/4, with all options": CoreConfig(
        Code(40, 32, 2),
        forecast=Forecast(2, 0.9),
        sync=Sync(randomizer="131071", nrzm=True),
        counters=True,
        inner="3/4",
        payload_only=True,
        line_switches=True,
        randomized_from=6,
    ),
    "DVB receiver, forecast": CoreConfig(PACKET, sync=PacketSync(), forecast=True),
    "The soft stage for RS(79,63), variable length": CoreConfig(
        Code(79, 63, 2), variable_length=True, soft_decode=True, stages=5
    ),
    "The soft stage for RS(48,32) at rate 3/4": CoreConfig(
        Code(48, 32, 3), sync=Sync(nrzm=True), inner="3/4", soft_decode=True, stages=16
    ),
}
SOFT_MODULES = re.compile("soft|stretches|tap")


def measure(config: CoreConfig) -> list[Point]:
    design = replace(decoder_design(config), optimize=config.soft_decode, coverage=True)
    with tempfile.TemporaryDirectory() as folder:
        verification = Verification(config, Path(folder))
        bench = verification.receiver if config.sync else verification.decoder
        outcomes = (verification.soft if config.soft else bench)(design)
        if failures := [outcome for outcome in outcomes if outcome.failure]:
            sys.exit(f"{config}: {failures}")
        points = read_coverage(design, Path(folder).glob("*/*.dat"))
    return [point for point in points if not config.soft or SOFT_MODULES.search(point.module)]


def cell(points: list[Point], kind: str) -> str:
    hits = [point.hits > 0 for point in points if point.kind == kind]
    return f"{sum(hits):,} of {len(hits):,}"


def main() -> int:
    results = {name: measure(config) for name, config in CORES.items()}
    rows = [[name, *(cell(points, kind) for kind in KINDS)] for name, points in results.items()]
    publish(PAGE, "coverage", [["Core", "Statement blocks", "Branch arms"], *rows], timed=False)
    for name, points in results.items():
        for point in (point for point in points if not point.hits):
            print(f"not reached in {name}: {point.module}, line {point.line}: {point.text}")
    return any(share_reached(points, kind) < GATE for points in results.values() for kind in KINDS)


if __name__ == "__main__":
    sys.exit(main())
