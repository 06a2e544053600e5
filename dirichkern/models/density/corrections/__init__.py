"""Estimators other than the paper's, one to a file. Each is found by its `correction`."""

import importlib
import pkgutil

from ..plain import Estimate
from ._jln import JonesLintonNielsen

ESTIMATORS: dict[str | None, type[Estimate]] = {None: Estimate} | {
    kind.correction: kind
    for module in pkgutil.iter_modules(__path__, f"{__name__}.")
    for kind in vars(importlib.import_module(module.name)).values()
    if isinstance(kind, type) and issubclass(kind, Estimate) and kind.correction
}

__all__ = ["ESTIMATORS", "JonesLintonNielsen"]
