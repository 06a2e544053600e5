"""The public names, whose import loads every library that a fit needs."""

from dirichkern import asymptotics, datasets, diagrams
from dirichkern._version import __version__
from dirichkern.data.reading import read_compositions
from dirichkern.data.simplex import SimplexGrid, impute
from dirichkern.diagrams import Diagram
from dirichkern.models import load
from dirichkern.models.density import (
    DirichletKernelDensity,
    DirichletKernelDensityResults,
    compare_estimators,
)
from dirichkern.models.discriminant import (
    DirichletKernelDiscriminant,
    DirichletKernelDiscriminantResults,
)
from dirichkern.models.regression import DirichletKernelRegression, DirichletKernelRegressionResults
from dirichkern.models.tromp import ParametricTrompResults, TrompCurve, TrompCurveResults
from dirichkern.report import plot_points, save_figures, save_report, save_rows
from dirichkern.runtime import (
    BandwidthWarning,
    DataWarning,
    DirichkernWarning,
    IntegrationWarning,
    IntervalWarning,
    ReadWarning,
    set_options,
)
from dirichkern.smoothing.theory import DirichletMixture

# The scikit-learn estimators are left out, so that `import *` works without scikit-learn.
__all__ = [
    "BandwidthWarning",
    "DataWarning",
    "Diagram",
    "DirichkernWarning",
    "DirichletKernelDensity",
    "DirichletKernelDensityResults",
    "DirichletKernelDiscriminant",
    "DirichletKernelDiscriminantResults",
    "DirichletKernelRegression",
    "DirichletKernelRegressionResults",
    "DirichletMixture",
    "IntegrationWarning",
    "IntervalWarning",
    "ParametricTrompResults",
    "ReadWarning",
    "SimplexGrid",
    "TrompCurve",
    "TrompCurveResults",
    "__version__",
    "asymptotics",
    "compare_estimators",
    "datasets",
    "diagrams",
    "impute",
    "load",
    "plot_points",
    "read_compositions",
    "save_figures",
    "save_report",
    "save_rows",
    "set_options",
]
