"""How a discriminant's classes differ: whether at all, in which parts, and where."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from dirichkern.data.simplex import SimplexGrid
from dirichkern.diagrams import DiagramLike, as_diagram, columns_of
from dirichkern.runtime import check_alpha, check_whole
from dirichkern.smoothing.inference import Band
from dirichkern.typing import DiagramParts, Parts, Seed
from ._base import ClassResults
from ._densities import Difference
from ._fields import shares_by_class
from ._maps import triangle
from ._permutation import ClassTest, class_test


class ClassComparisons(ClassResults):
    """The methods that compare the classes."""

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
