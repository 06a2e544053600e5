"""The results of a discriminant fit. Each method names a question and delegates it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.simplex import Points, SimplexGrid, check_ranges, with_covariates
from dirichkern.models.base import Prediction, limits_frame
from dirichkern.models.classifier import LocalClasses, class_index, class_position
from dirichkern.models.saving import Contents
from dirichkern.runtime import check_alpha, check_whole
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.inference import Band
from dirichkern.typing import ColumnLike, Labels, Parts, Seed, TableLike
from ._balance import Separation, grade_recovery, mass_balance, predicted_balance, read_feed
from ._densities import Difference
from ._fit import Discriminant
from ._maps import Plane, triangle, triangle_frame
from ._permutation import ClassTest, class_test
from ._plots import DiscriminantPlots
from ._scores import CrossValidation, confusion, cross_validation
from ._summary import discriminant_summary


class _Leaders(NamedTuple):
    """The most probable class at each of some points, whose numbers are `codes`."""

    local: LocalClasses
    codes: Ints
    predicted: np.ndarray
    probability: Floats
    local_nobs: Floats
    supported: Bools

    @classmethod
    def of(cls, fit: Discriminant, at: Points) -> "_Leaders":
        local, labels = fit.local(at.nodes), class_index(fit.data.classes).to_numpy()
        codes, p = local.probabilities.argmax(axis=1), local.probabilities.max(axis=1)
        return cls(local, codes, labels[codes], p, local.local_nobs, local.supported)

    def interval(self, band: Band) -> tuple[Floats, Floats]:
        limits = np.empty((2, len(self.codes)))
        for code in np.unique(self.codes).tolist():
            np.copyto(limits, self.local.interval(code, band.alpha), where=self.codes == code)
        return limits[0], limits[1]


class ClassPrediction(Prediction):
    """The most probable class at some points. Intervals are those of its probability."""

    _columns = "predicted", "probability"


@dataclass(frozen=True, eq=False, repr=False)
class DirichletKernelDiscriminantResults(DiscriminantPlots):
    """A fitted discriminant, as returned by `DirichletKernelDiscriminant.fit`.

    `points` are as in `DirichletKernelDensityResults`, and by default the data's own rows. If the
    model has covariates, `covariates` gives a column or one value for each, unless `points` does.

    Examples
    --------
    >>> rocks = dk.datasets.load_afm()
    >>> res = dk.DirichletKernelDiscriminant(rocks.labels, rocks.data).fit()
    >>> res.support([[30, 45, 25], [45, 2, 53]])["supported"].tolist()
    [True, False]
    """

    _fit: Discriminant

    def __repr__(self) -> str:
        return (
            f"<DirichletKernelDiscriminantResults: {self.nobs:,} observations in "
            f"{len(self.classes)} classes, bw={self.bw:.4g} ({self.bw_selection.method})>"
        )

    @property
    def classes(self) -> list[Hashable]:
        """The labels: in the order of their categories, else sorted, else as first seen."""
        return list(self._fit.data.classes)

    @property
    def priors(self) -> pd.Series:
        """The prior of each class."""
        priors = self._fit.classifier.streams.priors
        return pd.Series(priors, class_index(self.classes), name="prior", copy=True)

    def _by_class(self, at: Points, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(at.spread(values), at.index, class_index(self.classes))

    def predict_proba(
        self, points: TableLike | None = None, *, covariates: TableLike | None = None
    ) -> pd.DataFrame:
        """Return the probabilities, with a column for each class. Rows sum to one."""
        at = self._predicted_at(points, covariates)
        return self._by_class(at, self._fit.classifier.probabilities(at.nodes))

    def predict_log_proba(
        self, points: TableLike | None = None, *, covariates: TableLike | None = None
    ) -> pd.DataFrame:
        """Return the logarithms of `predict_proba`, which stay finite where it underflows."""
        at = self._predicted_at(points, covariates)
        return self._by_class(at, self._fit.classifier.log_probabilities(at.nodes))

    def predict(
        self,
        points: TableLike | None = None,
        *,
        abstain: bool = False,
        covariates: TableLike | None = None,
    ) -> Labels:
        """Return the most probable class, shape (m,); a Series for a DataFrame.

        With `abstain`, a point that `support` flags gets None.
        """
        at, classifier = self._predicted_at(points, covariates), self._fit.classifier
        best = classifier.probabilities(at.nodes).argmax(axis=1)
        labels = class_index(self.classes).to_numpy()[best]
        if abstain:
            labels = labels.astype(object)
            labels[~classifier.local(at.nodes).supported] = None
        return at.series(labels, "predicted", object if abstain else None)

    def get_prediction(
        self, points: TableLike | None = None, *, covariates: TableLike | None = None
    ) -> ClassPrediction:
        """Return the most probable class, with its probability, interval and support."""
        at = self._predicted_at(points, covariates)
        return ClassPrediction(at, _Leaders.of(self._fit, at))

    def conf_int(
        self,
        points: TableLike | None = None,
        label: Hashable = None,
        alpha: float = 0.05,
        *,
        covariates: TableLike | None = None,
    ) -> pd.DataFrame:
        """Return bias-corrected pointwise intervals for the probability of a class.

        By default that is each point's most probable one, which `predict` names. The columns are
        ``ci_lower`` and ``ci_upper``. An unsupported point gets 0 and 1.
        """
        at, alpha = self._at(points, covariates), check_alpha(alpha)
        if label is None:
            return limits_frame(at, _Leaders.of(self._fit, at).interval(Band(alpha)))
        code = class_position(self.classes, label)
        return limits_frame(at, self._fit.local(at.nodes).interval(code, alpha))

    def pred_table(self) -> pd.DataFrame:
        """Return the cross-validated confusion table: rows are observed, columns predicted."""
        return confusion(self._fit)

    def cross_validation(self, alpha: float = 0.05) -> CrossValidation:
        """Return the accuracy, Brier score and log loss of the held-out predictions."""
        return cross_validation(self._fit, check_alpha(alpha))

    def test_classes(self, rng: Seed = None, *, permutations: int = 999) -> ClassTest:
        """Test whether the classes differ in their compositions, in place, spread or shape.

        Labels are permuted between rows or, if the model has groups, between whole groups. Each
        row keeps its weight. Priors and covariates play no part, and a large class is thinned.

        Parameters
        ----------
        rng : int or Generator, optional
            The seed, for a p-value that can be repeated.
        permutations : int
            How many to draw.

        Examples
        --------
        >>> rocks = dk.datasets.load_afm()
        >>> res = dk.DirichletKernelDiscriminant(rocks.labels, rocks.data).fit(0.02)
        >>> res.test_classes(rng=0).pvalue
        0.001
        """
        draws = check_whole("permutations", permutations, 1)
        return class_test(self._fit.data, draws, np.random.default_rng(rng))

    def difference_map(
        self,
        first: Hashable,
        second: Hashable,
        parts: Parts | None = None,
        steps: int = 100,
        *,
        merge_rest: bool = False,
        bw: float | None = None,
        alpha: float = 0.05,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """Return the density of the `first` class less that of the `second`, over a triangle.

        `parts`, `steps` and `merge_rest` are as in `tromp_map`. Both estimates take one `bw`, by
        default four times the larger of the classes' own. Priors play no part.

        Returns
        -------
        DataFrame
            A row for each node, with its three parts, the ``difference``, and a simultaneous band
            from ``ci_lower`` to ``ci_upper``. The band is for the densities as smoothed, so where
            it leaves out zero they differ at or near that node. ``attrs`` holds ``bw``.
        """
        view = triangle(self._fit, parts, merge_rest, None).view
        compared = Difference.of(view, self.classes, (first, second), bw)
        return compared.frame(
            view.names, SimplexGrid(3, steps), Band(check_alpha(alpha), True, rng)
        )

    def separation(self) -> Separation:
        """Return the yields, each part's grade and recovery in each stream, and the entropy."""
        return mass_balance(self._fit)

    def predict_products(
        self,
        feed: TableLike,
        weights: ColumnLike | None = None,
        *,
        covariates: TableLike | None = None,
    ) -> Separation:
        """Return the yields, grades and recoveries that a new feed would give.

        Degree 0 blurs the partition, which would understate the grades. So unless the bandwidth
        was given as a number, the feed is divided by fits of degree 1 with the same kernel.

        Parameters
        ----------
        feed : array_like or DataFrame, shape (m, k_parts)
            The compositions of its particles.
        weights : array_like, shape (m,), optional
            Their masses.
        covariates : optional
            Their covariates, if the model has any.

        Returns
        -------
        Separation
            Its ``conf_int()`` allows for the error of the fitted partition. It takes the feed
            as given, and the process as unchanged.

        Examples
        --------
        >>> old, new = (dk.datasets.simulate_flotation(5000, rng=seed) for seed in (0, 1))
        >>> res = dk.DirichletKernelDiscriminant(old.labels, old.data).fit(0.02)
        >>> res.predict_products(new.data, new.weights).yields.round(1).tolist()
        [0.3, 0.7]
        """
        at = self._sample.layout.points(feed, "feed")
        at = with_covariates(at, feed, self._sample.covariates, covariates)
        check_ranges(self._sample.covariates, at.nodes)
        return predicted_balance(self._fit, read_feed(at, weights, self.k_parts))

    def grade_recovery(self, label: Hashable, part: Hashable) -> pd.DataFrame:
        """Return the grade and the recovery of a part in a product, as more feed is sent to it.

        Returns
        -------
        DataFrame
            At each ``yield``, the ``grade`` and ``recovery`` if the particles most likely to go
            to `label` were taken first, and the ``ideal_grade`` and ``ideal_recovery`` if the
            richest were, which only liberation limits. Its ``attrs`` hold the actual ``yield``,
            ``grade`` and ``recovery``, and the ``feed_grade``. All are shares.
        """
        return grade_recovery(self._fit, label, part)

    def tromp_map(
        self,
        label: Hashable,
        parts: Parts | None = None,
        steps: int = 100,
        *,
        merge_rest: bool = False,
        covariates: TableLike | None = None,
        alpha: float = 0.05,
    ) -> pd.DataFrame:
        """Return the probability of one class over a triangle.

        Parameters
        ----------
        label
            The class, such as the concentrate.
        parts : sequence, optional
            The corners, if there are more than three parts. The subcomposition gets its own
            bandwidth, unless this fit's was given as a number, and is not rescaled.
        steps : int
            The steps of the `SimplexGrid`.
        merge_rest : bool
            Whether the third corner is the sum of all but the two `parts`.
        covariates : mapping, optional
            One value for each covariate at which to map, as ``{"size": 75}``. The map is
            fitted without those that it does not name.
        alpha : float
            The significance level of the intervals.

        Returns
        -------
        DataFrame
            A row for each node, with its three parts, ``probability``, ``ci_lower``,
            ``ci_upper``, ``local_nobs`` and ``supported``. Its ``attrs`` hold ``bw``, ``nobs``
            and ``n_left_out``, the observations that are zero in all three parts.
        """
        code, alpha = class_position(self.classes, label), check_alpha(alpha)
        shown = triangle(self._fit, parts, merge_rest, covariates)
        return triangle_frame(shown, code, SimplexGrid(3, steps), alpha)

    def covariate_map(
        self,
        label: Hashable,
        part: Hashable,
        covariate: Hashable,
        steps: int = 60,
        *,
        alpha: float = 0.05,
    ) -> pd.DataFrame:
        """Return the probability of one class against a part and a numeric covariate.

        This is the size-by-grade map: a fit on that part and the sum of the others, with that
        covariate alone. None takes the part that varies most. The columns
        are the two axes, then those of `tromp_map`.
        """
        code, alpha = class_position(self.classes, label), check_alpha(alpha)
        return Plane.of(self._fit, part, covariate, steps).frame(code, alpha)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return a report on the classes, the bandwidth and the held-out predictions."""
        return discriminant_summary(self._fit, check_alpha(alpha))

    def _contents(self) -> Contents:
        return self._fit.pack() | {"kind": "discriminant"}
