"""The option `--jobs`, and the threads that it asks for."""

import os
from argparse import ArgumentParser
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from ..capture.threads import ONE_THREAD, Threads
from .options.values import integer_in
from .progress import say

__all__ = ["add_jobs_option", "workers"]

MAX_JOBS = 64
# Address space: the libraries and a compilation, and then each thread's stack, heap and share.
_PROCESS_BYTES, _THREAD_BYTES = 550 << 20, 120 << 20


def add_jobs_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-j",
        "--jobs",
        type=integer_in(0, MAX_JOBS),
        default=1,
        metavar="N",
        help=f"threads, up to {MAX_JOBS}; 0 is one for each core (default: 1)",
    )


def _room_for_threads() -> int:
    """A thread that finds no address space can abort the process, which nothing could catch."""
    with suppress(ImportError):
        from resource import RLIM_INFINITY, RLIMIT_AS, getrlimit

        if (limit := getrlimit(RLIMIT_AS)[0]) != RLIM_INFINITY:
            return 1 + max(limit - _PROCESS_BYTES, 0) // _THREAD_BYTES
    return MAX_JOBS


@contextmanager
def workers(jobs: int) -> Iterator[Threads]:
    count = jobs or min(os.cpu_count() or 1, MAX_JOBS)
    if count > (room := _room_for_threads()):
        say(f"warning: the limit on memory (ulimit -v) allows only --jobs {room}")
        count = room
    if count == 1:
        yield ONE_THREAD
        return
    helpers = ThreadPoolExecutor(count - 1)
    try:
        yield Threads(helpers, count)
    finally:
        helpers.shutdown(cancel_futures=True)
