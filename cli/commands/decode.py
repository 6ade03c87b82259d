"""irsfec decode: decode a file in software."""

from argparse import ArgumentParser, Namespace

from ..options.code import add_code_options
from ..options.files import add_decoding_options
from ..options.monitor import add_monitor_options
from ..options.software import add_software_options, method_from

__all__ = ["add_arguments", "run"]


def add_arguments(parser: ArgumentParser) -> None:
    add_code_options(parser)
    add_decoding_options(parser, offers_kiss=True)
    add_monitor_options(parser)
    add_software_options(parser)


def run(args: Namespace) -> int:
    from ..decoding import decode_file
    from ..engines import software_engine

    decoder, forecast, effort = method_from(args)
    return decode_file(args, decoder, forecast, software_engine(args.jobs, effort))
