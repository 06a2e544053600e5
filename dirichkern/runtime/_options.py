"""Options for the whole process, or for one block of one thread or asyncio task."""

import os
import sys
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from typing import Literal, Self

from ._checks import check_whole

_INITIAL = {"threads": "auto", "progress": True, "exact": True, "drawing": False}
# The plain calls that have set each option, and the calls within this thread's or task's blocks.
_process: dict[str, list["_Change"]] = {name: [] for name in _INITIAL}
_in_blocks: ContextVar[tuple["_Change", ...]] = ContextVar("dirichkern.options", default=())


def set_options(
    *,
    threads: int | Literal["auto"] | None = None,
    progress: bool | None = None,
    exact: bool | None = None,
) -> AbstractContextManager[object, None]:
    """Set options for the whole process or, in a ``with`` statement, for one block.

    A block applies to the thread or asyncio task that enters it, and other threads keep
    their options. Its end also undoes any plain call made inside it.

    Parameters
    ----------
    threads : int or "auto", optional
        The most threads that one call uses. Results do not depend on it. "auto", the
        initial value, takes every available core, but no more than ``OMP_NUM_THREADS``,
        which joblib sets in its workers.
    progress : bool, optional
        Whether work that lasts over two seconds shows a bar in a terminal or notebook.
    exact : bool, optional
        With False, densities and class probabilities of degree 0, with their intervals,
        are summed over fine cells of a large sample in place of its rows. That is several
        times faster, and changes them by less than 0.2 standard errors where there are
        data. Initially True. Bandwidths do not depend on it, and plots always use cells.

    Returns
    -------
    context manager
        Restores the previous options on exit. It can be ignored.

    Examples
    --------
    >>> with dk.set_options(threads=1, progress=False):
    ...     res = dk.DirichletKernelDensity([0.2, 0.3, 0.7]).fit(bw=0.1)
    """
    values: dict[str, object] = {}
    if threads is not None:
        values["threads"] = threads if threads == "auto" else check_whole("threads", threads, 1)
    if progress is not None:
        values["progress"] = bool(progress)
    if exact is not None:
        if exact not in (True, False):
            raise TypeError(f"exact must be True or False, not {exact!r}.")
        values["exact"] = bool(exact)
    return _Change(values).for_process()


def local_options(**values: object) -> AbstractContextManager[object, None]:
    """Return a block of options that no other thread ever sees, not even before it is entered."""
    return _Change(values)


def option(name: str) -> object:
    """Return the value that holds for the calling thread or task."""
    for change in reversed((*_process[name][-1:], *_in_blocks.get())):
        if name in change.values:
            return change.values[name]
    return _INITIAL[name]


def thread_count() -> int:
    """Return the number of threads to use now."""
    if isinstance(threads := option("threads"), int):
        return threads
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = os.environ.get("OMP_NUM_THREADS", "").split(",")[0]
    return max(1, min(cores or 1, int(allowed) if allowed.isdecimal() else sys.maxsize))


class _Change:
    """The `values` of one call of `set_options`. They hold for the process unless it is entered."""

    def __init__(self, values: dict[str, object]) -> None:
        self.values = values
        # The block whose end undoes it: the innermost one, or itself once it is entered.
        self.block: _Change | None = None

    def for_process(self) -> Self:
        for name in self.values:
            _process[name].append(self)
        if changes := _in_blocks.get():
            self.block = changes[-1].block
            _in_blocks.set((*changes, self))
        return self

    def _withdraw(self) -> None:
        for name in self.values:
            with suppress(ValueError):
                _process[name].remove(self)

    def __enter__(self) -> Self:
        self._withdraw()
        self.block = self
        _in_blocks.set((*(change for change in _in_blocks.get() if change is not self), self))
        return self

    def __exit__(self, *error: object) -> None:
        for change in _in_blocks.get():
            if change.block is self:
                change._withdraw()
        _in_blocks.set(tuple(change for change in _in_blocks.get() if change.block is not self))
