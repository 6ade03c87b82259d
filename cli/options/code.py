"""The options that choose a code."""

from argparse import ArgumentParser, Namespace

from ...capture.flags import CODE_FLAGS
from ...model.code import BASES, MAX_DEPTH, PRESETS, Code
from .values import integer

__all__ = ["add_code_options", "code_from"]


def add_code_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("code", "Choose a preset, and then any changes to it.")
    add = group.add_argument
    add(
        "--code",
        type=str.lower,
        choices=PRESETS,
        default="dvb",
        metavar="NAME",
        help=f"{', '.join(PRESETS)} (default: %(default)s)",
    )
    add("--depth", type=integer, help=f"codewords in a block, 1 to {MAX_DEPTH}")
    add("-n", type=integer, help="symbols in a codeword; without -k this shortens the code")
    add("-k", type=integer, help="payload symbols in a codeword")
    add("--poly", type=integer, help="field polynomial of degree 3 to 12, such as 0x11d")
    add("--first-root", type=integer, metavar="J", help="the generator's first root is beta^J")
    add("--root-step", type=integer, metavar="S", help="beta is alpha^S")
    add("--basis", choices=BASES, help="how symbols look in files and on ports")


def code_from(args: Namespace) -> Code:
    changes = {name: getattr(args, name) for name in CODE_FLAGS if getattr(args, name) is not None}
    return Code.preset(args.code, **changes)
