"""Dirichlet kernel density estimation, discriminant analysis and regression for compositional data.

`__init__.pyi` lists the public names. Each loads at its first use, so that the command's help
answers at once.
"""

# This cannot be imported once the main script has ended, when other threads may still want to fit.
import concurrent.futures.thread as _futures  # noqa: F401
import threading as _threading

import lazy_loader as _lazy

_load, _, _names = _lazy.attach_stub(__name__, __file__)
_loading = _threading.RLock()

# `import *` must work without scikit-learn, and must not hide the standard library's typing.
__all__ = sorted({*_names} - {"DirichletKernelClassifier", "DirichletKernelRegressor", "typing"})


def __getattr__(name: str) -> object:
    # Threads that import statsmodels by different routes at once can deadlock.
    with _loading:
        return _load(name)


def __dir__() -> list[str]:
    return __all__
