"""irsfec cache: show or clear what has been kept to save time."""

from argparse import ArgumentParser, Namespace

from ...flow.cache import cache_entries, cache_root, remove_entry, size_of
from ..progress import count_of

__all__ = ["add_arguments", "run"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--clear", action="store_true", help="delete them; they are built again when needed"
    )


def run(args: Namespace) -> int:
    print(cache_root())
    total = 0
    for kind, entries in cache_entries().items():
        size = sum(map(size_of, entries))
        print(f"  {kind:17}{size / 1e6:8,.1f} MB in {count_of(len(entries), 'build')}")
        total += size
        for entry in entries if args.clear else ():
            remove_entry(entry)
    print(f"{'Cleared' if args.clear else 'In all'} {total / 1e6:,.1f} MB")
    return 0
