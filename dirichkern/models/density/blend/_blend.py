"""The blend as an estimate: a weighted sum of densities that each integrate to 1."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Rows, allot
from dirichkern.display.summary import TextTable, frame_table, number, percent
from dirichkern.models.saving import Contents
from dirichkern.runtime import (
    cached_by_exactness,
    cached_property,
    counted,
    local_options,
    serial_blas,
)
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.inference import LocalDensity
from dirichkern.smoothing.kernel import Nodes
from ..plain import Estimate
from ._folds import FOLDS, deal, folded_rows
from ._recipe import KERNELS, MOST_ROWS, SIZES, Mixture, Recipe, at_most, fit_recipe, kernels_on

# Rescaling can round a uniform number onto an end of its range.
_INSIDE = 1e-12
# An even subsample of this many rows bounds the cost of the kernels, and loses little.
_MOST_KERNELS = 1 << 17


@dataclass(frozen=True, eq=False)
class _Sum(Estimate):
    """A convex sum of normalised kernel estimates, and of mixtures on the sorted parts."""

    plain = False
    # Every node costs several kernel sums, and these give a share to about three digits.
    most_nodes = 1 << 15
    given: Sequence[tuple[float, Estimate | Mixture]] = field(default=(), kw_only=True)

    @property
    def terms(self) -> Sequence[tuple[float, Estimate | Mixture]]:
        return self.given

    @cached_by_exactness
    def mass(self) -> float:
        return 1.0

    @cached_property
    def _floor(self) -> Floats:
        """What the mixtures read a zero as. On a face itself they would be 0 or infinite."""
        least = self.data.selector_rule.apply(self.data.distinct.x).min(axis=0)
        return np.asarray(np.minimum(least, self.data.selector_rule.epsilon) / 2)

    def log_pdf(self, points: Nodes) -> Floats:
        s = self.data.order.sort(np.asarray(points))
        s = np.where(s > 0, s, self._floor)
        s /= s.sum(axis=1, keepdims=True)
        total = np.full(len(s), -np.inf)
        for weight, term in self.terms:
            with serial_blas():
                logs = term.log_pdf(points) if isinstance(term, Estimate) else term.log_pdf(s)
            total = np.logaddexp(total, np.log(weight) + logs)
        return total

    def _draws(self, rows: Rows, uniforms: Floats) -> tuple[Floats, Floats]:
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
            if isinstance(term, Estimate):
                s[mine], masses = term._draws(term._sources, np.hstack([first, others]))
                weights[mine] = masses / term.mass
            else:
                s[mine] = order.restore(term.draws(np.hstack([first, order.sort(others)])))
        return s, weights


class Blend(_Sum):
    """Kernels at multiples of `bw`, and the mean of the mixtures fitted without each fold."""

    title = "blend"
    #: Whether a row's rounded copies share its fold.
    joins_copies: ClassVar[bool] = True
    has_risk = False

    @cached_property
    def _rows(self) -> Rows:
        return at_most(folded_rows(self.data, self.joins_copies), _MOST_KERNELS)

    def _kernels_on(self, rows: Rows) -> list[Estimate]:
        return kernels_on(rows.at(self.data.order.restore(rows.x)), self.bw)

    @cached_property
    def _kernels(self) -> list[Estimate]:
        return self._kernels_on(self._rows)

    @cached_property
    def recipe(self) -> Recipe:
        # What is fitted never depends on the options.
        with local_options(exact=True):
            return fit_recipe(self._rows, self.bw, self.data.pilot_effect)

    def _terms(
        self, kernels: Sequence[Estimate], folds: Sequence[Sequence[Mixture]]
    ) -> list[tuple[float, Estimate | Mixture]]:
        weights = self.recipe.weights.tolist()
        terms: list[tuple[float, Estimate | Mixture]] = [*zip(weights, kernels, strict=False)]
        for mixtures in folds:
            shares = (weight / len(folds) for weight in weights[len(kernels) :])
            terms += zip(shares, mixtures, strict=True)
        return [(weight, term) for weight, term in terms if weight]

    @property
    def terms(self) -> Sequence[tuple[float, Estimate | Mixture]]:
        return self._terms(self._kernels, self.recipe.mixtures)

    def values(self, local: LocalDensity) -> Floats:
        return np.exp(self.log_pdf(local.points))

    @cached_property
    def _plain(self) -> Estimate:
        return Estimate(self.data, self.bw)

    def _on_faces(self, x: Floats) -> Bools:
        """Mark the rows whose zeros are kept. Only the plain estimate has seen such rows."""
        return np.asarray(~x.all(axis=1) & (self.data.sample.zeros == "keep"))

    def atypicality(self, points: Nodes) -> Floats:
        values, s = super().atypicality(points), np.asarray(points)
        if (kept := self._on_faces(s)).any() and self._on_faces(self.data.sample.x).any():
            values[kept] = self._plain.atypicality(s[kept])
        return values

    def own_atypicality(self, chosen: Ints, most: int) -> Floats:
        """A mixture cannot forget one row, so a row is judged by the blend without its fold."""
        if not self.recipe.mixtures:
            return self._plain.own_atypicality(chosen, most)
        sample, values = self.data.sample, np.empty(len(chosen))
        rows = at_most(self._rows, most)
        assert rows.cluster is not None
        x = sample.zero_rule.apply(sample.x[chosen])
        fold_of = deal(self.data, self.joins_copies)[0][chosen] % FOLDS
        for fold in np.unique(fold_of):
            kernels = self._kernels_on(rows[rows.cluster % FOLDS != fold])
            terms = self._terms(kernels, [self.recipe.mixtures[fold]])
            others, held = _Sum(self.data, self.bw, given=terms), fold_of == fold
            values[held] = others.atypicality(x[held])
        if (kept := self._on_faces(x)).any():
            values[kept] = self._plain.own_atypicality(chosen[kept], most)
        # Exact repeats share a fold, but a lone rounded copy may lie in another.
        return self._plain.unmasked(values, chosen, self.data.ties.rounded_again[chosen], most)

    def pack(self) -> Contents:
        return self.recipe.pack()

    def restore(self, saved: Contents) -> None:
        vars(self)["recipe"] = Recipe.unpack(saved)

    def members(self) -> pd.DataFrame:
        names = [f"{kind.title} kernel, b = {number(w * self.bw, 3)}" for kind, w in KERNELS]
        names += ["Dirichlet mixture", *(f"log-ratio, {counted(k, 'component')}" for k in SIZES)]
        columns = {"weight": self.recipe.weights, "log_likelihood": self.recipe.scores}
        table = pd.DataFrame(columns, pd.Index(names[: len(self.recipe.weights)], name="member"))
        table.attrs["gain"], table.attrs["gain_se"] = self.recipe.gain.tolist()
        return table

    def entries(self) -> dict[str, str]:
        gain, se = self.recipe.gain
        if np.isnan(gain):
            return {}
        return {"Held-out gain": f"{gain:.3f}", "Its std err": f"{se:.3f}"}

    def tables(self) -> list[TextTable]:
        table = self.members()
        shown = {
            "weight": table["weight"].map(percent),
            "held-out log-likelihood": table["log_likelihood"],
        }
        return [frame_table(pd.DataFrame(shown), "Members of the blend", "member")]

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


class FixedBlend(Blend):
    """The blend at a bandwidth that was given, or in an older file, whose numbers must not move."""

    joins_copies = False
