"""The mass balance of a separation: of its own feed, of a new one, and at other cuts."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import entr

from dirichkern.data.frames import first_row
from dirichkern.data.simplex import Points, Rows, gathered, read_weights
from dirichkern.models.classifier import Classifier, class_index, class_position
from dirichkern.runtime import (
    DataWarning,
    cached_property,
    check_alpha,
    ordered_map,
    warn,
    with_progress,
)
from dirichkern.runtime.arrays import TINY, Floats, Ints
from dirichkern.smoothing.inference import two_sided
from dirichkern.smoothing.kernel import BLOCK, Block, slices
from ._fit import Discriminant

# Particles are gathered into cells for their probabilities, which leaves their masses exact.
_CELLS = 5_000
# An error pairs every cell of the feed with every cell of the sample, so it takes fewer.
_FEED_CELLS, _SAMPLE_CELLS = 2_000, 3_000
# Which rows stand for the feed is read with a kernel this much narrower than the fit's and than
# the data, or it would share the bias that it is to measure.
_NARROWER = 2, 8
# Ordinary feeds have up to 2.5% of their particles flagged.
_MOST_UNSUPPORTED = 0.1
# A curve has a point at every half percent of yield.
_YIELDS = np.linspace(0, 1, 201)[1:]


@dataclass(frozen=True, eq=False, repr=False)
class Separation:
    """The mass balance of a separation, from the compositions as they were given.

    Attributes
    ----------
    yields : Series
        Each stream's share of the feed.
    feed : Series
        Each part's grade in the feed, as a share.
    grades : DataFrame
        Each part's grade in each stream. Rows sum to one.
    recoveries : DataFrame
        The share of each part that goes to each stream. Columns sum to one.
    entropy : float
        The mean entropy of a particle's stream given its composition, in bits. It is 0 if
        the composition settles the stream.
    feed_entropy : float
        The entropy of the yields, which `entropy` equals if the composition says nothing.
    """

    yields: pd.Series
    feed: pd.Series
    grades: pd.DataFrame
    recoveries: pd.DataFrame
    entropy: float
    feed_entropy: float
    _errors: "BalanceErrors" = field(repr=False)

    def __repr__(self) -> str:
        rows = {"yield": self.yields.to_frame(""), "grade": self.grades}
        blocks = {key: table.T for key, table in (rows | {"recovery": self.recoveries}).items()}
        shown = pd.concat(blocks).to_string(float_format="{:.3f}".format)
        return f"<Separation: entropy {self.entropy:.3f} of {self.feed_entropy:.3f} bits>\n{shown}"

    @with_progress
    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the yields, grades and recoveries with confidence intervals.

        The index is the quantity, the stream and the part, which is empty for a yield. The
        columns are ``estimate``, ``ci_lower`` and ``ci_upper``.
        """
        z = self._errors.quantile(two_sided(check_alpha(alpha)))
        estimates = np.column_stack([self.yields, self.grades, self.recoveries])
        bias, se = self._errors.values
        lower = np.minimum(estimates - bias - z * se, estimates).clip(0, 1)
        upper = np.maximum(estimates - bias + z * se, estimates).clip(0, 1)
        kinds = [("yield", ""), *product(("grade", "recovery"), self.feed.index)]
        keys = [(kind, stream, part) for stream in self.yields.index for kind, part in kinds]
        index = pd.MultiIndex.from_tuples(keys, names=["quantity", "stream", "part"])
        columns = {"estimate": estimates, "ci_lower": lower, "ci_upper": upper}
        return pd.DataFrame({key: values.ravel() for key, values in columns.items()}, index)


@dataclass(frozen=True, eq=False)
class BalanceErrors(ABC):
    """The bias and standard error of each stream's yield, grades and recoveries."""

    classifier: Classifier

    @property
    @abstractmethod
    def values(self) -> Floats:
        """Shape (2, streams, 1 + 2 k_parts)."""

    def quantile(self, z: float) -> float:
        return self.classifier.design.quantile(z)

    def se(self, scores: Floats) -> float:
        """Return the standard error of the feed's weighted sum of `scores`, one for each row."""
        labelled = self.classifier.labelled
        if labelled.fixed_priors is None:
            scores = scores - labelled.weighted.w @ scores
        else:
            # Given priors fix each class's total, so only differences within classes count.
            scores = (
                scores
                - (labelled.per_class(labelled.weighted.w * scores) / labelled.priors)[
                    labelled.codes
                ]
            )
        return self.classifier.design.se(scores)


