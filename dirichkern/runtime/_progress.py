"""One progress bar for each public call, on the standard error stream."""

import inspect
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from functools import wraps
from threading import RLock
from typing import Any, ParamSpec, TypeVar

from tqdm import tqdm

from ._options import option

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Step = TypeVar("Step")

# Seconds before the first drawing, so that short work shows no bar.
_DELAY = 2.0
_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} [{elapsed}]"
_call_bar: ContextVar["_Bar | None"] = ContextVar("dirichkern.bar", default=None)


class _Bar(tqdm):  # type: ignore[misc]
    """A bar that shows the outermost loop of a call. It is `taken` while there is one."""

    # tqdm's own lock would settle the start method of multiprocessing, and its monitor never ends.
    _lock, monitor_interval = RLock(), 0

    def __init__(self) -> None:
        # Left to itself, tqdm draws nothing on a terminal that reports no size.
        columns, lines = shutil.get_terminal_size()
        look = {"bar_format": _FORMAT, "ncols": columns - 1, "nrows": lines, "leave": False}
        super().__init__(total=1, delay=_DELAY, miniters=0, **look)
        self.taken = False

    def follow(self, steps: Sequence[Step], label: str) -> Iterator[Step]:
        self.taken, self.desc, self.total, self.last_print_n = True, label, len(steps), 0
        try:
            for self.n, step in enumerate(steps):
                self.update(0)
                yield step
        finally:
            self.taken = False


def _is_watched() -> bool:
    if not option("progress") or sys.stderr is None:
        return False
    return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()


def progress(steps: Sequence[Step], label: str) -> Iterator[Step]:
    """Yield `steps` behind the call's bar. An inner loop only keeps its clock running."""
    if (bar := _call_bar.get()) is None or not option("progress"):
        yield from steps
    elif not bar.taken:
        yield from bar.follow(steps, label)
    else:
        for step in steps:
            bar.update(0)
            yield step


def announce(label: str) -> None:
    """Name a step that has no loop of its own."""
    list(progress([label], label))


def clear_bar() -> None:
    """Leave a clean line for a message."""
    if (bar := _call_bar.get()) is not None and bar.format_dict["elapsed"] >= _DELAY:
        bar.clear()


def with_progress(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Give a public `function` one bar, so that many short loops show too."""

    @wraps(function)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if _call_bar.get() is not None or not _is_watched():
            return function(*args, **kwargs)
        with _Bar() as bar:
            token = _call_bar.set(bar)
            try:
                return function(*args, **kwargs)
            finally:
                _call_bar.reset(token)

    return run


class WithProgress:
    """A class whose constructor, public methods and properties are `with_progress`."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        ours = vars(cls) if cls.__module__.startswith("dirichkern.") else {}
        for name, member in list(ours.items()):
            if name.startswith("_") and name != "__init__":
                continue
            if inspect.isfunction(member):
                setattr(cls, name, with_progress(member))
            elif isinstance(member, property) and member.fget:
                setattr(cls, name, member.getter(with_progress(member.fget)))
