"""The results of a density fit. Each method names a question and delegates it."""

from dataclasses import dataclass, field
from typing import Self, cast, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from statsmodels.iolib.summary import Summary

from dirichkern.data.simplex import Metric, Points, Sample, SimplexGrid
from dirichkern.diagrams import DiagramLike, as_diagram, columns_of
from dirichkern.models.base import AbsentError, limits_frame
from dirichkern.models.saving import Contents, pack_sample, unpack_sample
from dirichkern.runtime import (
    cached_by_exactness,
    cached_property,
    check_alpha,
    check_draws,
    is_number,
)
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Band
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.selection import BandwidthSelection, warned
from dirichkern.smoothing.theory import DirichletMixture
from dirichkern.typing import (
    Correction,
    DiagramParts,
    IntervalMethod,
    Parts,
    Region,
    Seed,
    TableLike,
    Values,
)
from ._atypicality import atypicality
from ._errors import ErrorEstimates, IntegratedAbsoluteError, IntegratedError
from ._inference import DensityPrediction, Inference
from ._landmarks import landmarks, numbered
from ._plots import DensityPlots
from ._saving import pack_fit, unpack_fit
from ._summary import density_summary
from .blend import Blend
from .plain import (
    LIMIT_CAUSES,
    Density,
    DensityData,
    FitOptions,
    field_shares,
    fit_estimate,
    hdr_levels,
    region_mass,
    rows_interval,
)


def _no_faces(zeros: str) -> AbsentError:
    return AbsentError(
        f"This fit has zeros={zeros!r}, so it has no faces. Build the model with "
        'zeros="faces" to give each pattern of zeros its own probability and density.'
    )


