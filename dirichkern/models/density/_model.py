"""The density model: data in, results out."""

import numpy as np

from dirichkern.data.simplex import DataOptions, read_sample
from dirichkern.models.base import Model
from dirichkern.runtime import DataWarning, called, check_bw, check_choice, listing, warn
from dirichkern.typing import (
    ColumnLike,
    Correction,
    Epsilon,
    Missing,
    Scale,
    Selector,
    TableLike,
    Zeros,
)
from ._faces_results import fit_faces
from ._results import DirichletKernelDensityResults, fit_density
from .blend import Blend
from .corrections import ESTIMATORS
from .faces import Strata
from .plain import SELECTORS, DensityData, Estimate, FitOptions, asked_scale


class DirichletKernelDensity(Model):
    """The Dirichlet kernel density estimator of Ouimet & Tolosana-Delgado (2022).

    Parameters
    ----------
    endog : array_like or DataFrame, shape (nobs, k_parts)
        One composition in each row, in any unit: rows are divided by their sums. A 1-D
        array of values in [0, 1] is the two-part case, the Beta kernel. Tables of polars,
        pyarrow, Dask and xarray, and records, are read by name like a DataFrame.
    weights : array_like, shape (nobs,), optional
        Masses or sampling weights. Their scale does not matter.
    freq_weights : array_like, shape (nobs,), optional
        Counts of separate observations. Rows that are merely repeated count as one in intervals,
        unless rounding explains the tie.
    groups : array_like, shape (nobs,) or (nobs, k), optional
        The profile, drill hole, thin section or study of each row. Rows of one group may
        depend on each other, and the bandwidth, intervals and errors allow for that. With
        several columns, such as survey and profile, the rows of a group agree in all of them.
    total : float, optional
        What a whole row would sum to. The remainder becomes a last part, named "rest".
    missing : {"raise", "drop", "impute"}
        What to do about rows with a missing value. "impute" fills the gaps among the parts from
        the ratios of those that a row has, here and in new points. It assumes that a gap says
        nothing more about the value, so it is not for values below a detection limit.
    zeros : {"replace", "shift", "keep", "raise", "faces"}
        "replace" sets zeros to `epsilon` and shrinks the rest of their rows. "shift" is the
        paper's ``(1 - k_parts * epsilon) * x + epsilon`` on every row. With "keep", a row
        that has a zero adds nothing inside the simplex. "faces" takes zeros as true: each
        pattern of them gets a probability and a density of its own, in the results' `faces`
        and `face`, and `pdf` is the interior's density times the interior's probability.
    epsilon : float or mapping, optional
        A share of the whole, for all parts or for some by name: ``{"As": 1e-6}``. The default is
        half the lower decile of a part's other values, and at most 0.005.

    Examples
    --------
    >>> rows = [[20, 30, 50], [60, 30, 10], [5, 15, 80], [40, 40, 20]]
    >>> res = dk.DirichletKernelDensity(rows).fit(bw=0.1)
    >>> res.logpdf([[0.3, 0.3, 0.4], [0, 0.2, 0.8]])
    array([1.05925123, 1.81292835])
    """

    _example, _has_response = "sand + silt + clay", False
    _data: DensityData

    def __init__(
        self,
        endog: TableLike,
        *,
        weights: ColumnLike | None = None,
        freq_weights: ColumnLike | None = None,
        groups: ColumnLike | None = None,
        total: float | None = None,
        missing: Missing = "raise",
        zeros: Zeros = "replace",
        epsilon: Epsilon | None = None,
    ) -> None:
        options = DataOptions(weights, freq_weights, groups, total, missing, zeros, epsilon)
        sample = read_sample(endog, options)[0].with_copies()
        unseen = np.flatnonzero(sample.x[0] == 0)
        empty = [sample.layout.names[part] for part in unseen if not sample.x[:, part].any()]
        if empty and sample.nobs > sample.k_parts and zeros != "faces":
            warn(
                f"{called('endog')} is zero in every row for {listing(empty)}, so the data lie on "
                "a face of the simplex and have no density inside it. Leave out what is always "
                "zero.",
                DataWarning,
            )
        self._data = DensityData(sample)

    def __repr__(self) -> str:
        sample = self._data.sample
        return f"<DirichletKernelDensity: {sample.nobs:,} observations of {sample.k_parts} parts>"

    def fit(
        self,
        bw: float | Selector = "plugin",
        *,
        correction: Correction | None = None,
        normalize: bool = False,
        scale: Scale = None,
    ) -> DirichletKernelDensityResults:
        """Choose a bandwidth and return a new, immutable result.

        Parameters
        ----------
        bw : float or {"plugin", "lscv", "lcv", "amise", "amiae", "paper"}
            The bandwidth b, or its selector. "plugin" minimises the MIAE under a Dirichlet
            mixture fitted to the data. "lscv" and "lcv" cross-validate the squared error and
            the likelihood. "amise" and "amiae" apply Theorems 2 and 3 to that mixture, and
            "paper" is ``n ** (-2 / (d + 4))``. With ``zeros="faces"`` a selector chooses for
            each face, and a number holds for all.
        correction : {None, "jln", "ts"}
            A multiplicative bias correction, after Jones, Linton and Nielsen or after Terrell
            and Scott. A corrected estimate is always normalised.
        normalize : bool
            Whether to divide the estimate by its integral.
        scale : {"auto", "none", "sqrt", "mean", "dispersion"}, mapping or array_like, optional
            What each part is divided by before the kernel sees it, so that a trace is not smoothed
            away: 1, the root of its mean, its mean, its variance / mean, or given divisors. If a
            part is thin, "auto" takes the best of the first four. Densities, intervals and
            draws are still those of the parts as they were given.

        Returns
        -------
        DirichletKernelDensityResults
        """
        check_choice("correction", correction, list(ESTIMATORS))
        return self._fit(bw, ESTIMATORS[correction], bool(normalize), scale)

    def fit_blend(
        self, bw: float | Selector = "plugin", *, scale: Scale = None
    ) -> DirichletKernelDensityResults:
        """Return the most accurate density: a blend of Dirichlet kernels and mixtures.

        The members are weighted by how well they predict rows that they were not fitted to.
        The blend integrates to 1 and is the same at every run. Intervals and diagnostics stay
        those of the plain estimate, and `miae` and `mise` are not available.

        Parameters
        ----------
        bw : float or str
            The plain estimate's bandwidth or its selector, as in `fit`. The blend's kernels have
            multiples of it.
        scale : optional
            As in `fit`.

        Returns
        -------
        DirichletKernelDensityResults
            Its `members` has the weights.

        Examples
        --------
        >>> res = dk.DirichletKernelDensity(dk.datasets.load_afm().data).fit_blend()
        >>> round(float(res.members["weight"].sum()), 6)
        1.0
        """
        results = self._fit(bw, Blend, True, scale)
        # The weights are fitted here and now, though other faces wait until they are needed.
        if isinstance(blend := results._fit.estimate, Blend):
            blend.members()
        return results

    def _fit(
        self, bw: float | Selector, kind: type[Estimate], normalize: bool, scale: Scale
    ) -> DirichletKernelDensityResults:
        sample = self._data.sample
        options = FitOptions(check_bw(bw, SELECTORS), kind, normalize, asked_scale(scale, sample))
        if sample.zeros == "faces":
            return fit_faces(Strata(sample, options))
        return fit_density(self._data, options)
