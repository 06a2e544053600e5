"""A discriminant as a process: its classes are the streams into which a feed is divided."""

from collections.abc import Hashable

import pandas as pd

from dirichkern.data.simplex import SimplexGrid, check_ranges, with_covariates
from dirichkern.models.classifier import class_position
from dirichkern.runtime import check_alpha
from dirichkern.typing import ColumnLike, Parts, TableLike
from ._balance import Separation, grade_recovery, mass_balance, predicted_balance, read_feed
from ._base import ClassResults
from ._maps import Plane, triangle, triangle_frame


class SeparationResults(ClassResults):
    """The mass balance, the products of a new feed, and Tromp maps."""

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
