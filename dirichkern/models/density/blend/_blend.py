"""The blend as an estimate: a weighted sum of densities that each integrate to 1."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Rows, allot
from dirichkern.display.summary import number
from dirichkern.runtime import cached_property, counted, local_options, serial_blas
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.kernel import Nodes
from ..plain import Distribution, Estimate, LogValues
from ._folds import FOLDS, deal, folded_rows
from ._recipe import KERNELS, MOST_ROWS, SIZES, Mixture, Recipe, at_most, fit_recipe, kernels_on

_Terms: TypeAlias = Sequence[tuple[float, Distribution | Mixture]]

# Rescaling can round a uniform number onto an end of its range.
_INSIDE = 1e-12
# An even subsample of this many rows bounds the cost of the kernels, and loses little.
_MOST_KERNELS = 1 << 17


@dataclass(frozen=True, eq=False)
class _Sum(Estimate):
    """A convex sum of normalised kernel estimates, and of mixtures on the sorted parts."""

    plain, has_unit_mass = False, True
    # Every node costs several kernel sums, and these give a share to about three digits.
    most_nodes = 1 << 15
    given: _Terms = field(default=(), kw_only=True)

    @property
    def terms(self) -> _Terms:
        return self.given

    @cached_property
    def _floor(self) -> Floats:
        """What the mixtures read a zero as. On a face itself they would be 0 or infinite."""
        least = self.data.selector_rule.apply(self.data.distinct.x).min(axis=0)
        return np.asarray(np.minimum(least, self.data.selector_rule.epsilon) / 2)

    def log_values(self, points: Nodes) -> LogValues:
        s = self.data.order.sort(np.asarray(points))
        s = np.where(s > 0, s, self._floor)
        s /= s.sum(axis=1, keepdims=True)
        total = np.full(len(s), -np.inf)
        for weight, term in self.terms:
            with serial_blas():
                logs = term.log_pdf(points) if isinstance(term, Distribution) else term.log_pdf(s)
            total = np.logaddexp(total, np.log(weight) + logs)
        return LogValues(total, total)

    def draws(self, rows: Rows, uniforms: Floats) -> tuple[Floats, Floats]:
        shares, order = np.array([weight for weight, _ in self.terms]), self.data.order
        picked = allot(shares, uniforms[:, 0])
        # The number that picked a term is uniform again within that term's share.
        within = ((shares.cumsum()[picked] - uniforms[:, 0]) / shares[picked]).clip(
            _INSIDE, 1 - _INSIDE
        )
        s, weights = np.empty_like(uniforms[:, 1:]), np.ones(len(uniforms))
        for position in np.unique(picked):
            mine, term = picked == position, self.terms[position][1]
            first, others = within[mine, None], uniforms[mine, 1:]
            if isinstance(term, Distribution):
                s[mine], masses = term.estimate.draws(term.sources, np.hstack([first, others]))
                weights[mine] = masses / term.mass
            else:
                s[mine] = order.restore(term.draws(np.hstack([first, order.sort(others)])))
        return s, weights


@dataclass(frozen=True, eq=False)
class Blend(_Sum):
    """Kernels at multiples of `bw`, and the mean of the mixtures fitted without each fold."""

    title, has_risk = "blend", False
    saved_recipe: Recipe | None = None

    @cached_property
    def _rows(self) -> Rows:
        return at_most(folded_rows(self.data), _MOST_KERNELS)

    def _kernels_on(self, rows: Rows) -> list[Distribution]:
        return kernels_on(rows.at(self.data.order.restore(rows.x)), self.bw)

    @cached_property
    def _kernels(self) -> list[Distribution]:
        return self._kernels_on(self._rows)

    @cached_property
    def recipe(self) -> Recipe:
        if self.saved_recipe is not None:
            return self.saved_recipe
        # What is fitted never depends on the options.
        with local_options(exact=True):
            return fit_recipe(self._rows, self.bw, self.data.pilot_effect)

    def _terms(self, kernels: Sequence[Distribution], folds: Sequence[Sequence[Mixture]]) -> _Terms:
        weights = self.recipe.weights.tolist()
        terms: list[tuple[float, Distribution | Mixture]] = [*zip(weights, kernels, strict=False)]
        for mixtures in folds:
            shares = (weight / len(folds) for weight in weights[len(kernels) :])
            terms += zip(shares, mixtures, strict=True)
        return [(weight, term) for weight, term in terms if weight]

    @property
    def terms(self) -> _Terms:
        return self._terms(self._kernels, self.recipe.mixtures)

    @cached_property
    def unblended(self) -> Distribution:
        """The plain estimate at the same bandwidth."""
        return Distribution(Estimate(self.data, self.bw))

    def without_folds(self, chosen: Ints, most: int) -> Iterator[tuple[Bools, Estimate]]:
        """Yield the `chosen` rows of each fold, and the blend of `most` rows outside it."""
        rows, fold_of = at_most(self._rows, most), deal(self.data)[0][chosen] % FOLDS
        assert rows.cluster is not None
        for fold in np.unique(fold_of):
            kernels = self._kernels_on(rows[rows.cluster % FOLDS != fold])
            terms = self._terms(kernels, [self.recipe.mixtures[fold]])
            yield fold_of == fold, _Sum(self.data, self.bw, given=terms)

    def members(self) -> pd.DataFrame:
        """Return each member's weight and held-out log-likelihood."""
        names = [f"{kind.title} kernel, b = {number(w * self.bw, 3)}" for kind, w in KERNELS]
        names += ["Dirichlet mixture", *(f"log-ratio, {counted(k, 'component')}" for k in SIZES)]
        columns = {"weight": self.recipe.weights, "log_likelihood": self.recipe.scores}
        table = pd.DataFrame(columns, pd.Index(names[: len(self.recipe.weights)], name="member"))
        table.attrs["gain"], table.attrs["gain_se"] = self.recipe.gain.tolist()
        return table

    def notes(self) -> list[str]:
        notes = [
            "Intervals, standard errors and regimes are those of the plain estimator at the "
            f"bandwidth {number(self.bw)}. The blend has none of its own, and can lie outside them."
        ]
        if not self.recipe.mixtures:
            return [*notes, "The rows are too few to weigh members, so the blend is one kernel."]
        notes.append(
            "The held-out gain is the log-likelihood of a row that was left out, less that under "
            "the plain estimate, normalised. For the blend and for this score, zeros, piled and "
            "rounded values are spread over the data's resolution."
        )
        if len(self._rows) > MOST_ROWS:
            notes.append(
                f"The mixtures and weights rest on an even subsample of {MOST_ROWS:,} rows, and "
                f"the kernels on {len(self._rows):,} rows."
            )
        return notes
