"""What the other options imply for the core of `sim` and `run`, and for IN."""

from argparse import Namespace

from ..capture.formats import FORMATS
from ..model.errors import InputError
from .file_options import decoding_formats

__all__ = ["prefer_serial", "suit_core_and_format"]


def prefer_serial(args: Namespace) -> None:
    """Bytes that come one at a time, with errors anywhere, are work for the serial core."""
    args.serial |= not (args.decoder or args.byte_wide or args.stages or args.rows_per_clock > 1)


def suit_core_and_format(args: Namespace) -> None:
    if args.link:
        prefer_serial(args)
    if args.sync:
        args.format = "cadu" if args.format == "raw" else args.format
        others = {
            f"--format {args.format}": not FORMATS[args.format].marked,
            "--layout codewords": args.layout != "rows",
            "--prefix": args.prefix,
            "--suffix": args.suffix,
        }
        for option, given in others.items():
            if given:
                raise InputError(f"--sync takes plain CADUs, so {option} is not built with it")
        prefer_serial(args)
    elif (kind := FORMATS[args.format]).packets or kind.lines:
        args.depth = decoding_formats(args)[0].code.depth
        prefer_serial(args)
        args.variable_length |= args.serial and kind.lines
