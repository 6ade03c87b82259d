"""The option `--jobs`, and the threads that it asks for."""

import os
from argparse import ArgumentParser
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from ..capture.threads import ONE_THREAD, Threads
from .options.values import integer_in

__all__ = ["add_jobs_option", "workers"]

MAX_JOBS = 64


def add_jobs_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-j",
        "--jobs",
        type=integer_in(0, MAX_JOBS),
        default=1,
        metavar="N",
        help=f"threads, up to {MAX_JOBS}; 0 is one for each core (default: 1)",
    )


@contextmanager
def workers(jobs: int) -> Iterator[Threads]:
    count = jobs or min(os.cpu_count() or 1, MAX_JOBS)
    if count == 1:
        yield ONE_THREAD
        return
    helpers = ThreadPoolExecutor(count - 1)
    try:
        yield Threads(helpers, count)
    finally:
        helpers.shutdown(cancel_futures=True)
