"""Options for the whole process, or for one block of one thread or asyncio task.

No change saves an earlier value to put back, since blocks can end in any order. Each is
recorded and later withdrawn, and a reader takes the latest that still stands.
"""

import os
import sys
import weakref
from contextlib import AbstractContextManager
from contextvars import ContextVar
from itertools import count
from typing import Literal, Self, TypeAlias

from ._checks import check_whole

_Values: TypeAlias = dict[str, int | str]

_INITIAL: _Values = {"threads": "auto", "progress": True, "exact": True, "drawing": False}
_serials = count()
_process: dict[int, tuple[weakref.ref["_Change"], _Values]] = {}
_blocks: ContextVar[tuple["_Change", ...]] = ContextVar("dirichkern.blocks", default=())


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
    values: _Values = {}
    if threads is not None:
        values["threads"] = threads if threads == "auto" else check_whole("threads", threads, 1)
    if progress is not None:
        values["progress"] = bool(progress)
    if exact is not None:
        if exact not in (True, False):
            raise TypeError(f"exact must be True or False, not {exact!r}.")
        values["exact"] = bool(exact)
    change = _Change(values)
    change.publish()
    return change


def local_options(**values: int | str) -> AbstractContextManager[object, None]:
    """Return a block of options that no other thread ever sees, not even before it is entered."""
    return _Change(values)


def override(**values: int | str) -> None:
    """Set options for the rest of the current context, which the caller then discards."""
    _Change(values).__enter__()


def option(name: str) -> int | str:
    """Return the value that holds for the calling thread or task."""
    # Copies, because another thread may add or withdraw a change meanwhile.
    stack = [_INITIAL, *(values for _, values in _process.copy().values())]
    for block in _blocks.get():
        stack += [block.values, *(change.values for change in block.inside.copy().values())]
    return next(value for values in reversed(stack) if (value := values.get(name)) is not None)


def thread_count() -> int:
    """Return the number of threads to use now."""
    if isinstance(threads := option("threads"), int):
        return threads
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = os.environ.get("OMP_NUM_THREADS", "").split(",")[0]
    return max(1, min(cores or 1, int(allowed) if allowed.isdecimal() else sys.maxsize))


class _Change:
    """One call of `set_options`, which holds for the process until ``with`` narrows it."""

    def __init__(self, values: _Values) -> None:
        self.values, self.serial, self.closed = values, next(_serials), False
        self.inside: dict[int, _Change] = {}

    def publish(self) -> None:
        _forget_superseded()
        _process[self.serial] = weakref.ref(self), self.values
        if blocks := _open_blocks():
            blocks[-1].inside[self.serial] = self

    def close(self) -> None:
        self.closed = True
        self.values.clear()
        _process.pop(self.serial, None)
        while self.inside:
            self.inside.popitem()[1].close()

    def __enter__(self) -> Self:
        _process.pop(self.serial, None)
        blocks = _open_blocks()
        for block in blocks:
            block.inside.pop(self.serial, None)
        _blocks.set((*blocks, self))
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def _open_blocks() -> list[_Change]:
    return [block for block in _blocks.get() if not block.closed]


def _forget_superseded() -> None:
    """Drop changes hidden by later ones that nobody holds, and so nobody can withdraw."""
    settled: set[str] = set()
    for serial, (change, values) in reversed(_process.copy().items()):
        if settled.issuperset(values):
            _process.pop(serial, None)
        elif change() is None:
            settled.update(values)
