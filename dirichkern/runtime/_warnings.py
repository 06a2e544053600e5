"""One warning class per problem."""

import inspect
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ._progress import clear_bar

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_held_back: ContextVar[tuple[type | None, list[str]]] = ContextVar("dirichkern.held_back")
_said: ContextVar[set[str]] = ContextVar("dirichkern.said")


class DirichkernWarning(UserWarning):
    """Base class of every warning of this package."""


class DataWarning(DirichkernWarning):
    """The data are usable, but may not be what was meant."""


class BandwidthWarning(DirichkernWarning):
    """A selector found no optimum inside its search range."""


class IntegrationWarning(DirichkernWarning):
    """A numerical integral did not settle, and may be infinite."""


class IntervalWarning(DirichkernWarning):
    """An interval or a set is too wide to say anything, or may miss the truth too often."""


class ReadWarning(DirichkernWarning):
    """Reading a file took a decision that changes which numbers are analysed."""


def warn(message: str, category: type[DirichkernWarning]) -> None:
    """Warn, pointing at the first frame outside the package."""
    kind, kept = _held_back.get((None, []))
    if category is kind:
        kept.append(message)
        return
    if message in (said := _said.get(set())):
        return
    said.add(message)
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    clear_bar()
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def warning_once() -> Iterator[None]:
    """Within the block, which asks several things of one table, give each warning only once."""
    token = _said.set(_said.get(set()))
    try:
        yield
    finally:
        _said.reset(token)


@contextmanager
def held_back(category: type[DirichkernWarning]) -> Iterator[list[str]]:
    """Within the block, gather such warnings in place of giving them, to show them elsewhere."""
    messages: list[str] = []
    token = _held_back.set((category, messages))
    try:
        yield messages
    finally:
        _held_back.reset(token)
