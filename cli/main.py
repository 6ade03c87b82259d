# PYTHON_ARGCOMPLETE_OK
"""The entry point: chooses a command, runs it, and turns trouble into an exit status."""

import os
import signal
import sys
from argparse import SUPPRESS, Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from types import FrameType
from typing import Any, NoReturn

from .failures import BAD_INPUT, explain
from .progress import say
from .signals import ENDING_SIGNALS, SIGNALLED, handling
from .standard import abandon, replace_closed_streams

__all__ = ["COMMANDS", "main"]

#: Each is a module in `commands`, with `add_arguments(parser)` and `run(args) -> int`.
COMMANDS = {
    "demo": "send a picture over two damaged links, and decode it on the RTL",
    "sim": "decode a file on the RTL under Verilator, and compare with the model",
    "generate": "write a core's Verilog, with a data sheet and a test bench",
    "build": "build a board's bitstream, or place and route a core alone to measure it",
    "run": "decode a file on a board, and compare with the model",
    "verify": "run the cocotb test benches on a core, against the golden model",
    "info": "describe a code, what each decoder corrects, and the core's timing",
    "links": "list the real links that are known by name",
    "encode": "add parity to a file",
    "corrupt": "add errors or noise to an encoded file",
    "decode": "decode a recording or an encoded file in software",
    "receive": "decode a live pass, and hand its frames to files and other programs",
    "fer": "measure frame error rates on a simulated channel",
    "plot": "draw a pass from its frame log or report, or the error rates that fer measured",
    "paper": "redraw the three figures of Kurzweil, Seidl and Huber",
    "tools": "list the simulator and the FPGA tools, or say what is missing",
    "cache": "show or clear the builds that are kept",
}

_DESCRIPTION = """\
FPGA decoders for interleaved Reed-Solomon codes, built on Gauss-Jordan
elimination, with their golden model and a receiver in software."""
_EPILOG = """\
To simulate the RTL:    irsfec sim pass.s pass.cadu --link NAME
To write its Verilog:   irsfec generate --link NAME -o FOLDER
To make a bitstream:    irsfec build --board NAME --design link --link NAME
To verify a core:       irsfec verify --link NAME
To decode in software:  irsfec decode pass.s pass.cadu --link NAME
To decode a live pass:  irsfec receive tcp://:5001 pass.cadu --link NAME
'irsfec links' lists the links, and 'irsfec COMMAND --help' a command's options.

A block is a table of symbols. Each column is one Reed-Solomon codeword, the
depth is the number of columns, and a row has one symbol of each codeword.

exit status:
  0  all is well
  1  some blocks could not be decoded; the output is complete
  2  bad arguments or input
  3  a tool or the machine failed, or the RTL and the model disagree"""

#: As a shell reports SIGPIPE, which not every system has.
_READER_LEFT = SIGNALLED + 13


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv` and return its exit status."""
    replace_closed_streams()
    status = _run(list(sys.argv[1:] if argv is None else argv))
    try:
        sys.stdout.flush()
    except OSError as error:
        abandon(sys.stdout)
        if isinstance(error, BrokenPipeError):
            status = _READER_LEFT
        elif status < BAD_INPUT:
            say(f"irsfec: error: standard output: {error.strerror}")
            status = BAD_INPUT
    try:
        sys.stderr.flush()
    except OSError:
        abandon(sys.stderr)
    return status


def _run(arguments: list[str]) -> int:
    chosen = _chosen(arguments)
    try:
        with _termination_unwinds():
            args = _parse(arguments, chosen)
            return int(_command(args.command).run(args))
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        say("irsfec: interrupted")
        return SIGNALLED + signal.SIGINT
    except BrokenPipeError:
        return _READER_LEFT
    except Exception as error:
        message, status = explain(error)
        say(f"irsfec{f' {chosen}' * bool(chosen)}: error: {message}")
        return status


def _chosen(arguments: list[str]) -> str | None:
    words = os.environ["COMP_LINE"].split() if "_ARGCOMPLETE" in os.environ else arguments
    return next((word for word in words if word in COMMANDS), None)


def _parse(arguments: list[str], chosen: str | None) -> Namespace:
    parser = ArgumentParser(
        prog="irsfec",
        description=_DESCRIPTION,
        epilog=_EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action=_PrintVersion)
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    # Each parser takes a moment to make, and the others are needed only to list them.
    for name in [chosen] if chosen and arguments[:1] == [chosen] else COMMANDS:
        summary = COMMANDS[name]
        sentence = f"{summary[0].upper()}{summary[1:]}."
        subparser = subparsers.add_parser(name, help=summary, description=sentence)
        # Only one command is imported, so that none pays for the others' libraries.
        if name == chosen:
            _command(name).add_arguments(subparser)
    if "_ARGCOMPLETE" in os.environ:
        from argcomplete import autocomplete

        autocomplete(parser)
    if not arguments:
        parser.print_help(sys.stderr)
        parser.exit(BAD_INPUT)
    args = parser.parse_args(arguments)
    if getattr(args, "link", None):
        from .options.link import parse_with_link

        args = parse_with_link(parser, subparsers.choices[args.command], arguments)
    if getattr(args, "programmable", False):
        code = {} if args.link else {"code": "ccsds"}
        subparsers.choices[args.command].set_defaults(forecast=True, **code)
        args = parser.parse_args(arguments)
    return args


def _command(name: str) -> Any:
    return import_module(f".commands.{name}", __package__)


@contextmanager
def _termination_unwinds() -> Iterator[None]:
    """Make SIGTERM and SIGHUP exceptions, so that unfinished files are removed as after Ctrl-C."""

    def unwind(number: int, frame: FrameType | None) -> NoReturn:
        raise SystemExit(SIGNALLED + number)

    with handling(ENDING_SIGNALS, unwind):
        yield


class _PrintVersion(Action):
    """argparse's own action needs the version up front, and looking it up slows every start."""

    def __init__(self, option_strings: Sequence[str], dest: str) -> None:
        super().__init__(option_strings, SUPPRESS, nargs=0, help="show the version and exit")

    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from .. import __version__

        print(f"irsfec {__version__}")
        parser.exit()
