"""Regression of a number on a composition, by local linear or local constant fits."""

from ._model import DirichletKernelRegression
from ._results import DirichletKernelRegressionResults, response_of
from ._surface import Surface
