"""Reading saved results of any kind."""

from collections.abc import Callable
from typing import TypeAlias

from dirichkern.models.density import DirichletKernelDensityResults, restore_density, restore_faces
from dirichkern.models.discriminant import DirichletKernelDiscriminantResults, Discriminant
from dirichkern.models.regression import DirichletKernelRegressionResults, Surface
from dirichkern.models.saving import Contents, read_archive
from dirichkern.models.tromp import (
    ParametricTrompResults,
    Partition,
    TrompCurveResults,
    restore_model,
)
from dirichkern.typing import FilePath

AnyResults: TypeAlias = (
    DirichletKernelDensityResults
    | DirichletKernelDiscriminantResults
    | DirichletKernelRegressionResults
    | TrompCurveResults
    | ParametricTrompResults
)
_KINDS: dict[str, Callable[[Contents], AnyResults]] = {
    "density": restore_density,
    "density_faces": restore_faces,
    "discriminant": lambda saved: DirichletKernelDiscriminantResults(Discriminant.unpack(saved)),
    "regression": lambda saved: DirichletKernelRegressionResults(Surface.unpack(saved)),
    "tromp_curve": lambda saved: TrompCurveResults(Partition.unpack(saved)),
    "tromp_model": restore_model,
}


def load(path: FilePath) -> AnyResults:
    """Return the result that a ``save`` method wrote to `path`.

    The bandwidth is not chosen again, and nothing in the file is run as code. So a model from
    a formula takes its terms, as `part_names` has them, for the names of columns.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     dk.DirichletKernelDensity([0.2, 0.3, 0.7]).fit(bw=0.1).save(f"{folder}/fit.npz")
    ...     dk.load(f"{folder}/fit.npz").bw
    0.1
    """
    results: AnyResults = read_archive(path, lambda saved: _KINDS[saved["kind"]](saved))
    return results
