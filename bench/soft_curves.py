"""Error rates with soft decoding: the counts in docs/data/soft.csv, a picture, and the gains.

The counts take a quarter of an hour from nothing, and a run goes on where the file ends. They are
those of `irsfec fer`, but one pass at the highest effort gives them for the lower ones too.
Exits with an error if a frame is wrong or a target is missed.
"""

import sys
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from publish import publish

from irsfec.model import Code, Forecast, fast
from irsfec.model.soft.frames import SoftDecoder
from irsfec.sim.link import plots
from irsfec.sim.link.channels import Channel
from irsfec.sim.link.curves import Curve, crossing, curves_of, interval
from irsfec.sim.link.frames import batch_frames, counts_of, soft_batch
from irsfec.sim.link.results import ResultFile, Results, open_results, read_results
from irsfec.sim.link.task import Counts, Task

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGE = DOCS / "soft-decoding.md"
SECONDS_BETWEEN_RECORDS = 60

DEEP, SHALLOW, UNCODED = "K = 7, depth 5", "K = 7, depth 1", "No inner code, depth 1"
LINKS = {
    DEEP: (Code.preset("ccsds"), Channel.named("conv")),
    SHALLOW: (Code.preset("ccsds", depth=1), Channel.named("conv")),
    UNCODED: (Code.preset("ccsds", depth=1), Channel.named("bpsk")),
}
#: The link, the highest effort, and for each Eb/N0 the frames in units of 1,024.
PLAN = [
    (DEEP, 3, {1.3: 0.5, 1.4: 1, 1.5: 2, 1.6: 10, 1.7: 40, 1.0: 20, 1.8: 150}),
    (DEEP, 3, {1.85: 100, 1.95: 75}),
    (SHALLOW, 3, {1.6: 0.5, 1.8: 1, 2.0: 5, 2.2: 20, 2.4: 100}),
    (UNCODED, 3, {4.2: 0.5, 4.4: 1, 4.6: 4, 4.8: 10}),
    (UNCODED, 0, {5.4: 5, 5.8: 10, 6.0: 40, 6.2: 200}),
    (DEEP, 5, {1.55: 2}),
    (DEEP, 3, {2.05: 150}),
    (SHALLOW, 3, {2.6: 400}),
    (SHALLOW, 0, {2.8: 300, 3.0: 1000}),
    (UNCODED, 3, {5.0: 50, 5.2: 50}),
    (UNCODED, 0, {6.4: 600, 6.6: 1000}),
]
#: At depth 5, some effort must lose at most this share of the frames at this Eb/N0.
GOAL = 0.01, 1.55


def methods(link: str, point: float, effort: int) -> list[Task]:
    classic = Task(*LINKS[link], point, "columns")
    auto = replace(classic, decoder="auto")
    hard = [classic, replace(auto, forecast=Forecast())] if link == DEEP else [classic]
    return hard + [replace(auto, effort=lower) for lower in range(1, effort + 1)]


def count_batch(tasks: list[Task], batch: int) -> Iterator[NDArray[np.int32]]:
    """Each task's counts for one batch. The last task has the highest effort."""
    code, (sent, received, symbols) = tasks[0].code, soft_batch(tasks[0], batch)
    auto = fast.decode(code, received)
    soft = SoftDecoder(tasks[-1].effort).rescue(received, auto, symbols)
    without, helped = (counts_of(decoded, sent, received) for decoded in (auto, soft))
    for task in tasks:
        if task.effort:
            yield np.where((soft.effort <= task.effort)[:, np.newaxis], helped, without)
        else:
            hard = fast.decode(code, received, task.decoder, forecast=task.forecast)
            yield counts_of(hard, sent, received)


