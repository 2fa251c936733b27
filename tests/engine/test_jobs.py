import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import engine


def test_a_job_stops_between_blocks_and_reports_progress():
    job, seen = engine.Job(2), []

    def work(item):
        seen.append(item)
        if item == 5:
            job.cancel()

    with pytest.raises(engine.Cancelled):
        job.map(work, range(1000))
    assert 6 <= len(seen) < 1000
    assert 0 < job.progress < 1


def test_an_error_on_one_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        engine.Job(2).map(lambda item: 1 / (item - 7), range(20))


def test_blas_is_single_threaded_inside_a_job_and_restored_after():
    def blas_threads():
        return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]

    before, both = blas_threads(), threading.Barrier(2, timeout=30)
    inside = engine.Job(2).map(lambda _: (both.wait(), blas_threads())[1], range(2))
    assert inside == [[1] * len(before)] * 2
    assert blas_threads() == before


def test_blas_is_single_threaded_for_each_of_two_windows_in_turn():
    def blas_threads(_=None):
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2), ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        for window in (first, second, first):
            assert window.submit(engine.Job(1).map, blas_threads, [0]).result() == [{1}]
            assert blas_threads() == {2}


def test_a_chore_is_done_once_on_the_calling_thread_while_the_others_work():
    job, working, done = engine.Job(2), threading.Event(), []
    with job.meanwhile(lambda: done.append((working.wait(30), threading.current_thread()))):
        assert job.map(lambda item: working.set() or item, range(4)) == [0, 1, 2, 3]
        job.map(abs, range(4))
    assert done == [(True, threading.current_thread())]


def test_a_chore_that_nothing_took_up_is_dropped():
    job = engine.Job(2)
    with job.meanwhile(lambda: 1 / 0):
        pass
    assert job.map(abs, [-1, -2]) == [1, 2]


def test_a_failed_chore_leaves_no_thread_at_work():
    job, working, failing, busy = engine.Job(2), threading.Event(), threading.Event(), set()

    def work(item):
        busy.add(item)
        working.set()
        failing.wait(30)
        sum(range(100_000))
        busy.remove(item)

    def chore():
        working.wait(30)
        failing.set()
        raise KeyError

    with pytest.raises(KeyError), job.meanwhile(chore):
        job.map(work, range(1000))
    assert not busy


def test_jobs_inside_jobs_share_the_threads_without_waiting_for_each_other():
    found = engine.Job(4).map(lambda n: sum(engine.Job(4).map(abs, range(n))), range(20))
    assert found == [sum(range(n)) for n in range(20)]
