"""Puts random single faults into the generated Verilog, and counts what the benches catch.

A mutant is caught, proved equivalent to the original, or left. Each goes into
docs/data/mutants.csv. Exits with an error if one is left that has no reason written there.
"""

import csv
import os
import re
import sys
import tempfile
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from random import Random

import numpy as np
from mutation.equivalence import Comparison
from mutation.mutants import Mutation, find_mutations, plusargs_for, with_mutants
from publish import publish

from irsfec.hdl.config import CoreConfig
from irsfec.model import Code, Forecast, fast
from irsfec.model.atomic import atomic_write
from irsfec.model.errors import ToolError
from irsfec.model.forney import PACKET
from irsfec.model.sync import PacketSync
from irsfec.sim.rtl.beats import block_beats
from irsfec.sim.rtl.campaign import check_design, check_resets, check_stream_resets, run_cases
from irsfec.sim.rtl.patterns import make_cases
from irsfec.sim.rtl.runner import Simulation
from irsfec.sim.rtl.sources import decoder_design
from irsfec.sim.rtl.verify import Verification

DOCS = Path(__file__).resolve().parents[1] / "docs"
LIST = DOCS / "data" / "mutants.csv"
#: Small enough for hundreds of runs, in small fields, where rare states are least rare.
CORES = {
    "erasures": CoreConfig(Code(14, 8, 3, 0x13, first_root=2), erasures=True),
    "auto-byte-wide": CoreConfig(
        Code(14, 9, 2, 0x13, root_step=2), "auto", byte_wide=True, check_framing=True
    ),
    # At depth 2 this code never reaches the ranking's limit on the degree.
    "four-rows": CoreConfig(Code(27, 23, 3, 0x25), rows_per_clock=4),
    "serial-forecast": CoreConfig(
        Code(15, 7, 3, 0x13), serial=True, forecast=Forecast(4, 0.9), variable_length=True
    ),
}
#: Their mutants lie in the stages around the decoder. They are too deep for the proofs.
RECEIVERS = {
    "ccsds-receiver": CoreConfig(
        Code(40, 32, 2), inner="3/4", payload_only=True, randomized_from=6, counters=True
    ),
    "dvb-receiver": CoreConfig(PACKET, sync=PacketSync(), forecast=True),
}
RECEIVER_SAMPLES = {"operator": 12, "condition": 9, "select": 3, "inversion": 3, "reset": 3}
#: Mutants of each kind in each core. A uniform draw would give little but XOR gates.
SAMPLES = {"operator": 30, "condition": 18, "select": 6, "inversion": 6, "reset": 15}
BLOCKS, MANY_BLOCKS, FLIPS, MANY_RESETS = 300, 20_000, 300, 2400
#: The second is for a survivor without a reason, so that a slow machine does not fail the run.
PROOF_SECONDS, LAST_PROOF_SECONDS = 30, 600
FATES = ("caught", "equivalent", "left")
_LINE = re.compile(r", line \d+")


@dataclass(frozen=True)
class Record:
    core: str
    mutant: str
    fate: str
    evidence: str
    #: Why one that is left does no harm. It is argued from the source, and kept between runs.
    reason: str = ""


class Trial:
    """A core with its mutants, and the checks that they meet, in order of their cost."""

    def __init__(self, config: CoreConfig, folder: Path) -> None:
        original = decoder_design(config)
        self.config, self.mutations = config, draw(find_mutations(original.verilog), SAMPLES)
        self._design = with_mutants(replace(original, upsets=True), [[m] for m in self.mutations])
        self._verification = Verification(config, folder)
        patterns = ["staggered_columns"] * MANY_BLOCKS + ["sparse_syndromes"] * 3 * MANY_BLOCKS
        rng = np.random.default_rng(0)
        self._rare_pivots = make_cases(config.code, patterns, rng, fast.encode, config.erasures)
        framing = block_beats(config) * config.check_framing
        self._comparison = Comparison(original, self.mutations, folder, framing)
        if self._short_checks([]) or self._long_checks([]):
            sys.exit(f"{config} fails with no mutant switched on")

    def fate(self, mutation: Mutation, patient: bool) -> tuple[str, str]:
        """And the evidence for it."""
        plusargs = plusargs_for(self.mutations.index(mutation))
        if check := self._short_checks(plusargs):
            return "caught", check
        finding = self._comparison.examine(mutation, PROOF_SECONDS)
        if finding.equivalent:
            return "equivalent", "proof"
        if check := self._long_checks(plusargs):
            return "caught", check
        if finding.equivalent is None and patient:
            finding = self._comparison.examine(mutation, LAST_PROOF_SECONDS)
            if finding.equivalent:
                return "equivalent", "proof"
        solver = "gave out" if finding.equivalent is None else "tells it apart"
        return "left", f"the solver {solver}; registers seen to differ: {len(finding.disturbed)}"

    def _short_checks(self, plusargs: list[str]) -> str:
        """The name of the one that fails, if any does."""
        check = "mixed blocks"
        try:
            check_design(self.config, self._design, BLOCKS, 0, plusargs)
            check = "resets"
            check_resets(self.config, self._design, 0, FLIPS, plusargs)
        except ToolError:
            return check
        return ""

    def _long_checks(self, plusargs: list[str]) -> str:
        check = "many mixed blocks"
        try:
            check_design(self.config, self._design, MANY_BLOCKS, 1, plusargs)
            check = "rare pivots"
            with Simulation(self.config, design=self._design, plusargs=plusargs) as simulation:
                run_cases(simulation, self._rare_pivots)
            check = "many resets"
            resets = 0
            while resets < MANY_RESETS:
                resets += check_resets(self.config, self._design, 1 + resets, FLIPS, plusargs)
        except ToolError:
            return check
        outcomes = self._verification.decoder(self._design, plusargs)
        return "decoder bench" if any(outcome.failure for outcome in outcomes) else ""


