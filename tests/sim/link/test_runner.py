import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import psutil
import pytest

from irsfec.model.code import PRESETS
from irsfec.model.errors import ToolError
from irsfec.sim.link.channels import Channel
from irsfec.sim.link.frames import simulate
from irsfec.sim.link.results import open_results, read_results
from irsfec.sim.link.runner import measure
from irsfec.sim.link.task import Counts, Limits, Task
from irsfec.sim.link.workers import Workers, cluster_workers, local_workers

TASK = Task(PRESETS["dvb"], Channel.named("rows"), 0.05, "gauss-shift")
LIMITS = Limits(errors=300, frames=10**6)
PATIENCE = 300


def run(path, limits, workers=None, **keywords):
    with open_results(path) as results:
        counts = measure(TASK, limits, results, workers or Workers(), **keywords)
    assert read_results(path) == {TASK: counts}
    return counts


def first_frames(count):
    return Counts(*simulate(TASK, 0, count).sum(axis=0).tolist())


@pytest.fixture(scope="module")
def lost_frames():
    return np.flatnonzero(simulate(TASK, 0, 8000)[:, 1])[: LIMITS.errors].tolist()


@pytest.fixture(scope="module")
def expected(lost_frames):
    return first_frames(lost_frames[-1] + 1)


def test_a_run_ends_on_the_frame_that_reaches_a_limit(tmp_path, expected, lost_frames):
    seen = []
    assert run(tmp_path / "a.csv", LIMITS, watch=lambda _, lost: seen.extend(lost)) == expected
    assert seen == lost_frames and expected.errors == LIMITS.errors
    assert run(tmp_path / "b.csv", Limits(10**6, 77)) == first_frames(77)


def test_raising_the_limits_continues_and_lowering_them_does_nothing(tmp_path, expected):
    for limits in (Limits(300, 1), Limits(7, 10**6), Limits(300, 1001), LIMITS, Limits(1, 1)):
        counts = run(tmp_path / "counts.csv", limits)
    assert counts == expected


@pytest.mark.slow
def test_local_processes_give_the_same_counts(tmp_path, expected):
    with local_workers(3) as workers:
        assert run(tmp_path / "counts.csv", LIMITS, workers) == expected


def test_an_interrupt_saves_what_was_counted(tmp_path, expected):
    def interrupt(total, lost):
        if total.frames > 100:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "counts.csv", LIMITS, watch=interrupt)
    assert read_results(tmp_path / "counts.csv")[TASK].frames > 100
    assert run(tmp_path / "counts.csv", LIMITS) == expected


def test_workers_that_are_gone_are_reported(tmp_path):
    pool = ThreadPoolExecutor(1)
    pool.shutdown()
    with pytest.raises(ToolError, match="the same command resumes"):
        run(tmp_path / "counts.csv", LIMITS, Workers(pool))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_a_killed_run_leaves_no_worker_and_resumes(tmp_path):
    path = tmp_path / "counts.csv"
    line = "fer --channel rows --points 0.05 --decoder gauss-shift --jobs 2"
    endless = ["--max-errors", "1e9", "--max-frames", "1e9", "--out", path]
    command = [sys.executable, "-m", "irsfec.cli", *line.split(), *endless]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: path.exists() and path.read_text().count("\n") > 2)
            children = psutil.Process(process.pid).children()
        finally:
            process.kill()
    assert children and process.returncode == -signal.SIGKILL
    wait_until(lambda: not any(map(is_running, children)))
    frames = read_results(path)[TASK].frames + 500
    assert run(path, Limits(10**9, frames)) == first_frames(frames)


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Dask serves its health page even without a dashboard: keep that on loopback too.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )


@pytest.mark.slow
def test_a_lost_scheduler_is_named_and_the_run_resumes(tmp_path, cluster, expected, monkeypatch):
    monkeypatch.setattr("irsfec.sim.link.workers._CONNECT_SECONDS", 3)
    with cluster, cluster_workers(cluster.scheduler_address) as workers:

        def stop_it(total, lost):
            if total.frames > 100:
                cluster.close()

        with pytest.raises(ToolError, match=r"Dask scheduler (was lost|cancelled).* saved"):
            run(tmp_path / "counts.csv", LIMITS, workers, watch=stop_it)
    assert run(tmp_path / "counts.csv", LIMITS) == expected


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_counts(tmp_path, cluster, expected):
    with cluster, cluster_workers(cluster.scheduler_address) as workers:
        victim = psutil.Process(next(iter(cluster.workers.values())).pid)
        killed_at = []

        def kill_one(total, lost):
            if total.frames > 100 and not killed_at:
                victim.kill()
                killed_at.append(total.frames)

        assert workers.slots() == 2
        assert run(tmp_path / "counts.csv", LIMITS, workers, watch=kill_one) == expected
    assert killed_at[0] < expected.frames / 2


def test_a_worker_with_another_irsfec_is_refused(tmp_path, monkeypatch):
    digests = count()
    monkeypatch.setattr("irsfec.sim.link.runner.source_digest", lambda: str(next(digests)))
    with ThreadPoolExecutor(1) as pool, pytest.raises(ToolError, match="has another irsfec"):
        run(tmp_path / "counts.csv", LIMITS, Workers(pool))
