"""irsfec links: list the links that are known by name."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from ...model.code import PRESETS
from ...model.errors import InputError
from ...model.link_files import link_as_toml
from ...model.links import LINKS, Link
from ..options.link import checked_link

__all__ = ["add_arguments", "run"]

_HEADINGS = ("Name", "Link", "Symbols/s", "Inner code", "Outer code", "Also")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="list only these")
    parser.add_argument(
        "--toml", action="store_true", help="print one link as a file that --link takes"
    )


def run(args: Namespace) -> int:
    links = [checked_link(name) for name in args.names or LINKS]
    if args.toml and len(args.names) != 1:
        raise InputError("--toml prints one link, so give one name")
    # A user's title may have any letters, and TOML is UTF-8 whatever the locale is.
    sys.stdout.buffer.write((link_as_toml(links[0]) if args.toml else _table(links)).encode())
    return 0


def _table(links: Sequence[Link]) -> str:
    rows = [_HEADINGS, *map(_row, links)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _row(link: Link) -> Sequence[str]:
    code, inner = link.code, link.inner
    features = {
        "conventional basis": code.basis == "conventional" and code.poly == PRESETS["ccsds"].poly,
        "NRZ-M": link.nrzm,
        "NRZ-M on I and Q": link.nrzm_iq,
        "interleaved": link.interleaved,
        "randomized first": link.randomized_from is not None,
    }
    return (
        link.name,
        link.title,
        f"{link.modulation} {_rounded(link.symbol_rate)}".strip(),
        f"{'any' if link.any_rate else inner.rate} {inner.order}" if inner else "none",
        f"RS({code.n},{code.k}) x {code.depth}",
        ", ".join(feature for feature, present in features.items() if present),
    )


def _rounded(rate: float | None) -> str:
    if rate is None:
        return ""
    return f"{rate / 1e6:.5g}M" if rate >= 1e6 else f"{rate / 1e3:.5g}k"
