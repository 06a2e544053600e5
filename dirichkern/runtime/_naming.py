"""The names that messages give to arguments, in Python and in the command."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_flags: ContextVar[Mapping[str, str]] = ContextVar("dirichkern.flags")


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
