"""Reading saved results of any kind."""

from typing import TypeAlias

from dirichkern.models.density import DirichletKernelDensityResults, restore_density, restore_faces
from dirichkern.models.discriminant import DirichletKernelDiscriminantResults, unpack_discriminant
from dirichkern.models.regression import DirichletKernelRegressionResults, restore_regression
from dirichkern.models.saving import Contents, read_archive
from dirichkern.models.tromp import TrompCurveResults, restore_curve
from dirichkern.typing import FilePath

AnyResults: TypeAlias = (
    DirichletKernelDensityResults
    | DirichletKernelDiscriminantResults
    | DirichletKernelRegressionResults
    | TrompCurveResults
)


def load(path: FilePath) -> AnyResults:
    """Return the result that a ``save`` method wrote to `path`.

    The bandwidth is not chosen again, and nothing in the file is run as code.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     dk.DirichletKernelDensity([0.2, 0.3, 0.7]).fit(bw=0.1).save(f"{folder}/fit.npz")
    ...     dk.load(f"{folder}/fit.npz").bw
    0.1
    """
    results: AnyResults = read_archive(path, _build)
    return results


def _build(saved: Contents) -> AnyResults:
    if saved["kind"] == "density":
        return restore_density(saved)
    if saved["kind"] == "density_faces":
        return restore_faces(saved)
    if saved["kind"] == "discriminant":
        return DirichletKernelDiscriminantResults(unpack_discriminant(saved))
    if saved["kind"] == "regression":
        return restore_regression(saved)
    if saved["kind"] == "tromp_curve":
        return restore_curve(saved)
    raise ValueError(f"unknown kind {saved['kind']!r}")