@dataclass(frozen=True, eq=False, repr=False)
class DirichletKernelDensityResults(DensityPlots):
    """A fitted density, as returned by `DirichletKernelDensity.fit` or ``fit_blend``.

    `points` has shape (m, k_parts), or is a `SimplexGrid`. Points are closed like the data,
    may lie on the boundary, and get no zero treatment. The columns of any table are matched
    by name, and a pandas index is kept. A point with a gap gives NaN and a warning or, with
    ``missing="impute"``, the mean over its likely completions and an interval that holds for them
    all. Densities are with respect to the first ``k_parts - 1`` parts: uniform on a triangle is 2.

    Examples
    --------
    >>> rocks = dk.datasets.load_afm()
    >>> res = dk.DirichletKernelDensity(rocks.data).fit()
    >>> list(res.get_prediction([[0.25, 0.5, 0.25]]).summary_frame())
    ['predicted', 'se', 'ci_lower', 'ci_upper']
    """

    _fit: Density
    _selection: BandwidthSelection
    _views: dict[tuple[tuple[int, ...], bool], Self] = field(default_factory=dict)

    def __repr__(self) -> str:
        kind = "blend, " if isinstance(self._fit.estimate, Blend) else ""
        return (
            f"<DirichletKernelDensityResults: {self.nobs:,} observations of {self.k_parts} parts, "
            f"{kind}bw={self.bw:.4g} ({self._selection.method})>"
        )

    @property
    def _sample(self) -> Sample:
        return self._fit.data.sample

    @property
    def bw_selection(self) -> BandwidthSelection:
        """How the bandwidth was chosen, with the criterion's curve."""
        return self._selection

    @property
    def design_effect(self) -> float:
        """How many times the groups multiply the estimate's variance, on average over the data.

        It is 1 without `groups`.
        """
        return self._fit.kernel_data.design.effects(self.bw).plain

    @property
    def effective_nobs(self) -> float:
        """The effective sample size, (sum w)^2 / sum w^2."""
        return self._fit.data.raw.effective_nobs

    @property
    def epsilon(self) -> float:
        """The largest of `epsilons`."""
        return float(self.epsilons.max())

    @property
    def correction(self) -> Correction | None:
        """The bias correction, if any."""
        return self._fit.estimate.correction

    @property
    def mass(self) -> float:
        """The integral of the estimate before any normalisation."""
        return self._fit.mass

    @property
    def reference(self) -> DirichletMixture:
        """The mixture fitted to the data, which the plug-in, `miae` and `mise` rest on.

        After a `rescaling` it describes the rescaled parts, as `bw` does.
        """
        return self._fit.estimate.data.reference

    @property
    def rescaling(self) -> pd.DataFrame:
        """The ``divisor`` of each part, which is 1 without `scale`, in a discriminant's columns."""
        return Metric(self._sample.zero_rule, self._fit.estimate.data.divisors).table(
            self.part_names
        )

    @property
    def members(self) -> pd.DataFrame:
        """For a blend, each member's ``weight`` and held-out ``log_likelihood`` of a row.

        ``attrs["gain"]`` is the blend's own log-likelihood less the plain estimate's, and
        ``attrs["gain_se"]`` its standard error. With ``zeros="faces"`` these are the interior's.
        """
        if not isinstance(blend := self._fit.estimate, Blend):
            raise AbsentError(
                "This fit has no members. They belong to a result of fit_blend(), or with "
                'zeros="faces" to each of its faces that has a density.'
            )
        return blend.members()

    @property
    def faces(self) -> pd.DataFrame:
        """With ``zeros="faces"``, the patterns of zeros that occur, the most probable first.

        The columns are ``parts``, a tuple of the parts that are not zero, ``nobs``,
        ``probability``, and its 95% interval ``ci_lower`` and ``ci_upper``, which allows for
        weights and groups.
        """
        raise _no_faces(self._sample.zeros)

    def face(self, parts: Parts) -> "DirichletKernelDensityResults":
        """With ``zeros="faces"``, return the density of the rows that have just these parts.

        Parameters
        ----------
        parts : sequence
            Names or positions of the two or more parts that are not zero on the face.

        Returns
        -------
        DirichletKernelDensityResults
            An ordinary fit in those parts. It is not multiplied by the face's probability.

        Examples
        --------
        >>> rows = [[0, k, 10 - k] for k in range(2, 8)] + [[1, 0, 0], [2, 3, 5]]
        >>> res = dk.DirichletKernelDensity(rows, zeros="faces").fit(bw=0.1)
        >>> res.faces["probability"].tolist(), res.face(["x2", "x3"]).nobs
        ([0.75, 0.125, 0.125], 6)
        """
        raise _no_faces(self._sample.zeros)

    @overload
    def pdf(self, points: pd.DataFrame) -> pd.Series: ...
    @overload
    def pdf(self, points: NDArray[np.generic] | SimplexGrid) -> Floats: ...
    @overload
    def pdf(self, points: TableLike) -> Values: ...
    def pdf(self, points: TableLike) -> Values:
        """Return the density, shape (m,); a Series for a DataFrame."""
        at = self._at(points)
        return at.series(np.exp(self._fit.log_pdf(at.nodes)), "pdf")

    def predict(self, points: TableLike | None = None) -> Values:
        """Return `pdf`, by default at the data's own rows."""
        at = self._at(points)
        return at.series(np.exp(self._fit.log_pdf(at.nodes)), "predicted")

    @overload
    def logpdf(self, points: pd.DataFrame) -> pd.Series: ...
    @overload
    def logpdf(self, points: NDArray[np.generic] | SimplexGrid) -> Floats: ...
    @overload
    def logpdf(self, points: TableLike) -> Values: ...
    def logpdf(self, points: TableLike) -> Values:
        """Return the log density, which stays finite where the density underflows."""
        at = self._at(points)
        return at.series(at.log_mean(self._fit.log_pdf(at.nodes)), "logpdf")

    @overload
    def atypicality(self, points: pd.DataFrame | None = None) -> pd.Series: ...
    @overload
    def atypicality(self, points: NDArray[np.generic] | SimplexGrid) -> Floats: ...
    @overload
    def atypicality(self, points: TableLike) -> Values: ...
    def atypicality(self, points: TableLike | None = None) -> Values:
        """Return the share of the mass that has a higher density than each point.

        It is 0 at the mode and near 1 for an unusual composition: above 0.95 a point lies outside
        the contour that encloses 95% of the mass. With ``zeros="faces"`` a point is judged on its
        own face or, if that has no density, by the share of the mass on more probable faces.

        Parameters
        ----------
        points : array_like, DataFrame or SimplexGrid, shape (m, k_parts), optional
            By default the data's own rows, with their zeros treated. Each is then left out of
            the estimate that judges it, together with its group or its copies, and in a blend with
            its fold.

        Returns
        -------
        ndarray or Series, shape (m,)
            For the data's own rows a Series, with the data's index or else their positions.

        Examples
        --------
        >>> import pandas as pd
        >>> shares = pd.Series([0.30, 0.32, 0.35, 0.36, 0.40, 0.90], list("abcdef"))
        >>> dk.DirichletKernelDensity(shares).fit(bw=0.01).atypicality().idxmax()
        'f'
        """
        if points is None:
            return pd.Series(self._atypicality(None), self._sample.index, name="atypicality")
        at = self._at(points)
        return at.series(self._atypicality(at.nodes), "atypicality")

    def _atypicality(self, points: Nodes | None) -> Floats:
        return atypicality(self._fit, points)

    def conf_int(
        self,
        points: TableLike | None = None,
        alpha: float = 0.05,
        *,
        method: IntervalMethod = "robust",
        simultaneous: bool = False,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """Return confidence intervals for the density.

        Parameters
        ----------
        points : array_like, DataFrame or SimplexGrid, shape (m, k_parts), optional
        alpha : float
            The significance level.
        method : {"robust", "adaptive", "asymptotic"}
            "robust" corrects for bias and covers the true density; it is not centred on the
            estimate. "adaptive" widens it where bias is left, as against a crowded edge, and
            lowers its upper limit far from the data, where it assumes that no tight cluster lies
            unseen. "asymptotic" is Theorem 5's interval, which covers the estimate's mean.
        simultaneous : bool
            Whether the intervals are to hold at all the points at once.
        rng : int or Generator, optional
            Seeds the multiplier bootstrap of a simultaneous band.

        Returns
        -------
        DataFrame
            The columns ``ci_lower`` and ``ci_upper``.

        Warns
        -----
        IntervalWarning
            If the data show that the intervals cover too little: with too many parts, or with a
            peak that is narrower than the kernel.
        """
        at, band = self._at(points), Band(check_alpha(alpha), simultaneous, rng)
        return limits_frame(at, Inference.at(self._fit, at.nodes, method).interval(band))

    def get_prediction(
        self, points: TableLike | None = None, *, method: IntervalMethod = "robust"
    ) -> DensityPrediction:
        """Return the estimate with its standard error and interval; see `conf_int`."""
        at = self._at(points)
        return DensityPrediction(at, Inference.at(self._fit, at.nodes, method))

    def diagnostics(self, points: TableLike | None = None) -> pd.DataFrame:
        """Return what the theory says of the plain estimate at each point.

        By default the points are those of `summary`, indexed as "mode", "centre", "edge 1" and so
        on for any data. A last column, ``name``, then has the summary's names, such as "low M".

        Returns
        -------
        DataFrame
            ``regime``
                "interior", or "boundary" if a part other than the largest is below 2 b.
            ``boundary_parts``, ``boundary_ratios``
                Tuples of those parts' names, and of their s / b.
            ``variance_order``
                The variance is of order 1 / (n b^order).
            ``variance``, ``variance_exact``, ``variance_sample``
                From Theorem 1's limit, from the exact A_b, and from the sample.
            ``bias``, ``bias_over_se``
                The estimate at 2 b less that at b, and its ratio to Theorem 1's standard error.
            ``local_nobs``
                The effective number of observations that carry the estimate.
            ``local_bw``
                The bandwidth that would balance this bias and variance (Corollary 1).
            ``in_uniform_region``
                Whether the point lies in the region of Theorem 4.
        """
        at = self._reported(points)
        found = Inference.at(self._fit, at.nodes).diagnostics(at)
        return numbered(found) if points is None else found

    def _reported(self, points: TableLike | None) -> Points:
        return self._landmarks if points is None else self._at(points)

    @cached_by_exactness
    def _landmarks(self) -> Points:
        return landmarks(self._fit)

    @cached_property
    def _errors(self) -> ErrorEstimates:
        return ErrorEstimates(self._fit.estimate, self._fit.normalize)

    def miae(self) -> IntegratedAbsoluteError:
        """Return the mean integrated absolute error, if `reference` were the truth."""
        return self._errors.miae

    def mise(self) -> IntegratedError:
        """Return the mean integrated squared error, if `reference` were the truth."""
        return self._errors.mise

    def hdr_levels(self, probabilities: ArrayLike = (0.5, 0.9)) -> Floats:
        """Return the values of `pdf` whose contours enclose these shares of the mass."""
        return hdr_levels(self._fit, probabilities)

    def probability(self, region: Region) -> float:
        """Return the share of the estimate's mass that lies in a region.

        Parameters
        ----------
        region : callable
            Takes a DataFrame of closed compositions, with a column for each part, and
            returns True for the rows that are inside. The parts sum to 1 whatever the unit of
            the data, so 40% is 0.4. The function is also tried on a few rescaled rows, to
            warn of limits in another unit.

        Examples
        --------
        >>> res = dk.DirichletKernelDensity([0.3, 0.4, 0.6, 0.7]).fit(bw=0.05)
        >>> round(res.probability(lambda s: s["x1"] > 0.5), 2)
        0.5
        """
        return region_mass(self._fit, region)

    def probability_interval(self, region: Region, alpha: float = 0.05) -> tuple[float, float]:
        """Return a confidence interval for the true probability of a region; see `probability`.

        It is Wilson's interval for the share of the rows that lie in the region, as they were
        measured and with their zeros. That share has no smoothing bias. The interval is widened to
        hold `probability`, and allows for weights, groups and filled gaps.

        Examples
        --------
        >>> res = dk.DirichletKernelDensity(dk.datasets.load_afm().data).fit()
        >>> np.round(res.probability_interval(lambda s: s["F"] > 0.5), 2)
        array([0.12, 0.18])
        """
        alpha = check_alpha(alpha)
        return rows_interval(self._fit.data, region, self.probability(region), alpha)

    def _masses(self) -> tuple[Floats, Floats]:
        """Return nodes, and the estimate's mass at each."""
        self._fit.distribution.require_mass("The share of a field")
        return self._fit.nodes()

    def field_shares(
        self, diagram: DiagramLike, parts: DiagramParts | None = None, *, alpha: float = 0.05
    ) -> pd.DataFrame:
        """Return the share of the density in each field of a diagram.

        Parameters
        ----------
        diagram : str or Diagram
            "usda", "shepard", "folk", "afm", "qfl", "qap", or one's own.
        parts : mapping or sequence, optional
            As in `Diagram.classify`. Of more than three parts, their `subcomposition` is used.
        alpha : float
            The significance level.

        Returns
        -------
        DataFrame
            A row for each field, and "unclassified" for any mass outside them all. The columns
            ``probability``, ``ci_lower`` and ``ci_upper`` are as in `probability` and
            `probability_interval`. ``observed`` is the weighted share of the rows themselves.

        Examples
        --------
        >>> res = dk.DirichletKernelDensity(dk.datasets.load_afm().data).fit()
        >>> list(res.field_shares("afm").index)
        ['tholeiitic', 'calc-alkaline']
        """
        diagram, alpha = as_diagram(diagram), check_alpha(alpha)
        columns = columns_of(diagram, self._sample.layout, parts)
        kept = sorted(columns)
        shown = self if self.k_parts == 3 else self.subcomposition(self._named(kept))
        order = [kept.index(column) for column in columns]
        return field_shares(diagram, order, *shown._masses(), shown._fit.data, alpha)

    def rvs(self, size: int = 1, *, rng: Seed = None) -> Floats:
        """Return draws from the normalised estimate, shape (size, k_parts); 1-D for 1-D data."""
        size = check_draws("size", size, self.k_parts)
        draws = self._draws(size, np.random.default_rng(rng))
        return draws[:, 0] if self._sample.layout.flat else draws

    def _draws(self, size: int, rng: np.random.Generator) -> Floats:
        return self._fit.sample(size, rng)

    def subcomposition(self, parts: Parts, *, merge_rest: bool = False) -> Self:
        """Return the same kind of fit on some of the parts, closed again.

        Parameters
        ----------
        parts : sequence
            Names or positions of parts. Rows that are zero in all of them are left out.
        merge_rest : bool
            Whether the other parts are added up into a last part, instead of dropped.

        Returns
        -------
        DirichletKernelDensityResults
            With a bandwidth of its own, unless this fit's was given as a number.
        """
        key = (self._sample.layout.positions(parts), bool(merge_rest))
        if key not in self._views:
            self._views[key] = self._refitted(*key)
        return self._views[key]

    def _refitted(self, chosen: tuple[int, ...], merge_rest: bool) -> Self:
        data, fit = DensityData(self._sample.subcomposition(chosen, merge_rest)), self._fit
        chooses = self._selection.method != "fixed" and data.varies
        bw = self._selection.method if chooses else fit.bw
        options = FitOptions(bw, type(fit.estimate), fit.normalize, fit.scale)
        return cast(Self, fit_density(data, options.on(chosen, merge_rest)))

    def summary(
        self,
        first: TableLike | None = None,
        /,
        alpha: float | None = None,
        *,
        points: TableLike | None = None,
    ) -> Summary:
        """Return a report on the fit, and on the density at some points.

        Parameters
        ----------
        first : optional
            The `points` or, as in every model, `alpha`: ``summary(0.1)`` gives 90% intervals. For
            a single proportion that number could be either, so it must be named.
        alpha : float, optional
            The significance level, by default 0.05.
        points : array_like or DataFrame, optional
            By default the mode, the mean composition ("centre") and, for up to three parts, the
            mean of the 5% of the data that have least of it ("low M").

        Returns
        -------
        statsmodels.iolib.summary.Summary
            With ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``.
        """
        if is_number(first) and alpha is None:
            if self.k_parts == 2 and self._sample.layout.total is not None and points is None:
                raise TypeError(
                    f"summary({first!r}) could mean a significance level or a point. Pass "
                    f"alpha={first!r} or points={first!r}."
                )
            alpha = cast(float, first)
        elif first is not None:
            if points is not None:
                raise TypeError("summary was given its points twice. Pass them once.")
            points = first
        return self._summary(points, check_alpha(0.05 if alpha is None else alpha))

    def _summary(self, points: TableLike | None, alpha: float) -> Summary:
        return density_summary(
            self._fit, self._errors, self._selection, self._reported(points), alpha
        )

    def _contents(self) -> Contents:
        own = {"kind": "density", "scale_asked": self._fit.scale}
        return own | pack_sample(self._sample) | pack_fit(self._fit, self._selection)


def fit_density(data: DensityData, options: FitOptions) -> DirichletKernelDensityResults:
    """Return a new fit, after a warning if its bandwidth lies at a limit of the search."""
    fit, selection = fit_estimate(data, options)
    return DirichletKernelDensityResults(fit, warned(selection, LIMIT_CAUSES))


def restore_density(saved: Contents) -> DirichletKernelDensityResults:
    """Return the fit that was saved."""
    return DirichletKernelDensityResults(
        *unpack_fit(saved, unpack_sample(saved).with_copies(), saved["scale_asked"])
    )
