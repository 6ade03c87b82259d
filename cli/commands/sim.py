"""irsfec sim: decode a file on the RTL, and compare every block with the model."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ...model.errors import InputError
from ...model.forecast import as_forecast
from ..file_options import add_decoding_options
from ..monitor_options import add_monitor_options
from ..options import add_code_options, add_core_options, core_from
from ..suiting import suit_core_and_format

__all__ = ["add_arguments", "run"]


def add_arguments(parser: ArgumentParser) -> None:
    add_code_options(parser)
    add_core_options(parser, line_options=False)
    add_decoding_options(parser)
    add_monitor_options(parser)
    parser.add_argument("--waves", metavar="FILE", help="write every signal to a VCD file")


def run(args: Namespace) -> int:
    from ..decoding import decode_file
    from ..engines import rtl_engine

    suit_core_and_format(args)
    config = core_from(args)
    if args.erasures is not None:
        config = replace(config, erasures=True)
    if args.waves is not None and (args.waves == "-" or args.waves.lower().endswith(".fst")):
        raise InputError(f"--waves needs the name of a VCD file, not {args.waves}")
    waves = None if args.waves is None else Path(args.waves)
    forecast = as_forecast(config.forecast, config.decoder)
    return decode_file(args, config.decoder, forecast, rtl_engine(config, waves))
