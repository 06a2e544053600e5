"""The density model: its estimators, bandwidth criteria, errors, summary and plots."""

from ._compare import compare_estimators
from ._doubts import MAY_MISS
from ._faces_results import restore_faces
from ._model import DirichletKernelDensity
from ._results import DirichletKernelDensityResults, restore_density
from ._summary import ROBUST_IS_SHORT
