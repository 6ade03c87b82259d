"""irsfec fer: frame error rates on a simulated channel."""

import re
import shlex
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from decimal import Decimal
from pathlib import Path

from ...capture.flags import code_flags
from ...model.atomic import atomic_write
from ...model.code import DECODERS
from ...model.errors import InputError
from ...model.soft.effort import MOST_EFFORT
from ...sim.link.channels import CHANNELS, CRC_POLYNOMIALS, MAX_LIST_SIZE, Channel
from ...sim.link.task import Counts, Limits, Task
from ..measuring import add_worker_options, measure_with_progress, workers_from
from ..options.code import add_code_options, code_from
from ..options.forecast import add_forecast_options, forecast_flags, forecast_from, warn_if_idle
from ..options.values import integer, integer_in, probability
from ..progress import count_of, say

_MOST_POINTS = 1000
_MOST_SAVED = 1000
_ROW = "{:>8}  {:<{width}} {:>11} {:>9} {:>14}  {:>9}  {:<20}  {:>9}"
_HEADINGS = (
    *("point", "decoder", "frames", "failures", "miscorrections"),
    *("FER", "95 % interval", "bad rows"),
)


def add_arguments(parser: ArgumentParser) -> None:
    # So that argparse takes "-1,0,1" for a value, as it does "-1".
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument
    add("--channel", choices=CHANNELS, required=True, metavar="NAME", help=", ".join(CHANNELS))
    add(
        "--points",
        type=_points,
        required=True,
        metavar="A,B,...",
        help="error probabilities for rows and symbols, lengths in symbols for bursts, otherwise "
        "Eb/N0 in dB at the overall rate; FIRST:LAST:STEP is a range",
    )
    add(
        "--decoder",
        default="auto",
        metavar="NAME",
        help=f"{', '.join(DECODERS)}, or several with commas (default: %(default)s)",
    )
    add(
        "--effort",
        type=_efforts,
        default=[0],
        metavar="N",
        help=f"bpsk, conv: how hard to work on the soft symbols, 0 to {MOST_EFFORT}, or several "
        "with commas (default: 0)",
    )
    limit = "stop a point at this many {} in all, earlier runs included (default: %(default)s)"
    add("--max-errors", type=_count, default=100, metavar="N", help=limit.format("lost blocks"))
    add("--max-frames", type=_count, default=100_000, metavar="N", help=limit.format("blocks"))
    add(
        "--seed",
        type=integer_in(0),
        default=0,
        metavar="N",
        help="the seed of the noise (default: 0)",
    )
    add(
        "-o",
        "--out",
        "--output",
        type=Path,
        default="fer.csv",
        metavar="FILE",
        help="the CSV to resume from and append to (default: %(default)s)",
    )
    add(
        "--save-failures",
        type=Path,
        metavar="FILE",
        help=f"save up to {_MOST_SAVED} blocks that this run loses, as received, for sim",
    )
    add_forecast_options(parser)
    _add_channel_options(parser)
    add_worker_options(parser)
    add_code_options(parser)


def _add_channel_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("channels", argument_default=SUPPRESS).add_argument
    listed = CHANNELS["polar-scl"]
    add(
        "--background",
        type=probability,
        metavar="P",
        help="bursts: each symbol is also wrong with this probability (default: 0)",
    )
    add("--hard", action="store_true", help="conv: hard decisions instead of soft")
    add(
        "--no-permutation",
        dest="permutation",
        action="store_false",
        help="polar: leave out each row's own bit permutation",
    )
    add(
        "--polar-length",
        type=integer,
        metavar="N",
        help="polar: bits in a codeword (default: the fewest for a rate of 1/2 or less)",
    )
    add(
        "--design-offset",
        type=float,
        metavar="DB",
        help="polar: build the code for this much more Eb/N0 than the point (default: "
        + ", ".join(f"{o['design_offset']:g} for {n}" for n, o in CHANNELS.items() if "polar" in n)
        + ")",
    )
    add(
        "--list-size",
        type=integer,
        metavar="N",
        help=f"polar-scl: paths kept, 1 to {MAX_LIST_SIZE} (default: {listed['list_size']})",
    )
    add(
        "--crc-bits",
        type=integer,
        metavar="N",
        help=f"polar-scl: the length of a row's CRC, one of {', '.join(map(str, CRC_POLYNOMIALS))} "
        f"(default: {listed['crc_bits']})",
    )
    add(
        "--no-erasures",
        dest="erasures",
        action="store_false",
        help="polar-scl: do not tell the decoder of failed CRCs",
    )


def _count(text: str) -> int:
    """A whole number from 1 on, also written as 1e6."""
    power = re.fullmatch(r"\d+(\.\d*)?[eE]\+?\d{1,2}", text)
    return integer_in(1)(str(int(Decimal(text))) if power else text)


def _efforts(text: str) -> list[int]:
    return [integer_in(0, MOST_EFFORT)(word.strip()) for word in text.split(",")]


