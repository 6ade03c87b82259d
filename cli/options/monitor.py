"""The options by which an operator follows a run of `decode`, `receive`, `sim` or `run`."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from datetime import UTC, datetime

from .values import number_in

__all__ = ["add_monitor_options"]


def _unix_time(text: str) -> float:
    if re.fullmatch(r"\d{1,11}(\.\d*)?", text):
        return float(text)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(
            f"must be like 2025-03-01T10:15:30Z, or seconds since 1970, not {text!r}"
        ) from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def add_monitor_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("monitoring").add_argument
    add("--frame-log", metavar="FILE", help="write a line of JSON for each frame, as it is decoded")
    add(
        "--status-every",
        type=number_in(0.1, 86_400),
        metavar="SECONDS",
        help="print the status line this often, for a log; a terminal shows it anyway",
    )
    add(
        "--start-time",
        type=_unix_time,
        metavar="TIME",
        help="when the input began, such as 2025-03-01T10:15:30 in UTC; the report and the frame "
        "log then give each frame's time",
    )
    add(
        "--symbol-rate",
        type=number_in(1e-3, 1e12),
        metavar="RATE",
        help="the modulation's symbols in a second, for those times (default: the link's)",
    )
