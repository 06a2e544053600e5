"""Tasks on a pool of threads, with BLAS held to one."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache, partial
from itertools import islice
from typing import TypeVar

import numpy as np
from threadpoolctl import LibController, ThreadpoolController

from ._options import local_options, thread_count
from ._progress import progress

Task = TypeVar("Task")
Result = TypeVar("Result")

# Tasks are handed out this far ahead for each thread, which bounds the results in memory.
_AHEAD = 4
# The C library hands freed memory back to the system, unless it has seen a larger block than that.
# Tasks would then spend a third of their time on fresh pages, so it is shown one. It is never used.
np.empty(31 << 20, np.uint8)

# OpenBLAS has one limit for the whole process, so only the last of its callers restores it.
_callers: set[object] = set()
_earlier_limits: dict[LibController, int] = {}


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread. Its own would compete with ours, and change the last digits."""
    caller = object()
    try:
        _callers.add(caller)
        limits = {lib: lib.num_threads for lib in _blas().lib_controllers}
        threaded = {lib: limit for lib, limit in limits.items() if limit not in (None, 1)}
        _earlier_limits.update(threaded)
        _set_limits(dict.fromkeys(threaded, 1))
        yield
    finally:
        _callers.discard(caller)
        if not _callers:
            earlier = {lib: _earlier_limits.pop(lib, 1) for lib in list(_earlier_limits)}
            # A limit that the program has set meanwhile stays.
            _set_limits({lib: limit for lib, limit in earlier.items() if lib.num_threads == 1})


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _set_limits(limits: dict[LibController, int]) -> None:
    if limits:
        # Until a block ends, threadpoolctl lets no other thread set a limit. This one sets none.
        with _blas().select(user_api=[]).limit():
            for library, limit in limits.items():
                library.set_num_threads(limit)


def ordered_map(function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
    """Run short tasks on several threads, and yield their results in order."""
    threads = min(thread_count(), len(tasks))
    if threads <= 1:
        with serial_blas():
            yield from map(function, progress(tasks, "kernel sums"))
        return

    def run(task: Task) -> Result:
        # MKL has a limit for each thread.
        with local_options(threads=1, progress=False), serial_blas():
            return function(task)

    def started(task: Task) -> Callable[[], Result]:
        try:
            return pool.submit(copy_context().run, run, task).result
        except RuntimeError:
            # A pool takes no work once the main script has ended.
            return partial(run, task)

    pool = ThreadPoolExecutor(threads)
    upcoming = map(started, tasks)
    with serial_blas():
        try:
            waiting = deque(islice(upcoming, _AHEAD * threads))
            for _ in progress(tasks, "kernel sums"):
                yield waiting.popleft()()
                waiting.extend(islice(upcoming, 1))
        finally:
            pool.shutdown(cancel_futures=True)
