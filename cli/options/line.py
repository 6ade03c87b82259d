"""The options that say how CADUs are sent. A capture and a core's front end share them."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace

from ...model.errors import InputError
from ...model.sync import CCSDS_MARKER, MARKER_BYTES, RANDOMIZERS, PacketSync, Sync

__all__ = ["add_line_options", "sync_from"]


def _marker(text: str) -> bytes:
    try:
        marker = bytes.fromhex(text.lower().removeprefix("0x").replace("_", "").replace(":", ""))
    except ValueError:
        marker = b""
    if len(marker) not in MARKER_BYTES:
        raise ArgumentTypeError(f"must be 2 to 8 whole bytes in hexadecimal, not {text!r}")
    return marker


def add_line_options(parser: ArgumentParser, subject: str) -> None:
    """`subject` names what has been on the line."""
    group = parser.add_argument_group("line", f"How {subject} is sent.")
    add = group.add_argument
    add(
        "--marker",
        type=_marker,
        metavar="HEX",
        help="the sync marker of CADUs, 2 to 8 bytes (default: 1ACFFC1D)",
    )
    either = group.add_mutually_exclusive_group().add_argument
    either(
        "--randomizer",
        choices=RANDOMIZERS,
        help="the CCSDS sequence with that period, or tc for the telecommand sequence "
        "(default: 255 for CADUs, otherwise none)",
    )
    either(
        "--no-randomizer",
        dest="randomizer",
        action="store_const",
        const="none",
        help="the same as --randomizer none",
    )
    add(
        "--nrzm",
        action=BooleanOptionalAction,
        default=False,
        help="the bits are in NRZ-M, where a one is a change of level",
    )
    add(
        "--lsb-first",
        action="store_true",
        help="each byte is sent lowest bit first, the marker's too",
    )


def sync_from(args: Namespace) -> Sync | PacketSync | None:
    names = ("marker", "randomizer", "nrzm", "lsb_first")
    given = [name.replace("_", "-") for name in names if getattr(args, name)]
    if args.sync and args.format == "dvb":
        if given and (given, args.randomizer) != (["randomizer"], "none"):
            raise InputError(f"a DVB receiver together with --{given[0]} is not built")
        return PacketSync()
    if args.sync:
        randomizer = args.randomizer or Sync.randomizer
        return Sync(args.marker or CCSDS_MARKER, randomizer, args.nrzm, args.lsb_first)
    given += ["format"] * bool(args.format)
    if given and not hasattr(args, "input"):
        raise InputError(f"--{given[0]} describes what the front end takes, so it needs --sync")
    return None
