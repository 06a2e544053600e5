"""Reading saved results of any kind."""

import os
from typing import Any

from dirichkern.density._results import DirichletKernelDensityResults
from dirichkern.density._storage import restore
from dirichkern.discriminant._curve_results import restore_curve
from dirichkern.discriminant._results import DirichletKernelDiscriminantResults
from dirichkern.discriminant._storage import unpack
from dirichkern.io._archive import Contents, read_archive


def load(path: str | os.PathLike[str]) -> Any:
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
    return read_archive(path, _build)


def _build(saved: Contents) -> Any:
    if saved["kind"] == "density":
        return DirichletKernelDensityResults(*restore(saved))
    if saved["kind"] == "discriminant":
        return DirichletKernelDiscriminantResults(unpack(saved))
    if saved["kind"] == "tromp_curve":
        return restore_curve(saved)
    raise ValueError(f"unknown kind {saved['kind']!r}")
