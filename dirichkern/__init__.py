"""Dirichlet kernel density estimation, discriminant analysis and regression for compositional data.

The public interface is the names in `__all__`, with `asymptotics`, `datasets`, `diagrams` and
`typing`. They load at the first use of one, so that the command's help answers at once.
"""

import concurrent.futures.thread as _futures  # noqa: F401
import logging as _logging  # noqa: F401
import os as _os
from importlib import import_module as _import
from importlib.util import find_spec as _find_spec
from threading import RLock as _RLock
from typing import TYPE_CHECKING

from dirichkern._version import __version__ as __version__

# A fork waits for the loading to end. Half-imported modules would hang the child. The last hook
# runs first, so this one follows those of logging and futures, whose locks the loading needs.
_loading = _RLock()
if hasattr(_os, "register_at_fork"):
    _os.register_at_fork(
        before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release
    )

if TYPE_CHECKING:
    from dirichkern._api import *  # noqa: F403
    from dirichkern._api import __all__ as __all__
    from dirichkern.models.sklearn import DirichletKernelClassifier as DirichletKernelClassifier
    from dirichkern.models.sklearn import DirichletKernelRegressor as DirichletKernelRegressor
else:

    def __getattr__(name: str) -> object:
        if name in ("DirichletKernelClassifier", "DirichletKernelRegressor"):
            return _estimator(name)
        if name in ("asymptotics", "datasets", "diagrams", "typing"):
            with _loading:
                return _import(f"dirichkern.{name}")
        # An import asks for a private module here first, and must not start the loading.
        public = name.isidentifier() and name[0] != "_" and not _find_spec(f"dirichkern.{name}")
        if public or name == "__all__":
            _load()
        if name not in globals():
            raise AttributeError(f"module 'dirichkern' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        _load()
        return sorted(globals())


def _load() -> None:
    with _loading:
        api = _import("dirichkern._api")
    globals().update({name: getattr(api, name) for name in ("__all__", *api.__all__)})


def _estimator(name: str) -> object:
    try:
        with _loading:
            return getattr(_import("dirichkern.models.sklearn"), name)
    except ImportError as error:
        raise ImportError(
            f"{name} needs scikit-learn 1.6 or later: pip install -U scikit-learn"
        ) from error
