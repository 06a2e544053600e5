"""The results of a discriminant fit. Each method names a question and delegates it."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.simplex import Sample, SimplexGrid, check_ranges, with_covariates
from dirichkern.models.base import covariate_bandwidths, support_frame
from dirichkern.models.classifier import class_index, class_position
from dirichkern.models.saving import write_archive
from dirichkern.runtime import check_alpha, check_whole
from dirichkern.smoothing.selection import BandwidthSelection
from dirichkern.typing import ColumnLike, FilePath, Labels, Parts, Seed, TableLike
from . import _maps, _scores
from ._balance import Separation, mass_balance
from ._densities import Difference
from ._fit import Discriminant, pack_discriminant
from ._permutation import ClassTest, class_test
from ._plots import DiscriminantPlots
from ._products import grade_recovery, predicted_balance, read_feed
from ._scores import CrossValidation
from ._summary import discriminant_summary


@dataclass(frozen=True, eq=False, repr=False)
class DirichletKernelDiscriminantResults(DiscriminantPlots):
    """A fitted discriminant, as returned by `DirichletKernelDiscriminant.fit`.

    `points` are as in `DirichletKernelDensityResults`. If the model has covariates,
    `covariates` gives a column or one value for each, unless they are columns of `points`.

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
    def _sample(self) -> Sample:
        return self._fit.data.sample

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
    def design_effect(self) -> float:
        """How many times the groups multiply a probability's variance, on average; 1 without."""
        return self._fit.classifier.design_effect

    @property
    def bw_selection(self) -> BandwidthSelection:
        """How the bandwidth was chosen, with the criterion's curve."""
        return self._fit.selection

    @property
    def degree(self) -> int:
        """0 for the paper's estimator, 1 for local logistic fits."""
        return self._fit.classifier.degree

    @property
    def covariate_bw(self) -> pd.Series:
        """Each covariate's bandwidth, with its range mapped to 0 and 1; inf if it is ignored."""
        return covariate_bandwidths(self._sample, self._fit.classifier.metric, self.bw)

    @property
    def rescaling(self) -> pd.DataFrame:
        """The ``offset``, ``power`` and ``divisor`` of each part; 0, 1 and 1 if not rescaled.

        A part x becomes ``(x + offset) ** power / divisor``, and rows are closed again.
        """
        return self._fit.rescaling()

    def predict_proba(
        self, points: TableLike, *, covariates: TableLike | None = None
    ) -> pd.DataFrame:
        """Return the probabilities, with a column for each class. Rows sum to one."""
        at = self._predicted_at(points, covariates)
        probabilities = at.spread(self._fit.classifier.probabilities(at.nodes))
        return pd.DataFrame(probabilities, at.index, class_index(self.classes))

    def predict_log_proba(
        self, points: TableLike, *, covariates: TableLike | None = None
    ) -> pd.DataFrame:
        """Return the logarithms of `predict_proba`, which stay finite where it underflows."""
        at = self._predicted_at(points, covariates)
        logs = at.spread(self._fit.classifier.log_probabilities(at.nodes))
        return pd.DataFrame(logs, at.index, class_index(self.classes))

    def predict(
        self, points: TableLike, *, abstain: bool = False, covariates: TableLike | None = None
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

    def support(self, points: TableLike, *, covariates: TableLike | None = None) -> pd.DataFrame:
        """Return how much data lie near each point.

        Returns
        -------
        DataFrame
            ``local_nobs`` counts the observations, each by its kernel weight relative to one
            at the point itself. ``supported`` is False where that is below 1, and also below
            what 97.5% of the training rows have when they are left out. With degree 1 it is also
            False where the nearest row is unusually far, measured by each part's own spread.
            Probabilities there are extrapolated, however confident they look.
        """
        at = self._at(points, covariates)
        local = self._fit.classifier.local(at.nodes)
        return support_frame(at, local.local_nobs, local.supported)

    def conf_int(
        self,
        points: TableLike,
        label: Hashable,
        alpha: float = 0.05,
        *,
        covariates: TableLike | None = None,
    ) -> pd.DataFrame:
        """Return bias-corrected pointwise intervals for the probability of one class.

        The columns are ``ci_lower`` and ``ci_upper``. An unsupported point gets 0 and 1.
        """
        at, code, alpha = (
            self._at(points, covariates),
            class_position(self.classes, label),
            check_alpha(alpha),
        )
        lower, upper = self._fit.classifier.local(at.nodes).interval(code, alpha)
        return at.frame({"ci_lower": lower, "ci_upper": upper})

    def pred_table(self) -> pd.DataFrame:
        """Return the cross-validated confusion table: rows are observed, columns predicted."""
        return _scores.confusion(self._fit)

    def cross_validation(self, alpha: float = 0.05) -> CrossValidation:
        """Return the accuracy, Brier score and log loss of the held-out predictions."""
        return _scores.cross_validation(self._fit, check_alpha(alpha))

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
        view = _maps.triangle(self._fit, parts, merge_rest, None).view
        compared = Difference.of(view, self.classes, (first, second), bw)
        grid, generator = SimplexGrid(3, steps), np.random.default_rng(rng)
        return compared.frame(view.names, grid, check_alpha(alpha), generator)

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
        grid = SimplexGrid(3, steps)
        return _maps.tromp_map(
            _maps.triangle(self._fit, parts, merge_rest, covariates), code, grid, alpha
        )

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
        return _maps.Plane.of(self._fit, part, covariate, steps).frame(code, alpha)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return a report on the classes, the bandwidth and the held-out predictions."""
        return discriminant_summary(self._fit, check_alpha(alpha))

    def save(self, path: FilePath) -> None:
        """Write the result, with its data, to one ``.npz`` file that `load` reads."""
        write_archive(path, "discriminant", pack_discriminant(self._fit))
