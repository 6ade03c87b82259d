"""The options of the commands that fill a folder."""

from argparse import ArgumentParser
from pathlib import Path

__all__ = ["add_folder_options"]


def add_folder_options(
    parser: ArgumentParser, purpose: str, default: str | None = None, *, required: bool = False
) -> None:
    parser.add_argument(
        *("-o", "--out", "--output"),
        dest="output",
        type=Path,
        default=default,
        required=required,
        metavar="DIR",
        help=purpose + " (default: %(default)s)" * bool(default),
    )
    parser.add_argument(
        "--force", action="store_true", help="also replace files that you wrote or edited"
    )