class _ObservedErrors(BalanceErrors):
    @cached_property
    def values(self) -> Floats:
        labelled, found = self.classifier.labelled, []
        feed = labelled.weighted
        for code, prior in enumerate(labelled.priors):
            mine = (labelled.codes == code) * 1.0
            masses, totals = (feed.w * mine) @ feed.x, np.maximum(feed.w @ feed.x, TINY)
            parts = list(zip(feed.x.T, masses, totals, strict=True))
            found.append(
                [
                    self.se(mine),
                    *(self.se(mine * (x - mass / prior)) / prior for x, mass, _ in parts),
                    *(self.se(x * (mine - mass / total)) / total for x, mass, total in parts),
                ]
            )
        return np.array([np.zeros_like(found), found])


def balance_of(
    fit: Discriminant, masses: Floats, w: Floats, probabilities: Floats, errors: BalanceErrors
) -> Separation:
    """Return the record for the `masses` of each part in each stream, which sum to one.

    The entropy is that of the `probabilities` of particles with the weights `w`.
    """
    table = pd.DataFrame(masses, class_index(fit.data.classes), list(fit.data.sample.layout.names))
    yields = table.sum(axis=1).rename("yield")
    return Separation(
        yields=yields,
        feed=table.sum().rename("feed"),
        grades=table.div(yields, axis=0),
        recoveries=table / table.sum(),
        entropy=float(w @ entr(probabilities).sum(axis=1) / np.log(2)),
        feed_entropy=float(entr(yields.to_numpy()).sum() / np.log(2)),
        _errors=errors,
    )


def mass_balance(fit: Discriminant) -> Separation:
    """Return the yields, grades, recoveries and entropy of the sample itself."""
    labelled, (held, probabilities) = fit.classifier.labelled, fit.classifier.held_out
    masses = np.column_stack(
        [labelled.per_class(labelled.weighted.w * x) for x in labelled.weighted.x.T]
    )
    return balance_of(fit, masses, held.weights, probabilities, _ObservedErrors(fit.classifier))


def read_feed(at: Points, weights: Any, k_parts: int) -> Rows:
    """Return the particles of a feed, with weights that sum to one."""
    w = read_weights(weights, "weights", at.index, len(at.valid))
    w = np.ones(len(at.valid)) if w is None else w
    if (absent := ~at.valid | np.isnan(w)).any():
        raise ValueError(
            f"feed, its weights or its covariates have missing values in "
            f"{first_row(absent, at.index)}. Fill them in, or leave those rows out."
        )
    if not w.any():
        raise ValueError("feed has no particle with any weight. Pass at least one.")
    w = w if at.repeats is None else at.parts_of(w.repeat(at.repeats))
    places, w = np.asarray(at.nodes)[w > 0], w[w > 0] / w.max()
    z = places[:, k_parts:] if places.shape[1] > k_parts else None
    return Rows(places[:, :k_parts], w, w**2, np.ones(len(w)), None, z).scaled(1 / w.sum()).merged()


def _in_cells(classifier: Classifier, rows: Rows, most: int) -> tuple[Rows, Ints]:
    cell = classifier.cells(rows, most)
    return gathered(rows, cell), cell


def predicted_balance(fit: Discriminant, feed: Rows) -> Separation:
    """Return the mass balance that the fit expects for `feed`.

    Local means blur the partition, and a sum over a feed adds that bias up while the noise
    cancels. So the particles are divided by local logistic fits with the same kernel.
    """
    linear = fit.linear.with_all_covariates
    cells = _in_cells(linear, feed, _CELLS)[0]
    few = _in_cells(linear, cells, _FEED_CELLS)[0]
    p = fit.linear.probabilities(cells.places)
    masses = (p.T * cells.w) @ cells.x
    unsupported = few.w @ ~fit.classifier.local(few.places).supported
    if unsupported > _MOST_UNSUPPORTED:
        warn(
            f"{unsupported:.0%} of the feed's mass is unlike any particle that the model was "
            "fitted to, so its products are extrapolated and their intervals too narrow. See "
            "support(feed), and add such particles to the sample.",
            DataWarning,
        )
    return balance_of(fit, masses, cells.w, p, _PredictedErrors(linear, cells, few, masses))


