"""irsfec plot: draws the CSV files that fer writes, or a pass from its report."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from ...model.code import DECODERS
from ...model.errors import InputError
from ...sim.link.channels import CHANNELS
from ..progress import count_of, say

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="counts from fer or paper, or one report or frame log from decode",
    )
    add(
        "-o",
        "--out",
        "--output",
        type=Path,
        metavar="FILE",
        help="a .png, .svg or .pdf (default: the first FILE's name with .png)",
    )
    for option, names in (("channel", CHANNELS), ("decoder", DECODERS)):
        only = f"draw only this {option}; may be repeated"
        add(f"--{option}", action="append", choices=names, metavar="NAME", help=only)
    add(
        "--against",
        choices=("point", "inner"),
        default="point",
        help="the x axis: the channel's point (default), or the measured share of bad rows",
    )
    add(
        "--survived",
        action="store_true",
        help="the y axis: the share of frames that survived, as suits bursts",
    )
    add(
        "--title", default="", help="the heading (default: the code, or a report's name and counts)"
    )


def run(args: Namespace) -> int:
    from ...sim.link.plots import save
    from ..frame_history import is_report

    is_pass = any(map(is_report, args.files))
    figure, subject = _draw_pass(args) if is_pass else _draw_curves(args)
    out = args.out or args.files[0].with_suffix(".png")
    if out.resolve() in (path.resolve() for path in args.files):
        raise InputError(f"the picture would overwrite {out}, from which it is drawn")
    save(figure, out)
    say(f"drew {subject} in {out}")
    return 0


def _draw_pass(args: Namespace) -> tuple["Figure", str]:
    from ..frame_history import read_history
    from ..pass_plot import plot_pass

    if len(args.files) > 1:
        raise InputError("a report is drawn alone, so name only one file")
    if args.channel or args.decoder or args.against != "point" or args.survived:
        raise InputError("--channel, --decoder, --against and --survived are not for a report")
    history = read_history(args.files[0])
    figure = plot_pass(history, args.files[0].name, args.title)
    return figure, f"a pass of {count_of(len(history.outcomes), 'frame')}"


def _draw_curves(args: Namespace) -> tuple["Figure", str]:
    from ...sim.link.curves import curves_of
    from ...sim.link.plots import plot_curves
    from ...sim.link.results import read_results

    entries = [entry for path in args.files for entry in read_results(path, say).items()]
    # Two files with the same task hold the same frames, so the longer run includes the other.
    results = dict(sorted(entries, key=lambda entry: entry[1].frames))
    curves = [
        curve
        for curve in curves_of(results)
        if curve.channel.name in (args.channel or CHANNELS)
        and curve.decoder in (args.decoder or DECODERS)
    ]
    if not curves:
        which = " for that channel and decoder" if entries else ""
        raise InputError(f"there are no counts{which} in {', '.join(map(str, args.files))}")
    figure = plot_curves(curves, args.against == "inner", args.title, args.survived)
    return figure, count_of(len(curves), "curve")
