"""Frames that a core's soft stage loses, by its kernels and on its RTL.

Rewrites the tables in docs/soft-core.md, and exits with an error if a column is wrong or a target
is missed. Name some of the tables to make only those.
"""

import sys
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
from publish import publish

from irsfec.hdl import CoreConfig
from irsfec.model import Code, Convolutional, Status
from irsfec.model.soft_core.rescue import hard_bytes
from irsfec.model.soft_core.sizes import SoftCore
from irsfec.sim.link.soft_core import NoisyLink
from irsfec.sim.rtl.runner import Simulation
from irsfec.sim.rtl.soft import check_soft_result

PAGE = Path(__file__).resolve().parents[1] / "docs" / "soft-core.md"

HALF, CCSDS = Convolutional(), Code.preset("ccsds", depth=1)
BARE, BARE_16 = SoftCore(CCSDS), SoftCore(Code.preset("ccsds-e8", depth=1))
SHALLOW, DEEP = SoftCore(CCSDS, inner=HALF), SoftCore(replace(CCSDS, depth=5), inner=HALF)
#: The link's name, the link, its frames, and the share of them that may be lost.
LINKS = [
    ("RS(255,223), no inner code", NoisyLink(BARE, 5.2), 4000, 0.012),
    ("RS(255,239), no inner code", NoisyLink(BARE_16, 5.75), 4000, 0.007),
    ("K = 7, depth 1", NoisyLink(SHALLOW, 2.3), 4000, 0.009),
    (
        "K = 7, depth 4, NRZ-M",
        NoisyLink(SoftCore(replace(CCSDS, depth=4), inner=HALF, nrzm=True), 2.0),
        1000,
        0.01,
    ),
    ("K = 7, depth 5", NoisyLink(DEEP, 1.9), 1500, 0.012),
    ("K = 7, depth 5", NoisyLink(DEEP, 1.8), 500, 1),
]
SIZE_FRAMES, RTL_FRAMES = 600, 300


def kernels() -> Iterator[str]:
    rows = [["Link", "Eb/N0, dB", "Frames", "Classic loses", "Soft stage loses", "Attempts"]]
    for name, link, frames, most in LINKS:
        counts = link.losses(frames, np.random.default_rng(0))
        lost = f"{counts.lost:,} ({counts.lost / frames:.2%})".replace("%", " %")
        figures = f"{frames:,}", f"{counts.classic:,}", lost, f"{counts.attempts:,}"
        rows.append([name, f"{link.ebn0:g}", *figures])
        if counts.wrong or counts.lost > most * frames:
            yield f"{name} at {link.ebn0} dB"
    publish(PAGE, "kernels", rows, timed=False)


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


def rtl() -> Iterator[str]:
    rows = [["Link", "Eb/N0, dB", "Frames", "Classic loses", "RTL loses", "Clocks a bit"]]
    for name, link, _, _ in LINKS[:2]:
        config, rng = CoreConfig(link.core.code, soft_decode=True), np.random.default_rng(1)
        sent = link.blocks(RTL_FRAMES, rng)
        symbols = link.soft_bits(sent, rng)
        with Simulation(config) as simulation:
            decoded = simulation.decode(hard_bytes(symbols), symbols=symbols)
        check_soft_result(config, symbols, decoded)
        lost = decoded.status == Status.FAILED
        figures = RTL_FRAMES, lost.sum() + decoded.rescued.sum(), lost.sum()
        pace = f"{simulation.cycles / symbols.size:.1f}"
        rows.append([name, f"{link.ebn0:g}", *map(str, figures), pace])
        if (decoded.blocks != sent)[~lost].any():
            yield f"no wrong frame: {name}"
    publish(PAGE, "rtl", rows, timed=False)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (kernels, sizes, rtl)}
    if missed := [miss for name in sys.argv[1:] or tables for miss in tables[name]()]:
        sys.exit(f"missed: {'; '.join(missed)}")
