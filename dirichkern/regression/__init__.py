"""Regression of a number on a composition, by local linear or local constant fits."""

from dirichkern.regression._model import DirichletKernelRegression
from dirichkern.regression._results import (
    DirichletKernelRegressionResults,
    response_of,
    restore_regression,
)

__all__ = [
    "DirichletKernelRegression",
    "DirichletKernelRegressionResults",
    "response_of",
    "restore_regression",
]