def measure(results: ResultFile, tasks: list[Task], frames: int) -> None:
    totals = {task: results.totals.get(task, Counts()) for task in tasks}
    size, recorded = batch_frames(tasks[0].code), time.monotonic()
    batches = range(min(total.frames for total in totals.values()) // size, -(-frames // size))
    for batch in batches:
        for task, rows in zip(tasks, count_batch(tasks, batch), strict=True):
            new = rows[totals[task].frames - batch * size :].sum(axis=0)
            totals[task] = totals[task].plus(Counts(*new.tolist()))
        if batch == batches[-1] or time.monotonic() > recorded + SECONDS_BETWEEN_RECORDS:
            recorded = time.monotonic()
            for task, total in totals.items():
                results.record(task, total)
            print(f"{tasks[-1]}: {total.errors:,} of {total.frames:,} lost", flush=True)


def name_of(curve: Curve) -> str:
    if curve.effort:
        return f"Effort {curve.effort}"
    return "Forecasting" if curve.forecast else "Classic"


def curves_by_link(results: Results) -> dict[str, dict[str, Curve]]:
    curves = sorted(curves_of(results), key=lambda curve: (curve.effort, bool(curve.forecast)))
    return {
        link: {name_of(curve): curve for curve in curves if (curve.code, curve.channel) == given}
        for link, given in LINKS.items()
    }


def draw(by_link: dict[str, dict[str, Curve]]) -> None:
    figure, panels = plots.new_figure([plots.EBN0_LABEL] * len(by_link), width=6)
    style_of = dict(zip(by_link[DEEP], plots.styles(len(by_link[DEEP])), strict=True))
    for axes, (link, curves) in zip(panels, by_link.items(), strict=True):
        axes.set(title=link, ylim=(1e-6, 1.5))
        for name, curve in curves.items():
            # One limit is enough to show that a curve has fallen out of sight.
            lost = [point for point, counts in curve.points.items() if counts.errors]
            points = dict(list(curve.points.items())[: len(lost) + 1])
            plots.draw_counts(axes, replace(curve, points=points), name, style_of[name], False)
            line = np.transpose([entry for entry in curve.counted_points() if entry[1]])
            axes.plot(*line, ":", color=style_of[name]["color"], linewidth=1)
    plots.finish(figure, "RS(255,223) on Gaussian noise, with 95 % intervals")
    plots.save(figure, DOCS / "img" / "soft.png")


def gains(by_link: dict[str, dict[str, Curve]]) -> Iterator[list[str]]:
    for link, curves in by_link.items():
        for rate, label in ((1e-2, "1e-2"), (1e-4, "1e-4")):
            needs = {name: crossing(c.counted_points(), rate) for name, c in curves.items()}
            if not (classic := needs["Classic"]):
                continue
            cells = (
                f"{classic - need:.2f}" if (need := needs.get(name)) else ""
                for name in ("Forecasting", "Effort 1", "Effort 2", "Effort 3")
            )
            yield [link, label, f"{classic:.2f}", *cells]


def publish_all(results: Results) -> Iterator[str]:
    """Rewrite the picture and the tables, and yield the targets that are missed."""
    by_link = {link: curves for link, curves in curves_by_link(results).items() if curves}
    draw(by_link)
    head = ["Link", "FER", "Classic needs, dB", "Gain: forecasting", "Effort 1", "2", "3"]
    publish(PAGE, "gains", [head, *gains(by_link)], timed=False)
    if any(each.miscorrections for task, each in results.items() if task.effort):
        yield "no wrong frame"
    if "Effort 5" not in by_link[DEEP]:
        yield f"counts at {GOAL[1]} dB"
        return
    counts = {name: curve.points[GOAL[1]] for name, curve in by_link[DEEP].items()}
    best = counts["Effort 5"]
    rows = [
        [f"{best.frames:,} frames at depth 5 and {GOAL[1]} dB", *counts],
        ["Lost", *(f"{each.errors:,}" for each in counts.values())],
        ["95 % interval, %", *(percents(each) for each in counts.values())],
    ]
    publish(PAGE, "goal", rows, timed=False)
    if best.errors > GOAL[0] * best.frames:
        yield f"{GOAL[0]:.0%} at {GOAL[1]} dB"


def percents(counts: Counts) -> str:
    return " to ".join(f"{100 * end:.1f}" for end in interval(counts))


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--counts", type=Path, default=DOCS / "data" / "soft.csv")
    parser.add_argument("--as-counted", action="store_true", help="only publish what is there")
    args = parser.parse_args()
    with open_results(path := args.counts) as file:
        for link, effort, points in [] if args.as_counted else PLAN:
            for point, units in points.items():
                measure(file, methods(link, point, effort), int(1024 * units))
    # The hard decoders at depth 5 were followed further down for docs/error-rates.md.
    earlier = read_results(DOCS / "data" / "forecast.csv")
    if missed := list(publish_all(earlier | read_results(path))):
        sys.exit(f"missed: {'; '.join(missed)}")
