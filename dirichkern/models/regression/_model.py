"""The regression model: a response and compositions in, results out."""

from typing import Literal

import numpy as np
import pandas as pd

from dirichkern.data.frames import as_column, as_table, frozen
from dirichkern.data.simplex import DataOptions, read_sample
from dirichkern.models.base import Model
from dirichkern.runtime import called, is_number
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import read_bandwidths
from dirichkern.typing import ColumnLike, Epsilon, Missing, Scale, Shares, TableLike, Zeros
from ._results import DirichletKernelRegressionResults
from ._surface import Response, Surface

# The standard error of a score takes the fourth power of a response.
_LARGEST = 1e70


class DirichletKernelRegression(Model):
    """Kernel regression of a number, such as pH, depth or recovery, on a composition.

    At each composition a plane or a constant is fitted by least squares, with the Dirichlet
    kernel as its weights (Genest & Ouimet, arXiv:2408.07209).

    Parameters
    ----------
    endog : array_like, shape (nobs,)
        The response.
    exog : array_like or DataFrame, shape (nobs, k_parts)
        The compositions.
    covariates : DataFrame, Series or mapping, optional
        What else is known of each row, as in `DirichletKernelDiscriminant`.
    weights, freq_weights, groups, total, missing, zeros, epsilon
        As in `DirichletKernelDensity`. A missing response counts as a missing value.

    Examples
    --------
    >>> afm, silica = dk.datasets.load_afm().data, dk.datasets.load_rocks().data["SiO2"]
    >>> res = dk.DirichletKernelRegression(silica, afm).fit()
    >>> res.predict([[62, 30, 8], [25, 45, 30]]).round()
    array([65., 50.])
    """

    _example = "pH ~ sand + silt + clay"
    _data: Response

    def __init__(
        self,
        endog: ColumnLike,
        exog: TableLike,
        *,
        covariates: TableLike | None = None,
        weights: ColumnLike | None = None,
        freq_weights: ColumnLike | None = None,
        groups: ColumnLike | None = None,
        total: float | None = None,
        missing: Missing = "raise",
        zeros: Zeros = "replace",
        epsilon: Epsilon | None = None,
    ) -> None:
        column = as_column(endog, "endog")
        shape = (
            np.array(column, object).shape if isinstance(column, list | tuple) else np.shape(column)
        )
        if len(shape) == 2 and shape[1] > 1:
            raise ValueError(
                f"{called('endog')} must hold one number per row, but has shape {shape}. "
                "A composition cannot be the response: regress one part or log-ratio at a time. If "
                "these are the parts, swap them: the response comes first, the compositions second."
            )
        given = weights, freq_weights, groups, total, missing, zeros, epsilon, covariates
        sample, kept = read_sample(exog, DataOptions(*given), column)
        y = _numbers(pd.Series(kept.endog.array, sample.index))
        name = getattr(column, "name", None)
        self._data = Response(sample.with_copies(y), y, "response" if name is None else name)

    def __repr__(self) -> str:
        data = self._data
        return f"<DirichletKernelRegression: {data.name!r} on {data.sample.nobs:,} observations>"

    def fit(
        self,
        bw: float | Literal["cv"] = "cv",
        *,
        degree: Literal[0, 1] = 1,
        scale: Scale = "auto",
        covariate_bw: float | Shares | None = None,
    ) -> DirichletKernelRegressionResults:
        """Choose a bandwidth and return a new, immutable result.

        Parameters
        ----------
        bw : float or "cv"
            The bandwidth, or "cv" for the one with the least held-out squared error. A number
            gives the published estimator wherever that is well determined. Elsewhere the local
            slopes are drawn towards those of one regression on all rows.
        degree : {1, 0}
            1 fits a plane at each point, and stops at a bound that the responses pile up on, such
            as 0 and 1. 0 takes the local mean, which stays within the range of the responses, and
            flattens a trend towards the edges of the data.
        scale : {"auto", "none", "sqrt", "mean", "dispersion"}, mapping or array_like
            As in `DirichletKernelDiscriminant.fit`. With ``bw="cv"`` and more than three parts,
            "auto" lets the score choose a rescaling of the parts, and how far all local slopes
            are drawn towards the overall ones.
        covariate_bw : float or mapping, optional
            The bandwidths of some or all covariates, in place of searching them.

        Returns
        -------
        DirichletKernelRegressionResults
        """
        if not is_number(degree) or degree not in (0, 1):
            raise ValueError(f"degree must be 0 or 1 for a regression, not {degree!r}.")
        given = read_bandwidths(bw, covariate_bw, self._data.sample)
        return DirichletKernelRegressionResults(Surface.fit(self._data, given, scale, int(degree)))


def _numbers(column: pd.Series) -> Floats:
    """Return the responses as a read-only copy."""
    try:
        table = as_table(column.astype(float) if column.dtype.kind == "b" else column, "endog")
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error} For classes, fit a discriminant.") from None
    y = table.values[:, 0]
    if (wrong := np.abs(y) > _LARGEST).any():
        raise ValueError(
            f"{called('endog')} is infinite, or beyond {_LARGEST:g}, in {table.where(wrong)}. "
            "Correct it, or mark it as missing with NaN."
        )
    return frozen(y)
