"""A progress bar on the standard error stream.

tqdm only formats the line. Its own bars share a lock, which Ctrl-C or a fork can leave held,
and start a thread that never ends.
"""

import inspect
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from contextvars import ContextVar
from functools import wraps
from types import FrameType
from typing import Any, ParamSpec, Self, TypeVar

from tqdm import tqdm

from ._options import option

Step = TypeVar("Step")
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Seconds before the first drawing, so that short work shows no bar, and between two drawings.
_PATIENCE, _INTERVAL = 2.0, 0.1
_outermost: ContextVar["Bar | None"] = ContextVar("dirichkern.bar", default=None)
_call: ContextVar["_Line | None"] = ContextVar("dirichkern.call", default=None)


def with_progress(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let all the loops of a public `function` share one line, which is due when it is."""

    @wraps(function)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if (outer := _call.get()) and outer.open:
            return function(*args, **kwargs)
        _call.set(line := _Line())
        try:
            return function(*args, **kwargs)
        finally:
            line.close()

    return run


class WithProgress:
    """A class whose constructor and public methods are all `with_progress`."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name, member in list(vars(cls).items()):
            if inspect.isfunction(member) and (name == "__init__" or not name.startswith("_")):
                setattr(cls, name, with_progress(member))


def progress(steps: Sequence[Step], label: str) -> Iterator[Step]:
    """Yield `steps` behind a progress bar. Nested loops keep the outermost bar alive."""
    with Bar(label, len(steps)) as bar:
        bar.cover(caller())
        for done, step in enumerate(steps):
            bar.show(done)
            yield step


class _Line:
    """The line on which bars appear, once the work has lasted a while."""

    def __init__(self) -> None:
        self.due, self.width, self.open = time.monotonic() + _PATIENCE, 0, True

    def draw(self, text: str) -> None:
        self.width = max(self.width, len(text))
        _write("\r" + text.ljust(self.width))

    def close(self) -> None:
        self.open = False
        if self.width:
            _write("\r" + " " * self.width + "\r")


class Bar:
    """The bar of one loop, on the line of the call that it is part of, or else on its own."""

    def __init__(self, label: str, total: int) -> None:
        self.label, self.total, self.done = label, total, 0
        self.start, self.own = time.monotonic(), _Line()
        self.line = call if (call := _call.get()) and call.open else self.own
        self.frame: int | None = None
        outer = _outermost.get()
        # A traceback can keep an interrupted loop open, so being open does not mean running.
        self.outer = outer if outer and outer.frame and _is_running(outer.frame) else None

    def cover(self, frame: FrameType | None) -> None:
        """Stand for all the loops that run under `frame`."""
        if self.outer is None:
            self.frame = id(frame)
            _outermost.set(self)

    def show(self, done: int) -> None:
        """Record that `done` steps are finished, and draw the outermost bar if it is due."""
        self.done = done
        bar, now = self.outer or self, time.monotonic()
        if now >= bar.line.due and _watched():
            bar.line.due = now + _INTERVAL
            bar._draw(now - bar.start)

    def _draw(self, elapsed: float) -> None:
        encoding = getattr(sys.stderr, "encoding", None) or ""
        line = tqdm.format_meter(
            self.done,
            self.total,
            elapsed,
            ncols=shutil.get_terminal_size().columns - 1,
            prefix=self.label,
            ascii=not encoding.lower().startswith("utf"),
        )
        self.line.draw(line)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.frame = None
        self.own.close()


def caller() -> FrameType | None:
    """Return the frame that called, or last resumed, the function that asks."""
    frame = inspect.currentframe()
    frame = frame and frame.f_back
    return frame and frame.f_back


def _is_running(identity: int) -> bool:
    frame = caller()
    while frame is not None and id(frame) != identity:
        frame = frame.f_back
    return frame is not None


def _watched() -> bool:
    if not option("progress") or sys.stderr is None:
        return False
    return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()


def _write(text: str) -> None:
    # A terminal that has gone away must not stop the work.
    with suppress(OSError, ValueError):
        sys.stderr.write(text)
        sys.stderr.flush()