@dataclass(frozen=True, eq=False)
class _PredictedErrors(BalanceErrors):
    """The bias and standard error of the masses that are `reported` for a new `feed`.

    The feed, gathered into `few` cells, is shared out among the sample's rows by the kernel's
    weights. A row's residual is its class less its fitted probability. The sum of the residuals
    times those shares estimates the mass that the fit misses, and its variance is the prediction's.
    """

    feed: Rows
    few: Rows
    reported: Floats

    @cached_property
    def values(self) -> Floats:
        classifier, labelled = self.classifier, self.classifier.labelled
        cells, cell = _in_cells(classifier, labelled.weighted, _SAMPLE_CELLS)
        near, log_x = (
            classifier.narrowed(*_NARROWER).local(self.few.places),
            classifier.metric.rows(cells).log_x,
        )
        nodes, amounts = np.asarray(near.nodes), self.few.w[:, None] * self.few.x

        def stands_for(which: slice) -> Floats:
            kernel = Block.between(nodes[which], log_x).relative(near.bw)
            return np.asarray(kernel.T @ (amounts[which] / (kernel @ cells.w)[:, None]))

        blocks = slices(len(nodes), BLOCK // len(cells) + 1)
        amounts = np.sum(list(ordered_map(stands_for, blocks)), axis=0)
        p, whole = classifier.probabilities(cells.places), amounts.sum(axis=1)
        own = (classifier.probabilities(self.feed.places).T * self.feed.w) @ self.feed.x
        found, totals, optimism = [], np.maximum(own.sum(axis=0), TINY), self._optimism(p[cell])
        for code, masses in enumerate(own):
            share, fitted = max(masses.sum(), TINY), p[cell, code]
            grades = (amounts - np.outer(whole, masses / share)) / share
            factors = np.column_stack([whole, grades, amounts / totals]).T
            # A few residuals miss the rare particle that goes astray, which the fit still expects.
            variances = np.bincount(cell, labelled.weighted.w2 * fitted * (1 - fitted))
            scores = (factor[cell] * ((labelled.codes == code) - fitted) for factor in factors)
            bias, se = np.transpose([(-labelled.weighted.w @ s, self.se(s)) for s in scores])
            found.append([bias, np.maximum(optimism * se, np.sqrt(factors**2 @ variances))])
        bias, se = np.moveaxis(np.array(found), 1, 0)
        return np.array([bias + _figures(self.reported) - _figures(own), se])

    def _optimism(self, fitted: Floats) -> float:
        """Return how many times larger held-out residuals are than those of the `fitted` rows."""
        labelled = self.classifier.labelled
        inside = (labelled.weighted.w @ (labelled.targets - fitted) ** 2).sum()
        return float(np.sqrt(max(self.classifier.held_out.error / max(inside, TINY), 1)))


def _figures(masses: Floats) -> Floats:
    """Return each stream's yield, grades and recoveries, shape (streams, 1 + 2 k_parts)."""
    yields, totals = masses.sum(axis=1, keepdims=True), masses.sum(axis=0)
    return np.hstack([yields, masses / np.maximum(yields, TINY), masses / np.maximum(totals, TINY)])


def grade_recovery(fit: Discriminant, label: Hashable, part: Hashable) -> pd.DataFrame:
    """Return the attainable and the ideal curve of one part in one stream."""
    code, j = class_position(fit.data.classes, label), fit.data.sample.layout.position(part, "part")
    classifier, labelled = fit.classifier, fit.classifier.labelled
    feed, mine = labelled.weighted, labelled.codes == code
    if not (total := float(feed.w @ feed.x[:, j])):
        raise ValueError(f"The feed holds none of the part {part!r}, so it has no recovery.")

    def recovered(rows: Rows, rank: Floats) -> Floats:
        """Equally ranked particles are taken in proportion."""
        step = np.unique(-rank, return_inverse=True)[1]
        taken, found = (
            np.append(0, np.bincount(step, a).cumsum()) for a in (rows.w, rows.w * rows.x[:, j])
        )
        return np.asarray(np.interp(_YIELDS, taken, found))

    cells = _in_cells(classifier, feed, _CELLS)[0]
    local = classifier.local(cells.places)
    # A lone particle predicts its own stream, and would come first on no other evidence.
    trust = local.local_nobs / (local.local_nobs + 1)
    actual = recovered(cells, trust * (local.probabilities[:, code] - labelled.priors[code]))
    columns = {"yield": _YIELDS}
    for prefix, masses in (("", actual), ("ideal_", recovered(feed, feed.x[:, j]))):
        columns |= {f"{prefix}grade": masses / _YIELDS, f"{prefix}recovery": masses / total}
    curves, mass, share = (
        pd.DataFrame(columns),
        float(feed.w[mine] @ feed.x[mine, j]),
        float(labelled.priors[code]),
    )
    curves.attrs.update(
        {"yield": share, "grade": mass / share, "recovery": mass / total, "feed_grade": total}
    )
    return curves