def _points(text: str) -> list[float]:
    points: list[float] = []
    for word in text.replace(",", " ").split() or [text]:
        try:
            # In decimal, so that a range gives the very points that a list does.
            numbers = [Decimal(part) for part in word.split(":")]
            first, last, step = numbers if len(numbers) > 1 else [*numbers, *numbers, Decimal(1)]
            steps = (last - first) / step
            if not 0 <= steps < _MOST_POINTS:
                raise ArgumentTypeError(f"{word!r} must have 1 to {_MOST_POINTS} points")
        except (ArithmeticError, ValueError):
            raise ArgumentTypeError(f"{word!r} is neither a number nor FIRST:LAST:STEP") from None
        points += [float(first + index * step) for index in range(int(steps) + 1)]
    return points


def run(args: Namespace) -> int:
    from ...sim.link.results import open_results

    tasks = _tasks(args)
    if args.save_failures and args.channel == "dvb-burst":
        raise InputError("--save-failures saves blocks, and a frame of dvb-burst is none")
    if args.save_failures and any(args.effort):
        raise InputError("--save-failures saves no soft symbols, so it needs --effort 0")
    _check_failure_file(args.save_failures, args.out)
    warn_if_idle(tasks[0].forecast, tasks[0].code)
    width = max(17, *(len(task.method) for task in tasks))
    limits = Limits(args.max_errors, args.max_frames)
    room = _MOST_SAVED if args.save_failures else 0
    lost: dict[Task, list[int]] = {}
    with workers_from(args) as workers, open_results(args.out) as results:
        if earlier := sum(results.totals.get(task, Counts()).frames for task in tasks):
            say(f"resuming from {count_of(earlier, 'frame')} in {args.out}")
        print(_ROW.format(*_HEADINGS, width=width), flush=True)
        for task in tasks:
            counts, lost[task] = measure_with_progress(task, limits, results, workers, room)
            room -= len(lost[task])
            print(_row(task, counts, width), flush=True)
    if args.save_failures:
        _save_failures(args.save_failures, lost)
    return 0


def _tasks(args: Namespace) -> list[Task]:
    known = {option for options in CHANNELS.values() for option in options}
    given = {option: value for option, value in vars(args).items() if option in known}
    code, channel = code_from(args), Channel.named(args.channel, **given)
    tasks = (
        Task(code, channel, point, decoder.strip(), args.seed, forecast_from(args), effort)
        for decoder in args.decoder.split(",")
        for effort in args.effort
        for point in args.points
    )
    return list(dict.fromkeys(tasks))


def _row(task: Task, counts: Counts, width: int) -> str:
    from ...sim.link.curves import interval

    lower, upper = interval(counts)
    return _ROW.format(
        f"{task.point:g}",
        task.method,
        counts.frames,
        counts.failures,
        counts.miscorrections,
        f"{counts.errors / counts.frames:.2e}" if counts.errors else "0",
        f"{lower:.2e} to {upper:.2e}" if counts.errors else f"below {upper:.2e}",
        f"{counts.bad_rows / (counts.frames * task.code.n):.2e}",
        width=width,
    )


def _erasure_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.erasures")


def _quoted(path: Path) -> str:
    return shlex.quote(f"./{path}" if str(path).startswith("-") else str(path))


def _check_failure_file(path: Path | None, counts: Path) -> None:
    """Before the run, so that hours of it are not spent on blocks that cannot be saved."""
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"--save-failures needs a file in a folder that exists, not {path}")
    if counts.resolve() in (path.resolve(), _erasure_file(path).resolve()):
        raise InputError(f"--save-failures would overwrite the counts in {counts}")


def _save_failures(path: Path, lost: dict[Task, list[int]]) -> None:
    from ...hdl.config import HARDWARE_DECODERS
    from ...sim.link.frames import replay

    blocks = [block for task, frames in lost.items() for block in replay(task, frames)]
    if not blocks:
        say(f"this run lost no block, so {path} was not written")
        return
    task = next(task for task, frames in lost.items() if frames)
    # A core has only some decoders, and erasures or forecasting only with some of those.
    plain = task.forecast is None and task.decoder in HARDWARE_DECODERS
    on_rtl = plain and (task.decoder == "gauss-shift" or not task.channel.option("erasures"))
    command = f"irsfec {'sim' if on_rtl else 'decode'} {_quoted(path)} OUT {code_flags(task.code)}"
    command += f" --decoder {task.decoder}"
    command += f" {forecast_flags(task.forecast)}" if task.forecast else ""
    with atomic_write(path) as file:
        file.writelines(received.tobytes() for received, _ in blocks)
    if task.channel.option("erasures"):
        with atomic_write(_erasure_file(path), "w") as file:
            for number, (_, rows) in enumerate(blocks):
                file.writelines(f"{number} {row}\n" for row in rows)
        command += f" --erasures {_quoted(_erasure_file(path))}"
    say(f"saved {count_of(len(blocks), 'block')}; replay with: {command}")
