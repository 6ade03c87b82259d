"""irsfec sim: decode a file on the RTL, and compare every block with the model."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...model.errors import InputError
from ...model.forecast import as_forecast
from ..options.code import add_code_options
from ..options.core import add_core_options, add_only_option
from ..options.defaults import core_for_file
from ..options.files import add_decoding_options, decoding_formats
from ..options.monitor import add_monitor_options
from ..options.values import integer_in

__all__ = ["add_arguments", "run"]


def add_arguments(parser: ArgumentParser) -> None:
    add_code_options(parser)
    add_core_options(parser, line_options=False)
    add_decoding_options(parser)
    add_monitor_options(parser)
    add_only_option(parser)
    parser.add_argument(
        "--clocks-per-bit",
        type=float,
        metavar="N",
        help="offer a receiver the symbols of a decoded bit every N clocks, and never wait; "
        "a beat that it refuses is lost (default: wait for the core)",
    )
    parser.add_argument(
        "--packet-bits",
        type=integer_in(1),
        metavar="N",
        help="with --packets: the steps of each packet, its tail included (default: IN is one "
        "packet); OUT gets a byte for each bit",
    )
    parser.add_argument("--waves", metavar="FILE", help="write every signal to a VCD file")


def run(args: Namespace) -> int:
    from ..decoding import decode_file
    from ..engines import rtl_engine

    if args.only == "transmitter" and args.format == "raw":
        args.format = args.output_format
    config = core_for_file(args)
    if args.packet_bits and not config.terminated:
        raise InputError("--packet-bits is for --only viterbi --packets")
    if args.waves is not None and (args.waves == "-" or args.waves.lower().endswith(".fst")):
        raise InputError(f"--waves needs the name of a VCD file, not {args.waves}")
    waves = None if args.waves is None else Path(args.waves)
    if args.only not in (None, "decoder"):
        from ..part_simulation import simulate_part

        return simulate_part(args, config, waves)
    forecast = as_forecast(config.forecast, config.decoder, config.code)
    engine = rtl_engine(config, waves, decoding_formats(args)[0], args.clocks_per_bit)
    return decode_file(args, config.decoder, forecast, engine)
