"""irsfec paper: simulates and draws the paper's three figures, and one of all decoders."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...flow.output import check_folder
from ..measuring import add_worker_options, measure_with_progress, workers_from
from ..options.folders import add_folder_options
from ..progress import progress, say


def add_arguments(parser: ArgumentParser) -> None:
    add_folder_options(parser, "the folder for the pictures", "irsfec-paper")
    add = parser.add_argument
    add(
        "--full",
        action="store_true",
        help="simulate down to a frame error rate of 1e-5, in about half an hour of one core; "
        "the default takes under a minute, and computes low rates from the inner code's",
    )
    add(
        "--counts",
        type=Path,
        metavar="FILE",
        help="the CSV to resume from and append to (default: DIR/counts.csv)",
    )
    add_worker_options(parser)


def run(args: Namespace) -> int:
    from ...sim.link.experiments import SCHEMES, plan
    from ...sim.link.figures import FIGURES, TARGET_RATE, all_figures, thresholds
    from ...sim.link.plots import save
    from ...sim.link.results import open_results

    check_folder(args.output, [f"{name}.png" for name in FIGURES], force=args.force)
    args.output.mkdir(parents=True, exist_ok=True)
    counts, tasks = args.counts or args.output / "counts.csv", plan(args.full)
    say(f"{len(tasks)} points; their counts are kept in {counts}")
    with (
        workers_from(args) as workers,
        open_results(counts) as results,
        progress(len(tasks), " points", "paper") as bar,
    ):
        for task, limits in tasks:
            measure_with_progress(task, limits, results, workers)
            bar.update()
    for name, figure in all_figures(results.totals).items():
        save(figure, picture := args.output / f"{name}.png")
        say(f"drew {picture}")
    print(f"Eb/N0 for a frame error rate of {TARGET_RATE:g}, from the measured inner rate:")
    for name, decibels in thresholds(results.totals).items():
        figure_text = "not reached" if decibels is None else f"{decibels:.2f} dB"
        print(f"  {figure_text}  {SCHEMES[name].label} + {SCHEMES[name].decoder}")
    return 0
