"""The options by which an operator follows a run of `decode`, `sim` or `run`."""

from argparse import ArgumentParser

from .values import number_in

__all__ = ["add_monitor_options"]


def add_monitor_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("monitoring").add_argument
    add("--frame-log", metavar="FILE", help="write a line of JSON for each frame, as it is decoded")
    add(
        "--status-every",
        type=number_in(0.1, 86_400),
        metavar="SECONDS",
        help="print the status line this often, for a log; a terminal shows it anyway",
    )
