"""irsfec run: decode a file on a board, and compare every block with the model."""

from argparse import ArgumentParser, Namespace

from ...flow.boards import BOARDS
from ...model.forecast import as_forecast
from ..options.code import add_code_options
from ..options.core import add_baud_option, add_core_options
from ..options.defaults import core_for_file, prefer_serial
from ..options.files import add_decoding_options, decoding_formats
from ..options.monitor import add_monitor_options
from ..options.values import number_in

__all__ = ["add_arguments", "run"]

_TIMEOUT = 0.5
#: Verilator is some tens of times slower than a board.
_SIMULATED_TIMEOUT = 20


def add_arguments(parser: ArgumentParser) -> None:
    board = parser.add_argument_group("board", "Give the options that its link was built with.")
    add = board.add_argument
    add("--board", choices=BOARDS, required=True, metavar="NAME", help=", ".join(BOARDS))
    either = board.add_mutually_exclusive_group(required=True).add_argument
    either("--port", metavar="DEVICE", help="its serial port, such as /dev/ttyUSB0")
    either("--simulate", action="store_true", help="the same design under Verilator instead")
    add_baud_option(board)
    add(
        "--timeout",
        type=number_in(0.01, 3600),
        metavar="SECONDS",
        help=f"ask again after this long without a reply (default: {_TIMEOUT})",
    )
    add_code_options(parser)
    add_core_options(parser, line_options=False)
    add_decoding_options(parser)
    add_monitor_options(parser)
    parser.set_defaults(only=None)


def run(args: Namespace) -> int:
    from ...flow.board_top import LinkDesign
    from ..decoding import decode_file
    from ..engines import board_engine

    prefer_serial(args)
    config = core_for_file(args)
    design = LinkDesign(config, args.board, args.baud)
    timeout = args.timeout or (_SIMULATED_TIMEOUT if args.simulate else _TIMEOUT)
    forecast = as_forecast(config.forecast, config.decoder, config.code)
    engine = board_engine(design, decoding_formats(args)[0], args.port, timeout)
    return decode_file(args, config.decoder, forecast, engine)
