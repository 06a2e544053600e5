"""The regression model: a response and compositions in, results out."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from dirichkern.data.frames import as_column, as_table, by_key, frozen
from dirichkern.data.simplex import read_sample
from dirichkern.runtime import check_bw, is_number
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import read_bandwidths
from dirichkern.typing import ColumnLike, Missing, Scale, Shares, TableLike, Zeros
from ._results import DirichletKernelRegressionResults
from ._surface import Response, Surface

# The standard error of a score takes the fourth power of a response.
_LARGEST = 1e70


class DirichletKernelRegression:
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
        epsilon: float | None = None,
    ) -> None:
        column = as_column(endog, "endog")
        if getattr(column, "ndim", 1) == 2 and column.shape[1] > 1:
            raise ValueError(
                f"endog must hold one number per row, but has shape {column.shape}. "
                "The response comes first and the compositions second."
            )
        if isinstance(zeros, str) and zeros == "faces":
            raise ValueError(
                "zeros='faces' is for densities. A local mean is a ratio, which mass on a face "
                "hardly disturbs: use zeros='replace'."
            )
        sample, kept = read_sample(
            exog,
            "exog",
            labels={"endog": column},
            covariates=covariates,
            weights=weights,
            freq_weights=freq_weights,
            groups=groups,
            total=total,
            missing=missing,
            zeros=zeros,
            epsilon=epsilon,
        )
        sample = replace(sample, index=kept.held)
        y = _numbers(kept.labels["endog"].set_axis(kept.held))
        name = getattr(column, "name", None)
        self._data = Response(sample, y, "response" if name is None else name)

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
        sample = self._data.sample
        names = [covariate.name for covariate in sample.covariates]
        given = read_bandwidths(check_bw(bw, ("cv",)), covariate_bw, names)
        scale = by_key(scale, "scale", sample.layout.names)
        return DirichletKernelRegressionResults(Surface.fit(self._data, int(degree), given, scale))


def _numbers(column: pd.Series) -> Floats:
    """Return the responses as a read-only copy."""
    try:
        table = as_table(column.astype(float) if column.dtype.kind == "b" else column, "endog")
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error} For classes, fit a discriminant.") from None
    y = table.values[:, 0]
    if (wrong := np.abs(y) > _LARGEST).any():
        raise ValueError(
            f"endog is infinite, or beyond {_LARGEST:g}, in {table.where(wrong)}. Correct it, or "
            "mark it as missing with NaN."
        )
    return frozen(y)
