"""Dirichlet kernel density estimation, discriminant analysis and regression for compositional data.

The public interface is the names in `__all__`, with `asymptotics`, `datasets`, `diagrams` and
`typing`.
"""

import sys as _sys
from importlib import import_module as _import
from importlib.util import find_spec as _find_spec
from pathlib import PurePath as _Path
from typing import TYPE_CHECKING, cast

from dirichkern._version import __version__ as __version__


def _is_command() -> bool:
    """Tell whether this process was started as `dirichkern` or `python -m dirichkern`."""
    program = _sys.argv[0] if _sys.argv else ""
    if program == "-m":
        program = _sys.orig_argv[-len(_sys.argv)]
    return _Path(program).stem == "dirichkern"


# The command loads the library only after its arguments, so that --help answers at once. Any other
# program loads it now: a fork during a later import, on another thread, could hang its child.
_DEFERRED = _is_command()
if TYPE_CHECKING or not _DEFERRED:
    from dirichkern._api import *  # noqa: F403
    from dirichkern._api import __all__ as __all__

if TYPE_CHECKING:
    from dirichkern.models.sklearn import DirichletKernelClassifier as DirichletKernelClassifier
    from dirichkern.models.sklearn import DirichletKernelRegressor as DirichletKernelRegressor


def __getattr__(name: str) -> type:
    if name not in ("DirichletKernelClassifier", "DirichletKernelRegressor"):
        # An import asks for a module of the package here before it looks for the file.
        if _DEFERRED and not _find_spec(f"dirichkern.{name}"):
            return cast(type, getattr(_import("dirichkern._api"), name))
        raise AttributeError(f"module 'dirichkern' has no attribute {name!r}")
    try:
        from dirichkern.models import sklearn as adapters
    except ImportError as error:
        raise ImportError(
            f"{name} needs scikit-learn 1.6 or later: pip install -U scikit-learn"
        ) from error
    estimator: type = getattr(adapters, name)
    return estimator
