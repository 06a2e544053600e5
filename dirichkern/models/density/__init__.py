"""The density model: its estimators, bandwidth criteria, errors, summary and plots."""

from ._atypicality import UNUSUAL
from ._compare import compare_estimators
from ._faces_results import restore_faces
from ._model import DirichletKernelDensity
from ._results import DirichletKernelDensityResults, restore_density
from .plain import EXACT_ROWS
