"""Where frames are simulated: in this process, on the local cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ... import model
from ...model.errors import InputError, ToolError
from ...model.sources import Sources

__all__ = ["Workers", "cluster_workers", "local_workers", "source_digest"]

_CONNECT_SECONDS = 10


class Workers(NamedTuple):
    #: None for this process.
    executor: Executor | None = None
    #: How many jobs can run now. A cluster grows and shrinks.
    slots: Callable[[], int] = lambda: 1
    #: Whether a cluster's scheduler is still there.
    connected: Callable[[], bool] = lambda: True


@cache
def source_digest() -> str:
    """Of all that decides a frame's outcome. A version number does not tell checkouts apart."""
    return Sources(Path(model.__file__).parent, Path(__file__).parent).digest


@contextmanager
def local_workers(jobs: int | None = None) -> Iterator[Workers]:
    """`jobs` processes, by default one for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = jobs or cores or 1
    if count == 1:
        yield Workers()
        return
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield Workers(pool, lambda: count)
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """The workers of a Dask scheduler, which need the same version of irsfec installed."""
    try:
        from distributed import Client
    except ImportError:
        raise ToolError("a cluster needs Dask: install irsfec with its extra [cluster]") from None
    if not address.strip():
        raise InputError("the scheduler's address is empty")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address!r} is not a scheduler's address: {error}") from None
    except OSError as error:
        raise ToolError(f"cannot reach the Dask scheduler: {error}") from None
    with client:
        yield Workers(
            client.get_executor(pure=False),
            lambda: sum(client.nthreads().values()),
            lambda: client.status == "running",
        )
