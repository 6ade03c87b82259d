"""The caller works beside its helpers, and never waits for one that is busy."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event, get_ident

import pytest

from irsfec.capture.threads import Threads


@pytest.fixture
def threads():
    with ThreadPoolExecutor(1) as helper:
        yield Threads(helper, 2)


def test_the_caller_takes_over_from_a_busy_helper(threads):
    free = Event()
    threads.begin(lambda: free.wait(60))
    results = threads.map(lambda number: (number, get_ident()), range(5))
    free.set()
    assert results == [(number, get_ident()) for number in range(5)]


def test_both_work_at_once_and_the_results_are_in_order(threads):
    both = Barrier(2, timeout=60)

    def work(part):
        both.wait()
        return part

    assert threads.share(work, blocks=7, size=1 << 20) == [slice(0, 3), slice(3, 7)]


def test_an_error_in_any_thread_reaches_the_caller(threads):
    for place in (0, 3):
        with pytest.raises(ZeroDivisionError):
            threads.map(lambda number, place=place: 1 / (number - place), range(4))
