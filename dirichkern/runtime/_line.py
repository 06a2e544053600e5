"""The line of the standard error stream that all the progress bars of one public call share."""

import inspect
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_call: ContextVar["Line | None"] = ContextVar("dirichkern.call", default=None)


class Line:
    """A line for work that began at `start`. It is not to be drawn again before it is `due`."""

    def __init__(self) -> None:
        self.start = self.due = time.monotonic()
        self.width, self.open = 0, True

    def draw(self, text: str) -> None:
        self.width = max(self.width, len(text))
        _write("\r" + text.ljust(self.width))

    def wipe(self) -> None:
        if self.width:
            _write("\r" + " " * self.width + "\r")
        self.width = 0


def call_line() -> Line | None:
    """Return the line of the public call that is running, if one is."""
    line = _call.get()
    return line if line and line.open else None


def with_progress(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Time the loops of a public `function` from its start, so that many short ones show too."""

    @wraps(function)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if call_line():
            return function(*args, **kwargs)
        line = Line()
        try:
            _call.set(line)
            return function(*args, **kwargs)
        finally:
            line.open = False
            line.wipe()

    return run


class WithProgress:
    """A class whose constructor and public methods are `with_progress`, but for a user's own."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if not cls.__module__.startswith("dirichkern."):
            return
        for name, member in list(vars(cls).items()):
            if inspect.isfunction(member) and (name == "__init__" or not name.startswith("_")):
                setattr(cls, name, with_progress(member))


def _write(text: str) -> None:
    # A terminal that has gone away must not stop the work.
    with suppress(OSError, ValueError):
        sys.stderr.write(text)
        sys.stderr.flush()
