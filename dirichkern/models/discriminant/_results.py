"""The results of a discriminant fit. Each method names a question and delegates it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.simplex import Points, SimplexGrid, check_ranges, with_covariates
from dirichkern.diagrams import DiagramLike, as_diagram, columns_of
from dirichkern.models.base import AbsentError, Prediction, limits_frame
from dirichkern.models.classifier import LocalClasses, class_index, class_position
from dirichkern.models.saving import Contents
from dirichkern.runtime import check_alpha, check_whole
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.inference import Band
from dirichkern.typing import ColumnLike, DiagramParts, Labels, Parts, Seed, TableLike
from ._balance import Separation, grade_recovery, mass_balance, predicted_balance, read_feed
from ._calibration import check_widths, class_sets
from ._densities import Difference
from ._fields import shares_by_class
from ._fit import Discriminant
from ._maps import Plane, triangle, triangle_frame
from ._permutation import ClassTest, class_test
from ._plots import DiscriminantPlots
from ._scores import CrossValidation, confusion, cross_validation, members_table
from ._summary import discriminant_summary
from .blend import BlendedClassifier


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
        p = at.mean(local.probabilities)
        codes = p.argmax(axis=1)
        return cls(local, codes, labels[codes], p.max(axis=1), local.local_nobs, local.supported)

    def interval(self, band: Band) -> tuple[Floats, Floats]:
        limits = np.empty((2, len(self.codes)))
        for code in np.unique(self.codes).tolist():
            np.copyto(limits, self.local.interval(code, band.alpha), where=self.codes == code)
        return check_widths(self.local, (limits[0], limits[1]))


class ClassPrediction(Prediction):
    """The most probable class at some points. Intervals are those of its probability."""

    _columns = "predicted", "probability"


@dataclass(frozen=True, eq=False, repr=False)
class DirichletKernelDiscriminantResults(DiscriminantPlots):
    """A fitted discriminant, as returned by `DirichletKernelDiscriminant.fit` or `fit_blend`.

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

    @property
    def members(self) -> pd.DataFrame:
        """For a blend, each member's ``weight``, and its held-out ``brier`` and ``log_loss``."""
        if not isinstance(classifier := self._fit.classifier, BlendedClassifier):
            raise AbsentError("This fit has no members. They belong to a result of fit_blend().")
        return members_table(classifier)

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
        return self._by_class(at, at.log_mean(self._fit.classifier.log_probabilities(at.nodes)))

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
        best = at.mean(classifier.probabilities(at.nodes)).argmax(axis=1)
        labels = class_index(self.classes).to_numpy()[best]
        if abstain:
            labels = labels.astype(object)
            labels[at.mean(classifier.local(at.nodes).supported) < 0.5] = None
        return at.series(labels, "predicted", object if abstain else None)

    def predict_set(
        self,
        points: TableLike | None = None,
        alpha: float = 0.05,
        *,
        covariates: TableLike | None = None,
    ) -> pd.DataFrame:
        """Return the classes that cannot be ruled out, as booleans with a column for each class.

        A set holds the most probable class, and any whose probability reaches what 1 - `alpha` of
        the held-out rows gave to their own. It therefore holds the true class of that share of new
        samples like the data's, mixed as the priors say, on average: not within each class, and not
        for a sample of an unknown class, which `atypicality` shows. The data's own rows are not
        held out here, so their sets look too good.

        With ``missing="impute"``, a point with gaps keeps what any of its completions keeps.
        Otherwise it rules nothing out.

        Examples
        --------
        >>> rocks = dk.datasets.load_afm()
        >>> res = dk.DirichletKernelDiscriminant(rocks.labels, rocks.data).fit()
        >>> kept = res.predict_set([[62, 30, 8]]).iloc[0]
        >>> list(kept.index[kept])
        ['intermediate', 'acid']
        """
        at, alpha = self._predicted_at(points, covariates), check_alpha(alpha)
        sets = class_sets(self._fit.held_out, self._fit.classifier.probabilities(at.nodes), alpha)
        return self._by_class(at, sets.astype(float)).ne(0)

    def atypicality(
        self, points: TableLike | None = None, *, covariates: TableLike | None = None
    ) -> pd.DataFrame:
        """Return how unlike each class the points are, from 0 to 1, with a column for each class.

        This is the share of a class's own held-out rows that lie nearer to the class than the
        point does. A point above 0.95 in every column is unlike all the classes, whatever its
        probabilities say. Only the composition counts, and `covariates` change nothing. By default
        the points are the data's own rows, each judged without itself and its group, and NaN for a
        class that has no others.

        Examples
        --------
        >>> rocks = dk.datasets.load_afm()
        >>> res = dk.DirichletKernelDiscriminant(rocks.labels, rocks.data).fit(0.02)
        >>> (res.atypicality([[30, 45, 25], [45, 2, 53]]).min(axis=1) > 0.95).tolist()
        [False, True]
        """
        if points is None:
            own = self._fit.likeness.own(self._sample.rows())
            return pd.DataFrame(own, self._sample.index, class_index(self.classes))
        at = self._compositions(points)
        values = self._fit.likeness.at(np.asarray(at.nodes))
        return self._by_class(at, at.pooled(values, np.minimum))

    def rank_parts(self) -> pd.DataFrame:
        """Return a row for each part, with the one that best tells the classes apart first.

        Its ``importance`` is how much it lowers the held-out Brier score, on average, when it is
        added to two other parts. Near zero or below, it tells nothing. Weights, priors and groups
        count, and covariates do not.

        Examples
        --------
        >>> rocks = dk.datasets.load_rocks()
        >>> res = dk.DirichletKernelDiscriminant(rocks.labels, rocks.data.iloc[:, :4]).fit(0.01)
        >>> res.rank_parts().index[0]
        'SiO2'
        """
        return self._fit.search.table()

    def best_triangles(self, top: int = 10) -> pd.DataFrame:
        """Return the `top` triples of parts that best tell the classes apart, the best first.

        Each part is divided by its mean, so that traces count. Weights, priors and groups count,
        and covariates do not. Past 25 parts, only triples that hold a good pair are tried.
        Filled cells play no part, and a triple is passed over if much of a class lacks it.

        The best of many is flattered by its score, since luck helped to choose it. Expect less of
        it on new samples, the more so the fewer the rows and the more the triangles. A plot is
        fitted to the parts as it draws them, so the accuracy in its title can differ.

        Returns
        -------
        DataFrame
            ``parts``, a tuple; ``nobs``, the observations that have all three measured, and not all
            zero; and the held-out ``accuracy`` and ``brier`` score. A row that is zero in all three
            gets the priors, and one with a gap among them does not count.
            ``attrs["n_tried"]`` counts the triangles that were scored.
        """
        if self.k_parts < 3:
            raise ValueError("A triangle needs three parts, and this fit has two. See rank_parts.")
        return self._fit.search.triangles(check_whole("top", top, 1))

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
        ``ci_lower`` and ``ci_upper``. An unsupported point gets 0 and 1. With many parts these
        intervals are mostly too wide to be of use: they then warn, and `predict_set` serves better.
        """
        at, alpha = self._at(points, covariates), check_alpha(alpha)
        if label is None:
            leaders = _Leaders.of(self._fit, at)
            return limits_frame(at, leaders.interval(Band(alpha)), leaders)
        code, local = class_position(self.classes, label), self._fit.local(at.nodes)
        return limits_frame(at, check_widths(local, local.interval(code, alpha)), local)

    def pred_table(self) -> pd.DataFrame:
        """Return the cross-validated confusion table: rows are observed, columns predicted."""
        return confusion(self._fit.classifier, self.classes)

    def cross_validation(self, alpha: float = 0.05) -> CrossValidation:
        """Return the accuracy, Brier score and log loss of the held-out predictions."""
        return cross_validation(self._fit.held_out, check_alpha(alpha))

    def test_classes(self, rng: Seed = 0, *, permutations: int = 999) -> ClassTest:
        """Test whether the classes differ in their compositions, in place, spread or shape.

        Labels are permuted between rows, each with its copies, or between whole groups. Each row
        keeps its weight. Priors and covariates play no part, and a large class is thinned.

        Parameters
        ----------
        rng : int or Generator, optional
            The seed of the permutations.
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

    def field_shares(
        self, diagram: DiagramLike, parts: DiagramParts | None = None, *, alpha: float = 0.05
    ) -> pd.DataFrame:
        """Return the share of each class's rows in each field of a diagram.

        The arguments are those of a density's `field_shares`. Nothing is smoothed. A row counts
        only if the diagram's three parts were all measured, and are not all zero.

        Returns
        -------
        DataFrame
            For each class and field, the weighted share ``observed``, and its interval from
            ``ci_lower`` to ``ci_upper``, which allows for weights and groups.

        Examples
        --------
        >>> rocks = dk.datasets.load_afm()
        >>> res = dk.DirichletKernelDiscriminant(rocks.labels, rocks.data).fit(0.02)
        >>> res.field_shares("afm")["observed"].unstack().shape
        (4, 2)
        """
        diagram, data = as_diagram(diagram), self._fit.data
        columns = columns_of(diagram, data.sample.layout, parts)
        return shares_by_class(
            data.sample, data.codes, data.classes, diagram, columns, check_alpha(alpha)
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

        Degree 0 blurs the partition, which would understate the grades. So the feed is always
        divided by fits of degree 1 with the same kernel.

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
        at = self._sample.points(feed, "feed")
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
            and ``n_left_out``, the observations that are zero in all three parts. Those with a gap
            among the three count in neither.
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
