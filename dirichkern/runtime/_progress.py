"""A progress bar on the standard error stream.

tqdm only formats the line. Its own bars share a lock, which Ctrl-C or a fork can leave held,
and start a thread that never ends.
"""

import inspect
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from types import FrameType
from typing import Self, TypeVar

from tqdm import tqdm

from ._line import Line, call_line
from ._options import option

Step = TypeVar("Step")

# Seconds before the first drawing, so that short work shows no bar, and between two drawings.
_PATIENCE, _INTERVAL = 2.0, 0.1
_outermost: ContextVar["Bar | None"] = ContextVar("dirichkern.bar", default=None)


def progress(steps: Sequence[Step], label: str) -> Iterator[Step]:
    """Yield `steps` behind a progress bar. Nested loops keep the outermost bar alive."""
    with Bar(label, len(steps)) as bar:
        bar.cover(caller())
        for done, step in enumerate(steps):
            bar.show(done)
            yield step


def announce(label: str) -> None:
    """Name a step that has no loop of its own, if the public call has lasted long enough."""
    with Bar(label, 1) as bar:
        bar.show(0)


class Bar:
    """The bar of one loop, on the line of the call that it is part of, or else on its own."""

    def __init__(self, label: str, total: int) -> None:
        self.label, self.total, self.done = label, total, 0
        self.start, self.own = time.monotonic(), Line()
        self.line = call_line() or self.own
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
        if now >= max(bar.line.due, bar.line.start + _PATIENCE) and _watched():
            bar.line.due = now + _INTERVAL
            bar._draw(now)

    def _draw(self, now: float) -> None:
        encoding = getattr(sys.stderr, "encoding", None) or ""
        line = tqdm.format_meter(
            self.done,
            self.total,
            now - self.line.start,
            rate=self.done / (now - self.start) if now > self.start else None,
            ncols=shutil.get_terminal_size().columns - 1,
            prefix=self.label,
            ascii=not encoding.lower().startswith("utf"),
        )
        self.line.draw(line)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.frame = None
        self.own.wipe()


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
