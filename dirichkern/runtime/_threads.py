"""Tasks shared between the calling thread and helpers that live for one call.

Only primitives written in C are used. Ctrl-C can leave the conditions inside
`threading.Thread.start` and `concurrent.futures` locked, and an executor refuses work once
the main script has ended.
"""

import _thread
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from contextvars import copy_context
from typing import Generic, TypeVar

import numpy as np

from ._blas import serial_blas, serial_helper_blas
from ._options import override, thread_count
from ._progress import Bar, caller

Task = TypeVar("Task")
Result = TypeVar("Result")

# Tasks for each thread in a batch. Threads idle at its end, so it is long unless results are large.
_MOST_TASKS, _FEWEST_TASKS = 64, 2
# The results that a batch holds before it ends early.
_MOST_BYTES = 1 << 24
# The C library hands freed memory back to the system, unless it has seen a larger block than that.
# Tasks would then spend a third of their time on fresh pages, so it is shown one. It is never used.
np.empty(2 * _MOST_BYTES - (1 << 20), np.uint8)


def ordered_map(function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
    """Run short tasks on several threads and yield their results in order.

    Tasks run in batches, which bounds memory. While results are being yielded nothing runs
    and no limit is held, so the iterator can be abandoned at any point.
    """
    threads, start = thread_count() if len(tasks) > 1 else 1, 0
    with Bar("kernel sums", len(tasks)) as bar:
        while start < len(tasks):
            positions = range(len(tasks))[start : start + _MOST_TASKS * threads]
            batch = _Batch(function, tasks, positions, min(threads, len(positions)))
            with serial_blas():
                batch.run(bar)
            while start in batch.results:
                yield batch.results.pop(start)
                start += 1


class _Batch(Generic[Task, Result]):
    """Tasks that threads claim in order, so that those which have run are always the first."""

    def __init__(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        positions: range,
        threads: int,
    ) -> None:
        self.function, self.tasks, self.threads = function, tasks, threads
        self.start, self.pending = positions.start, deque(positions)
        self.results: dict[int, Result] = {}
        self.errors: dict[int, BaseException] = {}

    def run(self, bar: Bar) -> None:
        helpers = [_thread.allocate_lock() for _ in range(self.threads - 1)]
        try:
            # Where no more threads can start, the caller does their share.
            with suppress(RuntimeError):
                for busy in helpers:
                    _thread.start_new_thread(copy_context().run, (self._help, busy))
            copy_context().run(self._lead, bar)
        finally:
            try:
                self._stop(helpers)
            except BaseException:
                # Ctrl-C ended the wait, but a task must not run on while the process exits.
                self._stop(helpers)
                raise
        if self.errors:
            # The first in order, as on one thread.
            raise self.errors.pop(min(self.errors))

    def _stop(self, helpers: list[_thread.LockType]) -> None:
        self.pending.clear()
        for busy in helpers:
            with busy:
                pass

    def _lead(self, bar: Bar) -> None:
        if self.threads > 1:
            override(threads=1)
        bar.cover(caller())
        for position in self._claims():
            bar.show(self.start + len(self.results))
            try:
                self._do(position)
            except Exception as error:
                self._fail(position, error)

    def _help(self, busy: _thread.LockType) -> None:
        position = self.start
        with busy:
            if not self.pending:
                return
            try:
                override(threads=1, progress=False)
                with serial_helper_blas():
                    for position in self._claims():
                        self._do(position)
            except BaseException as error:
                self._fail(position, error)

    def _claims(self) -> Iterator[int]:
        while self.pending:
            try:
                yield self.pending.popleft()
            except IndexError:
                # Another thread took the last.
                return

    def _do(self, position: int) -> None:
        result = self.results[position] = self.function(self.tasks[position])
        held = len(self.results)
        if held >= _FEWEST_TASKS * self.threads and held * _size(result) > _MOST_BYTES:
            self.pending.clear()

    def _fail(self, position: int, error: BaseException) -> None:
        self.pending.clear()
        self.errors[position] = error


def _size(result: object) -> int:
    if isinstance(result, tuple | list):
        return sum(map(_size, result))
    return getattr(result, "nbytes", None) or sys.getsizeof(result)
