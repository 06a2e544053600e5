"""What a fitted partition would make of a new feed, and of other cuts of its own."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import first_row
from dirichkern.data.simplex import Points, Rows, gathered, read_weights
from dirichkern.models.classifier import Classifier, class_position
from dirichkern.runtime import DataWarning, cached_property, ordered_map, warn
from dirichkern.runtime.arrays import TINY, Floats, Ints
from dirichkern.smoothing.kernel import BLOCK, Block, slices
from ._balance import BalanceErrors, Separation, balance_of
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
    places, w = np.asarray(at.nodes)[w > 0], w[w > 0] / w.max()
    z = places[:, k_parts:] if places.shape[1] > k_parts else None
    return Rows(places[:, :k_parts], w, w**2, np.ones(len(w)), None, z).scaled(1 / w.sum()).merged()


def _in_cells(classifier: Classifier, rows: Rows, most: int) -> tuple[Rows, Ints]:
    cell = classifier.cells(rows, most)
    return gathered(rows, cell), cell


def predicted_balance(fit: Discriminant, feed: Rows) -> Separation:
    """Return the mass balance that the fit expects for `feed`.

    Local means blur the partition, and a sum over a feed adds that bias up while the noise
    cancels. So the particles are divided by local logistic fits with the same kernel. Only a
    bandwidth that the user gave keeps its own probabilities.
    """
    linear = fit.linear.heeding
    cells = _in_cells(linear, feed, _CELLS)[0]
    few = _in_cells(linear, cells, _FEED_CELLS)[0]
    dividing = fit.classifier if fit.selection.method == "fixed" else fit.linear
    p = dividing.probabilities(cells.places)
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
        classifier, streams = self.classifier, self.classifier.streams
        cells, cell = _in_cells(classifier, streams.feed, _SAMPLE_CELLS)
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
            variances = np.bincount(cell, streams.feed.w2 * fitted * (1 - fitted))
            scores = (factor[cell] * ((streams.codes == code) - fitted) for factor in factors)
            bias, se = np.transpose([(-streams.feed.w @ s, self.se(s)) for s in scores])
            found.append([bias, np.maximum(optimism * se, np.sqrt(factors**2 @ variances))])
        bias, se = np.moveaxis(np.array(found), 1, 0)
        return np.array([bias + _figures(self.reported) - _figures(own), se])

    def _optimism(self, fitted: Floats) -> float:
        """Return how many times larger held-out residuals are than those of the `fitted` rows."""
        streams = self.classifier.streams
        inside = (streams.feed.w @ (streams.targets - fitted) ** 2).sum()
        return float(np.sqrt(max(self.classifier.held_out.error / max(inside, TINY), 1)))


def _figures(masses: Floats) -> Floats:
    """Return each stream's yield, grades and recoveries, shape (streams, 1 + 2 k_parts)."""
    yields, totals = masses.sum(axis=1, keepdims=True), masses.sum(axis=0)
    return np.hstack([yields, masses / np.maximum(yields, TINY), masses / np.maximum(totals, TINY)])


def grade_recovery(fit: Discriminant, label: Hashable, part: Hashable) -> pd.DataFrame:
    """Return the attainable and the ideal curve of one part in one stream."""
    code, j = class_position(fit.data.classes, label), fit.data.sample.layout.position(part, "part")
    classifier, streams = fit.classifier, fit.classifier.streams
    feed, mine = streams.feed, streams.codes == code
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
    actual = recovered(cells, trust * (local.probabilities[:, code] - streams.priors[code]))
    columns = {"yield": _YIELDS}
    for prefix, masses in (("", actual), ("ideal_", recovered(feed, feed.x[:, j]))):
        columns |= {f"{prefix}grade": masses / _YIELDS, f"{prefix}recovery": masses / total}
    curves, mass, share = (
        pd.DataFrame(columns),
        float(feed.w[mine] @ feed.x[mine, j]),
        float(streams.priors[code]),
    )
    curves.attrs.update(
        {"yield": share, "grade": mass / share, "recovery": mass / total, "feed_grade": total}
    )
    return curves
