"""What a discriminant says of some samples: their class, and how sure that is."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Points
from dirichkern.models.base import Prediction, limits_frame
from dirichkern.models.classifier import LocalClasses, class_index, class_position
from dirichkern.runtime import check_alpha
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.inference import Band
from dirichkern.typing import Labels, TableLike
from ._base import ClassResults
from ._calibration import check_widths, class_sets
from ._fit import Discriminant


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


class ClassPredictions(ClassResults):
    """The methods that take points."""

    def _by_class(self, at: Points, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(at.per_point(values), at.index, class_index(self.classes))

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
            own = self._fit.distances.own(self._sample.rows())
            return pd.DataFrame(own, self._sample.index, class_index(self.classes))
        at = self._compositions(points)
        values = self._fit.distances.at(np.asarray(at.nodes))
        return self._by_class(at, at.pooled(values, np.minimum))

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
