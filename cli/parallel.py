"""Batches on several cores. Threads suffice, since the kernels release the GIL."""

import os
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise
from typing import TypeVar

from ..model.errors import ToolError
from .options.values import integer_in

__all__ = ["Workers", "add_jobs_option", "workers"]

MAX_JOBS = 64
# Less is done sooner than a thread wakes.
_LEAST_SHARE_BYTES = 1 << 16

_Out = TypeVar("_Out")


def add_jobs_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-j",
        "--jobs",
        type=integer_in(0, MAX_JOBS),
        default=1,
        metavar="N",
        help=f"threads, up to {MAX_JOBS}; 0 is one for each core (default: 1)",
    )


class Workers:
    """Share out each batch. Reading ahead instead would hold a live stream's frames back."""

    def __init__(self, pool: ThreadPoolExecutor, count: int) -> None:
        self.pool = pool
        self.count = count

    def share(self, work: Callable[[slice], _Out], blocks: int, size: int) -> list[_Out]:
        """Call `work` for consecutive slices of so many blocks, which have `size` bytes in all."""
        shares = max(min(self.count, blocks, size // _LEAST_SHARE_BYTES), 1)
        parts = [slice(*ends) for ends in pairwise(blocks * i // shares for i in range(shares + 1))]
        try:
            others = [self.pool.submit(work, part) for part in parts[1:]]
        except RuntimeError:
            raise ToolError(f"cannot start {self.count} threads here; lower --jobs") from None
        return [work(parts[0]), *(other.result() for other in others)]


@contextmanager
def workers(jobs: int) -> Iterator[Workers]:
    count = jobs or min(os.cpu_count() or 1, MAX_JOBS)
    with ThreadPoolExecutor(count) as pool:
        yield Workers(pool, count)
