"""The density model: its estimators, bandwidth criteria, errors, summary and plots."""

from dirichkern.density._atypicality import UNUSUAL
from dirichkern.density._compare import compare_estimators
from dirichkern.density._model import DirichletKernelDensity
from dirichkern.density._results import DirichletKernelDensityResults, restore_density
from dirichkern.density.faces._results import restore_faces

__all__ = [
    "UNUSUAL", "DirichletKernelDensity", "DirichletKernelDensityResults", "compare_estimators",
    "restore_density", "restore_faces",
]  # fmt: skip
