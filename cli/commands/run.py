"""irsfec run: decode a file on a board, and compare every block with the model."""

from argparse import ArgumentParser, Namespace

from ...flow.boards import BOARDS
from ...model.errors import InputError
from ...model.forecast import as_forecast
from ..file_options import add_decoding_options
from ..monitor_options import add_monitor_options
from ..options import add_baud_option, add_code_options, add_core_options, core_from, number_in
from ..suiting import prefer_serial, suit_core_and_format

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


def run(args: Namespace) -> int:
    from ...flow.board_top import LinkDesign
    from ..decoding import decode_file
    from ..engines import board_engine

    if args.erasures is not None:
        raise InputError("a link together with erasures is not built")
    prefer_serial(args)
    suit_core_and_format(args)
    config = core_from(args)
    design = LinkDesign(config, args.board, args.baud)
    timeout = args.timeout or (_SIMULATED_TIMEOUT if args.simulate else _TIMEOUT)
    forecast = as_forecast(config.forecast, config.decoder)
    return decode_file(args, config.decoder, forecast, board_engine(design, args.port, timeout))
