"""Frames that a core's soft stage loses: through `irsfec sim`, and by its kernels at other sizes.

Rewrites two tables in docs/soft-core.md, and exits with an error if a frame is wrong or a target
is missed. Name one of the tables to make only that.
"""

import json
import sys
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from publish import publish
from soft_files import CLASSIC, Pass

from irsfec.model import Code, Convolutional
from irsfec.model.soft_core.sizes import SoftCore
from irsfec.sim.link.soft_core import NoisyLink

PAGE = Path(__file__).resolve().parents[1] / "docs" / "soft-core.md"

CCSDS = Code.preset("ccsds", depth=1)
BARE, SHALLOW = SoftCore(CCSDS), SoftCore(CCSDS, inner=Convolutional())
SIZE_FRAMES = 600


class Case(NamedTuple):
    name: str
    options: str
    payload_bytes: int
    ebn0: float
    frames: int
    most_lost: float
    clocks_per_bit: int | None = None


DEEP = "K = 7, depth 5", "--code ccsds --depth 5 --inner 1/2", 1115
JPSS = "K = 7, depth 5, NRZ-M (JPSS)", f"{DEEP[1]} --nrzm", 1115
CASES = [
    Case(*DEEP, 1.8, 300, 1),
    Case(*DEEP, 1.9, 600, 0.012),
    Case(*DEEP, 1.9, 600, 0.015, 8),
    Case(*JPSS, 1.9, 400, 1, 6),
    Case("K = 7, depth 4, NRZ-M", "--code ccsds --depth 4 --inner 1/2 --nrzm", 892, 2.0, 600, 0.01),
    Case("K = 7, depth 1", "--code ccsds --depth 1 --inner 1/2", 223, 2.3, 3000, 0.009),
    Case("RS(255,223), no inner code", "--code ccsds --depth 1", 223, 5.2, 1000, 0.012),
    Case("RS(255,239), no inner code", "--code ccsds-e8 --depth 1", 239, 5.75, 1000, 0.007),
]


def rtl() -> Iterator[str]:
    header = ["Link", "Eb/N0, dB", "Clocks a bit", "Frames", "Classic loses", "RTL loses"]
    rows = [[*header, "Abandoned"]]
    for case in CASES:
        with TemporaryDirectory() as name:
            options, report = f"{case.options} --format cadu --soft int8", Path(name) / "report"
            recording = Pass(Path(name), options, case.frames, case.payload_bytes)
            recording.add_noise(case.ebn0)
            pace = f"--clocks-per-bit {case.clocks_per_bit}" if case.clocks_per_bit else ""
            classic = recording.lost(CLASSIC)
            lost = recording.lost(f"--sync --soft-decode {pace} --report {report}", "sim")
            figures = json.loads(report.read_text())
        mean = figures["cycles"] / (8 * case.frames * (255 * round(case.payload_bytes / 223) + 4))
        clocks = str(case.clocks_per_bit or f"Waits, {mean:.1f}")
        counts = f"{case.frames:,}", f"{classic:,}", f"{lost} ({100 * lost / case.frames:.1f} %)"
        rows.append([case.name, f"{case.ebn0:g}", clocks, *counts, str(figures["abandoned"])])
        print(*rows[-1], sep=" | ", flush=True)
        if lost > case.most_lost * case.frames or figures["input_stalls"]:
            yield f"{case.name} at {case.ebn0} dB"
    publish(PAGE, "rtl", rows, timed=False)


def resized(core: SoftCore, **search: int) -> SoftCore:
    """The sizes of an attempt are no option of a core, so this overrides them."""
    kind = type("Resized", (SoftCore,), {"search": replace(core.search, **search)})
    return kind(*(getattr(core, field.name) for field in fields(core)))


def sizes() -> Iterator[str]:
    changes = {
        "As built": lambda core: core,
        "Half the vectors": lambda core: resized(core, vectors=core.search.vectors // 2),
        "Twice the vectors": lambda core: resized(core, vectors=core.search.vectors * 2),
        "5 soft bits": lambda core: replace(core, soft_bits=5),
        "4 soft bits": lambda core: replace(core, soft_bits=4),
    }
    links = {"No inner code, 4.8 dB": (BARE, 4.8), "K = 7, depth 1, 1.8 dB": (SHALLOW, 1.8)}
    rows = [[f"Lost of {SIZE_FRAMES} frames", *changes]]
    for name, (core, ebn0) in links.items():
        counts = [
            NoisyLink(change(core), ebn0).losses(SIZE_FRAMES, np.random.default_rng(0))
            for change in changes.values()
        ]
        rows.append([name, *(str(each.lost) for each in counts)])
        yield from (f"no wrong column: {name}" for each in counts if each.wrong)
    publish(PAGE, "sizes", rows, timed=False)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (sizes, rtl)}
    if missed := [miss for name in sys.argv[1:] or tables for miss in tables[name]()]:
        sys.exit(f"missed: {'; '.join(missed)}")
