"""The terms of a model that is linear in the parts and the covariates."""

from dataclasses import dataclass

import numpy as np

from dirichkern.runtime.arrays import Bools, Floats
from ._rescaling import Metric
from ._rows import Rows

# A local fit costs the square of its terms. A category with more levels has its kernel alone.
_MOST_LEVELS = 10
# A direction with less variance than this, in standard deviations, is the closure or a constant.
_FLAT = 1e-9


@dataclass(frozen=True, eq=False)
class Terms:
    """1, and then the directions in which the standardised parts and covariates vary."""

    metric: Metric
    centre: Floats
    directions: Floats

    @classmethod
    def of(cls, rows: Rows, metric: Metric, most: int | None = None) -> "Terms":
        """Return the terms for `rows`, with no more than the `most` varied directions."""
        w, (values, numeric) = rows.w / rows.w.sum(), _columns(metric, metric.places(rows))
        centre = w @ values
        sd = np.sqrt(w @ (values - centre) ** 2)
        sd = np.where(numeric & (sd > _FLAT * centre), sd, 1)
        scores = (values - centre) / sd
        variances, axes = np.linalg.eigh((scores.T * w) @ scores)
        return cls(metric, centre, axes[:, variances > _FLAT][:, ::-1][:, :most] / sd[:, None])

    def at(self, places: Floats) -> Floats:
        """Return the terms, shape (m, p)."""
        scores = (_columns(self.metric, places)[0] - self.centre) @ self.directions
        return np.column_stack([np.ones(len(places)), scores])


def _columns(metric: Metric, places: Floats) -> tuple[Floats, Bools]:
    """Return the parts and the active covariates, and which of these columns are numbers."""
    x, z = metric.split(places)
    numbers = [z[:, [j]] for j in metric.active if not metric.levels[j]]
    levels = [metric.shares(z, j) for j in metric.active if 0 < metric.levels[j] <= _MOST_LEVELS]
    values = np.hstack([x, *numbers, *levels])
    return values, np.arange(values.shape[1]) < x.shape[1] + len(numbers)
