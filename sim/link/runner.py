"""Runs a task up to its limits.

Outcomes are taken in the order of their frames, and a run ends on the very frame that reaches
a limit. So the counts depend on neither the workers nor the interruptions.
"""

import socket
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from ...model.errors import ToolError
from .frames import batch_frames, simulate
from .results import ResultFile
from .task import Counts, Limits, Task
from .workers import Workers, source_digest

__all__ = ["measure"]

Outcomes = NDArray[np.int32]

_JOB_SECONDS = 0.25
# A line is written after a tenth of the time so far, within these limits in seconds.
_SAVE_EVERY = (1, 60)
_ERROR_COLUMNS = [Counts._fields.index(name) for name in ("failures", "miscorrections")]


def measure(
    task: Task,
    limits: Limits,
    results: ResultFile,
    workers: Workers,
    watch: Callable[[Counts, list[int]], None] = lambda total, lost: None,
) -> Counts:
    """Continue the task from where `results` ends, and return its total.

    After each job, `watch` gets the total so far and the numbers of that job's lost frames.
    """
    total = results.totals.get(task, Counts())
    if limits.reached_by(total):
        return total
    started = saved = time.monotonic()
    try:
        with closing(_outcomes(task, total.frames, limits.frames, workers)) as jobs:
            for outcomes in jobs:
                allowed = limits.errors - total.errors
                lost = np.flatnonzero(outcomes[:, _ERROR_COLUMNS].any(axis=1))[:allowed]
                counted = outcomes[: lost[-1] + 1] if len(lost) == allowed else outcomes
                numbers = (lost + total.frames).tolist()
                total = total.plus(Counts(*counted.sum(axis=0).tolist()))
                watch(total, numbers)
                if limits.reached_by(total):
                    break
                if (now := time.monotonic()) - saved > np.clip((now - started) / 10, *_SAVE_EVERY):
                    results.record(task, total)
                    saved = now
    finally:
        results.record(task, total)
    return total


def _outcomes(
    task: Task, start: int, stop: int, workers: Workers
) -> Generator[Outcomes, None, None]:
    """The outcomes of frames `start` to `stop`, job by job.

    The first job runs here, which compiles the kernels once and ends an easy point at once.
    """
    jobs = _Jobs(task, start, stop)
    yield jobs.finish(*_timed(task, *jobs.take()))
    if workers.executor is not None:
        yield from _farm_out(jobs, workers.executor, workers)
    while jobs.remain:
        yield jobs.finish(*_timed(task, *jobs.take()))


class _Jobs:
    """Cuts a range of frames into jobs of whole batches, which grow until worth sending."""

    def __init__(self, task: Task, start: int, stop: int) -> None:
        self.task, self._next, self._stop = task, start, stop
        self._batch = self._size = batch_frames(task.code)

    @property
    def remain(self) -> bool:
        return self._next < self._stop

    def take(self) -> tuple[int, int]:
        start = self._next
        self._next = min(start - start % self._batch + self._size, self._stop)
        return start, self._next

    def finish(self, outcomes: Outcomes, seconds: float) -> Outcomes:
        if seconds < _JOB_SECONDS and len(outcomes) == self._size:
            self._size *= 2
        return outcomes


def _farm_out(jobs: _Jobs, executor: Executor, workers: Workers) -> Generator[Outcomes, None, None]:
    running: deque[Future[tuple[Outcomes, float]]] = deque()
    try:
        while running or jobs.remain:
            wanted = 2 * max(workers.slots(), 1)
            while jobs.remain and len(running) < wanted:
                running.append(
                    executor.submit(_timed_elsewhere, source_digest(), jobs.task, *jobs.take())
                )
            yield jobs.finish(*running.popleft().result())
    except Exception as error:
        raise ToolError(
            f"{_cause(error, workers)}; the counts so far are saved, and the same command resumes"
        ) from error
    finally:
        for job in running:
            job.cancel()


def _cause(error: Exception, workers: Workers) -> str:
    if not workers.connected():
        return "the connection to the Dask scheduler was lost"
    if isinstance(error, CancelledError):
        return "the Dask scheduler cancelled the jobs, as it does when it stops or restarts"
    advice = "; each needs the same irsfec as this machine"
    advice *= isinstance(error, AttributeError | ImportError)
    return f"the workers failed ({type(error).__name__}: {error}{advice})"


def _timed_elsewhere(source: str, task: Task, start: int, stop: int) -> tuple[Outcomes, float]:
    """Checked with every job, since workers come and go."""
    if source != source_digest():
        raise ToolError(f"{socket.gethostname()} has another irsfec; install this one there")
    return _timed(task, start, stop)


def _timed(task: Task, start: int, stop: int) -> tuple[Outcomes, float]:
    started = time.perf_counter()
    return simulate(task, start, stop), time.perf_counter() - started
