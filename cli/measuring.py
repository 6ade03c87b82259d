"""What `fer` and `paper` share: the choice of workers, and a task's progress bar."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from .options.values import integer_in
from .progress import progress, say

if TYPE_CHECKING:
    from ..sim.link.results import ResultFile
    from ..sim.link.task import Counts, Limits, Task
    from ..sim.link.workers import Workers

__all__ = ["add_worker_options", "measure_with_progress", "workers_from"]

_MOST_JOBS = 1024


def add_worker_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("workers", "The counts are the same on any workers.")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "-j",
        "--jobs",
        type=integer_in(1, _MOST_JOBS),
        metavar="N",
        help="local processes (default: one for each core)",
    )
    add("--scheduler", metavar="ADDRESS", help="use a Dask cluster, such as tcp://HOST:8786")


@contextmanager
def workers_from(args: Namespace) -> Iterator["Workers"]:
    from ..sim.link.workers import cluster_workers, local_workers

    local = args.scheduler is None
    with local_workers(args.jobs) if local else cluster_workers(args.scheduler) as workers:
        if not workers.slots():
            say("the cluster has no workers yet; waiting for one")
        yield workers


def measure_with_progress(
    task: "Task", limits: "Limits", results: "ResultFile", workers: "Workers", keep: int = 0
) -> tuple["Counts", list[int]]:
    """The task's total, and the numbers of the first `keep` frames that this run lost."""
    from ..sim.link.runner import measure
    from ..sim.link.task import Counts

    kept: list[int] = []
    shown = results.totals.get(task, Counts()).frames
    with progress(max(limits.frames - shown, 0), " frames", str(task)) as bar:

        def watch(total: Counts, lost: list[int]) -> None:
            nonlocal shown
            kept.extend(lost[: keep - len(kept)])
            bar.set_postfix_str(f"{total.errors} of {limits.errors} errors")
            bar.update(total.frames - shown)
            shown = total.frames

        return measure(task, limits, results, workers, watch), kept
