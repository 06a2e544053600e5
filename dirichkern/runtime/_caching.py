"""Cached properties, and keeping exact sums apart from those over cells.

Python 3.11's `cached_property` holds one lock for all instances of a class, which a forked child
inherits and then waits on for ever. Ours has none: values are pure, so two threads may both
compute one.
"""

import sys
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar

from ._options import local_options, option

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property
else:

    class cached_property:
        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self.compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.compute.__name__, self.compute(instance))


Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def is_exact() -> bool:
    """Tell whether sums must now visit every row."""
    return bool(option("exact"))


def is_drawing() -> bool:
    """Tell whether values are now for a picture, which needs fewer digits than any option keeps."""
    return bool(option("drawing")) and not is_exact()


def inexact(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let `function` sum over cells whatever the options, as for a picture."""

    @wraps(function)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with local_options(exact=False, drawing=True):
            return function(*args, **kwargs)

    return run


class cached_by_exactness(Generic[Result]):
    """A cached property with a value for each setting, so that a plot changes no later number.

    One value serves for all if the instance says that it never `gathers` its rows into cells.
    """

    def __init__(self, compute: Callable[[Any], Result]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Result:
        if instance is None:
            return self  # type: ignore[return-value]
        key = self.compute.__name__
        if not is_exact() and getattr(instance, "gathers", True):
            key += "_drawn" if is_drawing() else "_in_cells"
        if key not in vars(instance):
            vars(instance).setdefault(key, self.compute(instance))
        value: Result = vars(instance)[key]
        return value
