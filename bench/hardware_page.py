"""The tables of docs/performance.md, from the reports that hardware.py keeps."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import median_low
from typing import Any

from irsfec.flow.boards import BOARDS
from irsfec.flow.report import is_ram_limited
from irsfec.model.atomic import atomic_write

Report = dict[str, Any]

#: The seeds to publish. Tune with others, such as 1 to 9, or the figures will flatter.
SEEDS = (11, 12, 13)
#: Mbit/s per 1000 LUT4 of the best open cores in the page's table of peers.
BEST_PEER, CCSDS_PEER, VITERBI_PEER = 562, 292, 1000 * 157.6 / 3786
#: Each table's labels, with the names of their entries.
CORES = {
    "`dvb`": "dvb",
    "`dvb --rows-per-clock 5`": "five-rows",
    "`ccsds --serial`": "serial-ccsds",
    "`ccsds --serial --forecast`": "serial-forecast",
    "`dvb --depth 1 --serial`": "serial-dvb",
    "`kp4 --serial`": "serial-kp4",
}
RECIPES = {
    "CCSDS behind a Viterbi decoder, depth 5": "recipe-ccsds",
    "CCSDS with shortened frames": "recipe-lines",
    "DVB behind a deinterleaver": "recipe-dvb",
    "G.709": "recipe-g709",
    "DAB+, depth 12": "recipe-dab-plus",
}
MODEMS = {
    "`--only viterbi`": "viterbi",
    "`--only viterbi --packets`": "viterbi-packets",
    "`--link jpss-hrd`": "ccsds-receiver",
    "`--programmable`": "programmable",
    "`--link dvb-s --inner 3/4`": "dvb-s-receiver",
    "`--link jpss-hrd --only transmitter`": "ccsds-transmitter",
}
WIDE = {
    "`--link jpss-hrd --bits-per-clock 2`": "two-bits",
    "`--link jpss-hrd --bits-per-clock 4`": "four-bits",
}
SOFT = {
    "`--link jpss-hrd --soft-decode`": "soft-receiver",
    "`--code ccsds --depth 1 --soft-decode`": "soft-bits",
}
#: Each is built as the peers were, and has its peer's efficiency.
COMPARED = {
    "`dvb --decoder columns`": ("columns-as-peer", BEST_PEER),
    "`dvb`": ("dvb-as-peer", BEST_PEER),
    "`dvb --depth 1 --serial`": ("serial-dvb-as-peer", BEST_PEER),
    "`ccsds --serial`": ("serial-ccsds-as-peer", CCSDS_PEER),
    "`--only viterbi`": ("viterbi-as-peer", VITERBI_PEER),
    "`--only viterbi --bits-per-clock 4`": ("viterbi-4-as-peer", VITERBI_PEER),
}
BITSTREAMS = (*BOARDS, *(f"link-{name}" for name in BOARDS), "soft-link-ulx3s-85f")
NOTES = {
    "†": "Measured on an earlier revision of the RTL or the tools.",
    "‡": "Synthesized but not placed, so LUT4 is Yosys's count, which is a little lower.",
    "§": "The block RAM's limit. The paths would allow more.",
    "¶": "Measured with a seed that tuning saw.",
}


def write_page(docs: Path, results: Mapping[str, list[Report]], stale: set[str]) -> None:
    reports = {name: median_run(runs) | {"stale": name in stale} for name, runs in results.items()}
    sections = {
        "cores": _core_table(CORES, reports),
        "recipes": _core_table(RECIPES, reports),
        "modems": _clock_table(MODEMS, reports),
        "wide": _clock_table(WIDE, reports, rates=True),
        "soft": _clock_table(SOFT, reports),
        "compared": _comparison(reports),
        "five-rows": _five_rows(reports.get("five-rows")),
        "xilinx": _xilinx(reports.get("xilinx")),
        "boards": _board_table(reports),
        "seeds": _seed_table(results),
        "tools": _tools(reports.values()),
    }
    page = docs / "performance.md"
    text = page.read_text(encoding="utf-8")
    for name, section in sections.items():
        start, end = f"<!-- {name} -->\n", f"<!-- /{name} -->"
        before, rest = text.split(start)
        text = f"{before}{start}{section}\n{rest[rest.index(end) :]}"
    with atomic_write(page, "w") as file:
        file.write(text)
    print(
        *(sections[name] for name in ("cores", "recipes", "modems", "compared", "boards")),
        sep="\n\n",
    )


def median_run(runs: list[Report]) -> Report:
    clock = median_low(run["fmax_mhz"] or 0 for run in runs)
    return next(run for run in runs if (run["fmax_mhz"] or 0) == clock)


def _megabits(report: Report) -> float:
    return float(report.get("clock_mhz", report["fmax_mhz"]) * report["bits_per_clock"])


def _per_area(report: Report) -> float:
    return 1000 * _megabits(report) / int(report["lut4"])


def _marks(report: Report) -> str:
    placed = bool(report["fmax_mhz"])
    tuned = placed and report["seed"] not in SEEDS
    return " †" * report["stale"] + " ‡" * ("lut4" in report and not placed) + " ¶" * tuned


def _limit(report: Report) -> str:
    return f"{report['fmax_mhz']:.1f}" + " §" * is_ram_limited(report)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    text = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return "\n\n".join([text, *(f"{mark} {note}" for mark, note in NOTES.items() if mark in text)])


def _unmeasured(label: str, columns: int) -> list[str]:
    return [label, "not measured", *[""] * (columns - 1)]


def _counts(report: Report, keys: Sequence[str]) -> list[str]:
    return [f"{report[key]:,}" for key in keys]


def _comparison(reports: Mapping[str, Report]) -> str:
    rows = []
    for label, (name, peer) in COMPARED.items():
        if not (report := reports.get(name)) or not report["fmax_mhz"]:
            rows.append(_unmeasured(label, 3))
            continue
        figures = f"{report['lut4']:,}", _limit(report)
        rows.append([label + _marks(report), *figures, f"{_per_area(report) / peer:.2f}"])
    return _table(["Core", "LUT4", "MHz", "Times the peer's efficiency"], rows)


def _five_rows(report: Report | None) -> str:
    if not report or not report["fmax_mhz"]:
        return "Five rows a clock have not been measured."
    note = "".join(f" {NOTES[mark]}" for mark in _marks(report).split())
    times = _per_area(report) / BEST_PEER
    reached = f"{times:.2f} times the efficiency of `rs_dec`"
    return f"With the default flow, five rows a clock reach {reached}.{note}"


def _seed_table(results: Mapping[str, list[Report]]) -> str:
    rows = []
    as_peers = {f"{label}, as the peer": name for label, (name, _) in COMPARED.items()}
    for label, name in {**CORES, **RECIPES, **MODEMS, **as_peers}.items():
        runs = sorted(results.get(name, []), key=lambda run: run["seed"])
        if len(runs) > 1 and runs[0]["seed"] in SEEDS:
            rows.append([label, ", ".join(f"{run['fmax_mhz'] or 0:.1f}" for run in runs)])
    return _table(["Core", "MHz, by seed"], rows)


def _core_table(names: Mapping[str, str], reports: Mapping[str, Report]) -> str:
    header = ["Core", "LUT4", "FF", "BRAM", "Latency", "MHz", "Gbit/s", "Efficiency"]
    rows = []
    for label, name in names.items():
        if not (report := reports.get(name)):
            rows.append(_unmeasured(label, len(header) - 1))
            continue
        speed = ["", "", ""]
        if report["fmax_mhz"]:
            speed = [_limit(report), f"{_megabits(report) / 1000:.1f}", f"{_per_area(report):,.0f}"]
        counts = _counts(report, ("lut4", "ff", "bram", "latency"))
        rows.append([label + _marks(report), *counts, *speed])
    return _table(header, rows)


def _clock_table(
    names: Mapping[str, str], reports: Mapping[str, Report], rates: bool = False
) -> str:
    rows = []
    for label, name in names.items():
        if not (report := reports.get(name)) or not report["fmax_mhz"]:
            rows.append(_unmeasured(label, 4 + rates))
            continue
        counts = _counts(report, ("lut4", "ff", "bram"))
        rows.append([label + _marks(report), *counts, _limit(report)])
        rows[-1] += [f"{_megabits(report):.0f}"] * rates
    return _table(["Core", "LUT4", "FF", "BRAM", "MHz", *["Mbit/s"] * rates], rows)


def _xilinx(report: Report | None) -> str:
    if not report:
        return "Not measured."
    luts, flip_flops, rams = _counts(report, ("lut6", "ff", "bram"))
    note = f" {NOTES['†']}" * report["stale"]
    return f"`dvb` takes {luts} LUT6, {flip_flops} FF and {rams} block RAMs of 18 kbit.{note}"


def _board_table(reports: Mapping[str, Report]) -> str:
    header = ["Board", "Design", "LUT4", "BRAM", "Clock, MHz", "Limit, MHz", "Simulated"]
    rows = []
    for name in BITSTREAMS:
        board = f"`{name.rpartition('link-')[2]}`"
        if not (report := reports.get(name)):
            rows.append(_unmeasured(board, len(header) - 1))
            continue
        design = "Link" if report["design"] == "link" else "Self-test"
        design += " with the soft stage" * bool(report.get("soft_decode"))
        speed = [f"{report['clock_mhz']:.1f}", _limit(report)]
        counts = _counts(report, ("lut4", "bram"))
        rows.append([board + _marks(report), design, *counts, *speed, _simulated(report)])
    return _table(header, rows)


def _simulated(report: Report) -> str:
    if "simulation" not in report:
        return "No"
    return "Routed netlist" if "routed netlist" in report["simulation"]["source"] else "Bitstream"


def _tools(reports: Iterable[Report]) -> str:
    """Our own version is left out, since a figure holds for as long as its Verilog is the same."""
    used = {tool for report in reports for tool in report["tools"].items()}
    tools = sorted(f"{name} {number}" for name, number in used if name != "irsfec")
    return f"Tools: {', '.join(tools) or 'none run'}."
