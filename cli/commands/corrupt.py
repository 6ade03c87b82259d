"""irsfec corrupt: add seeded errors to an encoded file."""

from argparse import ArgumentParser, Namespace

from ..options.code import add_code_options
from ..options.files import add_file_options
from ..options.values import integer_in, number_in, probability

__all__ = ["add_arguments", "run"]


def add_arguments(parser: ArgumentParser) -> None:
    add_code_options(parser)
    add_file_options(parser, "the blocks", "the blocks with errors")
    errors = parser.add_argument_group("errors")
    add = errors.add_mutually_exclusive_group(required=True).add_argument
    add("--rows", type=integer_in(0), metavar="F", help="exactly F bad rows in each block")
    add("--row-rate", type=probability, metavar="P", help="each row is bad with probability P")
    add(
        "--symbol-rate",
        type=probability,
        metavar="P",
        help="each symbol is wrong with probability P",
    )
    add(
        "--ebn0",
        type=number_in(-10, 30, "an Eb/N0 in dB"),
        metavar="DB",
        help="Gaussian noise on soft symbols, for this Eb/N0",
    )
    errors.add_argument(
        "--seed", type=integer_in(0), default=0, help="the seed of the errors (default: 0)"
    )
    errors.add_argument(
        "--write-erasures", metavar="FILE", help="list the bad rows, for decode --erasures"
    )


def run(args: Namespace) -> int:
    from ..corrupting import add_noise, corrupt_file

    if args.ebn0 is None:
        corrupt_file(args)
    else:
        add_noise(args)
    return 0