class ReceiverTrial:
    def __init__(self, config: CoreConfig, folder: Path) -> None:
        original = decoder_design(config)
        around = [
            site
            for site in find_mutations(original.verilog)
            if not {"core", "retry"} & set(site.module.split("."))
        ]
        self.config, self.mutations = config, draw(around, RECEIVER_SAMPLES)
        self._design = with_mutants(replace(original, upsets=True), [[m] for m in self.mutations])
        self._verification = Verification(config, folder)
        if self._check([]):
            sys.exit(f"{config} fails with no mutant switched on")

    def fate(self, mutation: Mutation, patient: bool) -> tuple[str, str]:
        check = self._check(plusargs_for(self.mutations.index(mutation)))
        return ("caught", check) if check else ("left", "no proof was tried")

    def _check(self, plusargs: list[str]) -> str:
        config, check = self.config, "damaged streams"
        try:
            for seed, blocks in enumerate((24, 96 if config.packets else 600)):
                check_design(config, self._design, blocks, seed, plusargs)
            check = "resets"
            check_stream_resets(config, self._design, 0, range(0, 12_000, 293), FLIPS, plusargs)
        except ToolError:
            return check
        if not config.counters:
            return ""
        outcomes = self._verification.receiver(self._design, plusargs)
        return "receiver bench" if any(outcome.failure for outcome in outcomes) else ""


def draw(sites: list[Mutation], samples: dict[str, int]) -> list[Mutation]:
    rng, drawn = Random(0), []
    for kind, count in samples.items():
        candidates = [mutation for mutation in sites if mutation.kind == kind]
        drawn += rng.sample(candidates, min(count, len(candidates)))
    return drawn


def carried_over(core: str, mutants: list[str], earlier: list[Record]) -> list[Record]:
    """Each mutant's earlier record, even if its line has moved, or else a new record."""
    records, unclaimed = [], [record for record in earlier if record.core == core]
    for mutant in mutants:
        alike = (old for old in unclaimed if _LINE.sub("", old.mutant) == _LINE.sub("", mutant))
        if record := next(alike, None):
            unclaimed.remove(record)
        records.append(replace(record or Record(core, "", "left", ""), mutant=mutant))
    return records


def judge(core: str, only_left: bool, patient: bool) -> list[Record]:
    records = []
    with tempfile.TemporaryDirectory() as folder:
        trial = (Trial if core in CORES else ReceiverTrial)((CORES | RECEIVERS)[core], Path(folder))
        earlier = carried_over(core, list(map(str, trial.mutations)), load())
        for mutation, record in zip(trial.mutations, earlier, strict=True):
            if record.fate == "left" or not only_left:
                fate, evidence = trial.fate(mutation, patient and not record.reason)
                # A proof that just fits on this machine may not on the next.
                reason = "" if fate == "caught" else record.reason
                record = replace(record, fate=fate, evidence=evidence, reason=reason)
                print(f"{core}: {fate}: {mutation}: {evidence}", flush=True)
            records.append(record)
    return records


def load() -> list[Record]:
    lines = LIST.read_text(encoding="utf-8").splitlines() if LIST.exists() else []
    return [Record(**row) for row in csv.DictReader(lines)]


def save(records: list[Record]) -> None:
    with atomic_write(LIST, "w") as file:
        writer = csv.DictWriter(file, [f.name for f in fields(Record)], lineterminator="\n")
        writer.writeheader()
        writer.writerows(asdict(record) for record in sorted(records, key=lambda r: r.core))


def write_table(records: list[Record]) -> None:
    def fates(cores: Iterable[str]) -> dict[str, Counter[str]]:
        return {f"`{c}`": Counter(r.fate for r in records if r.core == c) for c in cores}

    counts = (
        fates(CORES) | {"All decoders": sum(fates(CORES).values(), Counter())} | fates(RECEIVERS)
    )
    rows = [[name, str(c.total()), *(str(c[fate]) for fate in FATES)] for name, c in counts.items()]
    header = ["Core", "Mutants", *map(str.capitalize, FATES)]
    publish(DOCS / "verification.md", "mutants", [header, *rows], timed=False)


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument(
        "--cores", nargs="*", choices=CORES | RECEIVERS, default=[*RECEIVERS, *CORES]
    )
    parser.add_argument("--left", action="store_true", help="try only those that were left")
    parser.add_argument("--brief", action="store_true", help="give no proof a second, long try")
    args = parser.parse_args()
    with ProcessPoolExecutor(min(len(CORES), os.cpu_count() or 1)) as pool:
        # The last core takes longest, so it starts first.
        jobs = {
            pool.submit(judge, core, args.left, not args.brief): core
            for core in reversed(args.cores)
        }
        for job in as_completed(jobs):
            save([record for record in load() if record.core != jobs[job]] + job.result())
    records = load()
    write_table(records)
    unexplained = [record for record in records if record.fate == "left" and not record.reason]
    for record in unexplained:
        print(f"left without a reason: {record.core}: {record.mutant}")
    return int(bool(unexplained))


if __name__ == "__main__":
    sys.exit(main())
