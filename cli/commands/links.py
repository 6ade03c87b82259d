"""irsfec links: list the links that are known by name."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from ...model.code import PRESETS
from ...model.links import LINKS, Link

__all__ = ["add_arguments", "run"]

_HEADINGS = ("Name", "Link", "Symbols/s", "Inner code", "Outer code", "Also")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="list only these")


def run(args: Namespace) -> int:
    rows = [_HEADINGS, *(_row(Link.named(name)) for name in args.names or LINKS)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    return 0


def _row(link: Link) -> Sequence[str]:
    code, inner = link.code, link.inner
    features = {
        "conventional basis": code.basis == "conventional" and code.poly == PRESETS["ccsds"].poly,
        "NRZ-M": link.nrzm,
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


def _rounded(rate: int | None) -> str:
    if rate is None:
        return ""
    return f"{rate / 1e6:.5g}M" if rate >= 1e6 else f"{rate / 1e3:.5g}k"
