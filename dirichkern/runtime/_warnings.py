"""One warning class per problem, and the names that messages give to arguments."""

import inspect
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from ._line import call_line

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_flags: ContextVar[Mapping[str, str]] = ContextVar("dirichkern.flags")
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
    if line := call_line():
        line.wipe()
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


@contextmanager
def flags_for(arguments: Mapping[str, str]) -> Iterator[None]:
    """Within the block, have messages call these `arguments` what the command calls them.

    An inner block adds to the names of an outer one.
    """
    token = _flags.set({**_flags.get({}), **arguments})
    try:
        yield
    finally:
        _flags.reset(token)


def called(argument: str) -> str:
    """Return the name by which the user knows an argument."""
    return _flags.get({}).get(argument, argument)


def typed(argument: str, value: object = ...) -> str:
    """Return an argument as the user would type it: missing='drop', or --missing drop."""
    if (flag := called(argument)) == argument:
        return f"{argument}={'' if value is ... else repr(value)}"
    if isinstance(value, bool):
        return flag if value else f"no {flag}"
    return flag if value is ... else f"{flag} {value}"
