"""Error rates of a core's soft stage by its kernels, beside those of `soft_curves.py`.

The counts take about ten minutes from nothing. Points that docs/data/soft-core.csv has are kept.
Exits with an error if a frame is wrong.
"""

import csv
import io
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from publish import publish
from soft_curves import DEEP, DOCS, LINKS, SHALLOW, UNCODED, curves_by_link

from irsfec.model import Convolutional, Decoded, fast
from irsfec.model.atomic import atomic_write
from irsfec.model.convolutional import AMPLITUDE
from irsfec.model.soft.frames import Symbols
from irsfec.model.soft_core.rescue import FrameRescue, rescue_columns
from irsfec.model.soft_core.sizes import BYTE_BITS, SoftCore
from irsfec.sim.link import plots
from irsfec.sim.link.curves import Curve, crossing
from irsfec.sim.link.frames import batch_frames, soft_batch
from irsfec.sim.link.results import read_results
from irsfec.sim.link.task import Counts, Task

PAGE, COUNTS = DOCS / "soft-core.md", DOCS / "data" / "soft-core.csv"
CORE = "The core's soft stage"
LABELS = {
    "Classic": "Classic",
    "Forecasting": "Forecasting",
    CORE: CORE,
    "Effort 1": "Software, effort 1",
    "Effort 3": "Software, effort 3",
}
#: For each Eb/N0, the frames in units of 1,024.
PLAN = {
    DEEP: {1.6: 0.25, 1.7: 0.5, 1.8: 2, 1.9: 8, 2.0: 50, 2.1: 250},
    SHALLOW: {1.8: 0.5, 2.0: 2, 2.2: 10, 2.4: 50, 2.6: 250, 2.8: 800},
    UNCODED: {4.4: 0.5, 4.6: 0.5, 4.8: 2, 5.0: 5, 5.2: 20, 5.4: 60, 5.6: 200, 5.8: 600},
}
Points = dict[tuple[str, float], Counts]


def rescued(core: SoftCore, classic: Decoded, symbols: Symbols) -> Decoded:
    """The first Viterbi decoder is the software's, so all curves start from the same bytes."""
    blocks, failed = classic.blocks.copy(), classic.failed_columns.copy()
    for index in np.flatnonzero(failed.any(axis=1)).tolist():
        scaled = np.rint(symbols(index)[1] * (core.amplitude / AMPLITUDE))
        steps = scaled.clip(-core.largest, core.largest).astype(np.int8)
        block, columns = blocks[index], failed[index]
        if not core.inner:
            rescue_columns(core, steps.reshape(*block.shape, BYTE_BITS), block, columns)
            continue
        # One byte of zeros on either side stands for the markers.
        around = core.trellis.window - BYTE_BITS, core.trellis.traceback - BYTE_BITS
        plain = np.zeros(block.size, np.uint8)
        frame = FrameRescue(core, np.pad(steps, [around, (0, 0)]), bytes(1), plain, block, columns)
        frame.run()
        block[:], columns[:] = frame.block, frame.failed
    return replace(classic, blocks=blocks, failed_columns=failed)


def measure(link: str, point: float, frames: int) -> Counts:
    task, total = Task(*LINKS[link], point, "columns"), Counts()
    core = SoftCore(task.code, inner=None if link == UNCODED else Convolutional())
    for batch in range(-(-frames // batch_frames(task.code))):
        sent, received, symbols = soft_batch(task, batch)
        result = rescued(core, fast.decode(task.code, received, "columns"), symbols)
        failed = result.failed_columns.any(axis=1)
        wrong = (result.blocks != sent).any(axis=(1, 2)) & ~failed
        total = total.plus(Counts(len(sent), int(failed.sum()), int(wrong.sum())))
    print(f"{link} at {point} dB: {total.errors:,} of {total.frames:,} lost", flush=True)
    return total


def load() -> Points:
    _, *rows = csv.reader(COUNTS.read_text().splitlines()) if COUNTS.exists() else [[]]
    return {(link, float(point)): Counts(*map(int, counts)) for link, point, *counts in rows}


def save(points: Points) -> None:
    text = io.StringIO()
    rows = [[*key, *counts[:3]] for key, counts in sorted(points.items())]
    csv.writer(text, lineterminator="\n").writerows([["link", "ebn0", *Counts._fields[:3]], *rows])
    with atomic_write(COUNTS, "w") as file:
        file.write(text.getvalue())


def all_curves(points: Points) -> dict[str, dict[str, Curve]]:
    others = read_results(DOCS / "data" / "forecast.csv") | read_results(DOCS / "data" / "soft.csv")
    by_link = curves_by_link(others)
    for link, curves in by_link.items():
        own = {point: counts for (name, point), counts in sorted(points.items()) if name == link}
        curves[CORE] = replace(curves["Classic"], points=own)
    return by_link


def draw(by_link: dict[str, dict[str, Curve]]) -> None:
    figure, panels = plots.new_figure([plots.EBN0_LABEL] * len(by_link), width=6)
    for axes, (link, curves) in zip(panels, by_link.items(), strict=True):
        axes.set(title=link, ylim=(1e-5, 1.5))
        for (name, label), style in zip(LABELS.items(), plots.styles(len(LABELS)), strict=True):
            if curve := curves.get(name):
                seen = {p: c for p, c in curve.points.items() if c.errors > 1e-5 * c.frames}
                curve = replace(curve, points={p: c for p, c in seen.items() if p > 1.2})
                plots.draw_counts(axes, curve, label, style, False)
                line = {"linestyle": "-" if name == CORE else ":", "color": style["color"]}
                axes.plot(*np.transpose(curve.counted_points()), linewidth=1, **line)
    plots.finish(figure, "RS(255,223) on Gaussian noise, with 95 % intervals")
    plots.save(figure, DOCS / "img" / "soft-core.png")


def gains(by_link: dict[str, dict[str, Curve]]) -> Iterator[list[str]]:
    for link, curves in by_link.items():
        cells = []
        for rate in (1e-2, 1e-4):
            classic, own = (crossing(curves[n].counted_points(), rate) for n in ("Classic", CORE))
            cells.append(f"{classic - own:.2f}" if classic and own else "")
        yield [link, *cells]


if __name__ == "__main__":
    points = load()
    for link, plan in PLAN.items():
        for point, units in plan.items():
            if points.get((link, point), Counts()).frames < 1024 * units:
                points[link, point] = measure(link, point, int(1024 * units))
                save(points)
    draw(by_link := all_curves(points))
    header = ["Gain over the classic decoder, dB", "At 1e-2", "At 1e-4"]
    publish(PAGE, "gains", [header, *gains(by_link)], timed=False)
    if any(counts.miscorrections for counts in points.values()):
        sys.exit("missed: no wrong frame")
