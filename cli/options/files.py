"""The options that name the files of a command and say how they look."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from ...capture.form import LAYOUTS, PARITY_ORDERS, Format
from ...capture.formats import FORMATS
from ...model.errors import InputError
from ...model.sync import CCSDS_MARKER, RANDOMIZERS
from .code import code_from
from .forecast import add_no_forecast_option
from .line import add_line_options
from .link import add_link_options, inner_from
from .values import integer_in

__all__ = [
    "KISS",
    "add_decoding_options",
    "add_file_options",
    "add_frame_options",
    "corrupting_formats",
    "decoding_formats",
    "encoding_formats",
]


#: An output format that is only written, and only by the software's decoder.
KISS = "kiss"


def add_file_options(parser: ArgumentParser, reads: str, writes: str, *, coded: str = "IN") -> None:
    """`coded` names the file that has the parity, and so all that a link does to it."""
    _add_names(parser, reads, writes)
    _add_format_options(parser, coded, FORMATS)


def _add_names(parser: ArgumentParser, reads: str, writes: str) -> None:
    parser.add_argument("input", metavar="IN", help=f"{reads}, or - for standard input")
    parser.add_argument("output", metavar="OUT", help=f"{writes}, or - for standard output")


def _add_format_options(parser: ArgumentParser, coded: str, outputs: Iterable[str]) -> None:
    add = parser.add_argument_group("files").add_argument
    add_size = partial(add, type=integer_in(0), default=0, metavar="N")
    add("--format", choices=FORMATS, default="raw", help="how IN holds its frames (default: raw)")
    add(
        "--output-format",
        choices=tuple(outputs),
        default="raw",
        help="how OUT holds them (default: raw, or what suits --link)",
    )
    add(
        "--layout",
        choices=LAYOUTS,
        default="rows",
        help="a block is sent row by row, as in CCSDS and G.709 (the default), "
        "or codeword by codeword, as DVB packets are",
    )
    add("--output-layout", choices=LAYOUTS, help="the layout of OUT (default: that of IN)")
    add(
        "--output-randomizer",
        choices=RANDOMIZERS,
        help="the randomizer of OUT; SatDump writes CADUs with none "
        "(default: as --randomizer, but none for what is decoded with --link)",
    )
    add(
        "--parity-order",
        choices=PARITY_ORDERS,
        default=PARITY_ORDERS[0],
        help="after a payload that is no multiple of the depth, the parity goes on with the next "
        "codeword (the default), or restarts with the first",
    )
    add_size("--puncture", help="parity symbols at the end of each codeword that are not sent")
    add("--unpacked", action="store_true", help=f"{coded} has one bit a byte")
    add_size("--skip", help="bytes to ignore at the start of IN")
    if coded == "IN":
        add_size("--prefix", help="bytes to ignore before each frame")
        add_size("--suffix", help="bytes to ignore after each frame")
    add_line_options(parser, coded)
    add_link_options(parser, coded)


def add_decoding_options(parser: ArgumentParser, *, offers_kiss: bool = False) -> None:
    """The files of `decode`, `sim` and `run`."""
    _add_names(parser, "the received blocks", "the payload, or with --link what suits the link")
    parser.add_argument(
        "--force", action="store_true", help="replace an OUT that is named like a recording"
    )
    add_frame_options(parser, offers_kiss=offers_kiss)


def add_frame_options(parser: ArgumentParser, *, offers_kiss: bool) -> None:
    """How a command that decodes reads its frames, and what it writes of them."""
    _add_format_options(parser, "IN", [*FORMATS, *[KISS] * offers_kiss])
    add = parser.add_argument_group("decoding").add_argument
    add("--keep-parity", action="store_true", help="write whole blocks, not only their payload")
    add(
        "--drop-failed",
        action=BooleanOptionalAction,
        default=False,
        help="leave failed frames out of OUT (default: only with --link)",
    )
    add_no_forecast_option(parser)
    add("--report", metavar="FILE", help="write each block's status and counts as JSON")
    add(
        "--erasures",
        metavar="FILE",
        help="read the rows that are known to be bad: lines of 'block row', both counted from 0",
    )


def encoding_formats(args: Namespace) -> tuple[Format, Format]:
    """The formats of IN and OUT, where the link's options describe OUT."""
    if FORMATS[args.format].synchronized:
        raise InputError(
            f"--format describes IN, the payload; to write {args.format} use "
            f"--output-format {args.format}"
        )
    if args.inner == "auto":
        raise InputError("--inner auto finds the rate of a file; to write one, name its rate")
    sent = _coded(args, args.output_format, args.output_layout or args.layout)
    sent = replace(sent, randomizer=args.output_randomizer or sent.randomizer)
    return Format(sent.code, args.format, args.layout, skip=args.skip), sent


def decoding_formats(args: Namespace) -> tuple[Format, Format]:
    """The formats of IN and OUT. Unless it is asked for, only CADUs are randomized again."""
    if args.output_format == KISS:
        args = Namespace(**vars(args) | {"output_format": "raw"})
    given, written = corrupting_formats(args)
    written = replace(written, lsb_first=False)
    randomized = written.kind.marked or args.output_randomizer
    return given, written if randomized else replace(written, randomizer="none")


def corrupting_formats(args: Namespace) -> tuple[Format, Format]:
    """The formats of IN and OUT, where the link's options describe IN."""
    given = _coded(args, args.format, args.layout)
    given = replace(given, skip=args.skip, prefix=args.prefix, suffix=args.suffix)
    if FORMATS[args.output_format].packets and not given.kind.packets:
        raise InputError(f"--output-format {args.output_format} needs IN as dvb or ts204")
    layout = args.output_layout or args.layout
    randomizer = args.output_randomizer or args.randomizer or ""
    written = Format(given.code, args.output_format, layout, given.marker, randomizer)
    order = given.parity_order if layout == "rows" else written.parity_order
    return given, replace(
        written, lsb_first=given.lsb_first, puncture=given.puncture, parity_order=order
    )


def _coded(args: Namespace, name: str, layout: str) -> Format:
    marked = FORMATS[args.format].marked or FORMATS[args.output_format].marked
    if args.marker is not None and not marked:
        raise InputError("--marker is that of CADUs, so it needs the format cadu")
    if FORMATS[name].packets and args.depth not in (None, 1):
        raise InputError(
            f"--depth does not apply to the format {name}, where a block is one packet"
        )
    marker, randomizer = args.marker or CCSDS_MARKER, args.randomizer or ""
    return Format(
        code_from(args),
        name,
        layout,
        marker,
        randomizer,
        args.unpacked,
        args.nrzm,
        soft=args.soft,
        inner=inner_from(args, name),
        interleaved=args.interleaved,
        randomized_from=args.randomized_from,
        lsb_first=args.lsb_first,
        puncture=args.puncture,
        parity_order=args.parity_order,
        qpsk=args.qpsk,
        nrzm_iq=args.nrzm_iq,
    )
