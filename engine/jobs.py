"""The thread pool, with progress and cancellation."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any, ClassVar, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from engine.errors import Cancelled

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 256

# Once it has freed a buffer this large, glibc keeps smaller ones for reuse. Otherwise it maps
# fresh pages for every block's arrays, which takes longer than the arithmetic on them.
np.empty(30 * 2**20, dtype=np.uint8)


def available_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Job:
    """One piece of work that another thread may watch and cancel."""

    def __init__(self, threads: int | None = None) -> None:
        self.threads = max(1, threads or available_cores())
        self.stage = ""
        self.progress: float | None = None  # share of the stage done; None when not known
        self.provisional = ""  # a rough answer, to show until the real one is there
        self._cancelled = threading.Event()
        self._chores: list[Callable[[], object]] = []

    def cancel(self) -> None:
        self._cancelled.set()

    def check(self) -> None:
        if self._cancelled.is_set():
            raise Cancelled

    def inner(self) -> "Job":
        """For work inside one item of `map`: on one thread, and cancelled with this job."""
        job = Job(1)
        job._cancelled = self._cancelled
        return job

    def begin(self, stage: str) -> None:
        self.check()
        self.stage, self.progress = stage, None

    @contextmanager
    def meanwhile(self, chore: Callable[[], object]) -> Iterator[None]:
        """Do `chore` on this thread while the others start on the next `map`, if there is one."""
        self._chores.append(chore)
        try:
            yield
        finally:
            self._chores.clear()

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Results in the order of `items`. Each thread holds one item at a time."""
        results: dict[int, Result] = {}
        waiting = iter(range(len(items)))
        lock = threading.Lock()
        stopped = threading.Event()

        def drain() -> None:
            try:
                while not stopped.is_set():
                    self.check()
                    with lock:
                        index = next(waiting, None)
                    if index is None:
                        return
                    results[index] = work(items[index])
                    self.progress = len(results) / len(items)
            finally:
                stopped.set()  # after an error, the other threads take nothing new

        with single_threaded_blas():
            helpers = [_pool().submit(drain) for _ in range(min(self.threads, len(items)) - 1)]
            try:
                while self._chores:
                    self._chores.pop()()
                drain()
            finally:
                stopped.set()
                # A helper that has not begun is not waited for, so a busy pool holds nothing up.
                started = [helper for helper in helpers if not helper.cancel()]
                wait(started)
            for helper in started:
                helper.result()
        return [results[index] for index in range(len(items))]


@cache
def _pool() -> ThreadPoolExecutor:
    """Threads are made as they are needed, and kept: starting one costs as much as a small job."""
    return ThreadPoolExecutor(_MOST_THREADS, "engine-pool")


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a child has none of the threads


@lru_cache(maxsize=1)
def _blas_libraries(modules_loaded: int) -> Any:
    """Finding them is slow, and only an import can bring a new one."""
    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_threads(library: Any, count: int) -> None:
    # Since 3.8, threadpoolctl silently obeys only the first thread that set a limit.
    release = getattr(library, "clear_controlling_thread", lambda force: None)
    release(force=True)
    library.set_num_threads(count)
    release(force=True)


class _BlasLimit:
    """The limit is process-wide, so overlapping jobs share it and the last one lifts it."""

    lock = threading.Lock()
    holders = 0
    before: ClassVar[dict[str, tuple[Any, int]]] = {}  # by file: the library, and its threads


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread within this context, which may be nested or shared by threads.

    Its threads would compete with the pool's, and change the order of rounding. On Windows,
    OpenBLAS can hang for good if two threads use its own threads at once.
    """
    with _BlasLimit.lock:
        for library in _blas_libraries(len(sys.modules)):
            if library.filepath not in _BlasLimit.before:
                _BlasLimit.before[library.filepath] = library, library.num_threads
                _set_threads(library, 1)
        _BlasLimit.holders += 1
    try:
        yield
    finally:
        with _BlasLimit.lock:
            _BlasLimit.holders -= 1
            while _BlasLimit.before and not _BlasLimit.holders:
                _set_threads(*_BlasLimit.before.popitem()[1])
