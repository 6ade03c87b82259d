"""irsfec demo: the whole story on a picture."""

from argparse import ArgumentParser, Namespace

from ...flow.output import check_folder
from ..options.code import add_code_options, code_from
from ..options.folders import add_folder_options
from ..options.values import integer_in
from ..progress import say

__all__ = ["add_arguments", "run"]

_FILES = ("demo.png", "weak-link.png", "irsfec_decoder.v", "irsfec_encoder.v")


def add_arguments(parser: ArgumentParser) -> None:
    add_code_options(parser)
    add_folder_options(parser, "the folder for the pictures and the Verilog", "irsfec-demo")
    parser.add_argument(
        "--seed",
        type=integer_in(0),
        default=0,
        help="the seed of the errors (default: %(default)s)",
    )


def run(args: Namespace) -> int:
    code = code_from(args)
    check_folder(args.output, _FILES, force=args.force)
    say("The first run compiles kernels and builds the RTL, which takes two or three minutes.")

    from ..demonstration import demonstrate

    return 0 if demonstrate(code, args.output, args.seed) else 1
