"""What `get_prediction` returns, for every model."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Points
from dirichkern.runtime import WithProgress, check_alpha, counted, is_exact, local_options
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Band
from dirichkern.typing import Values


class Estimates(Protocol):
    """A fit at some points. Each column of a prediction, but for the limits, is an attribute."""

    def interval(self, band: Band) -> tuple[Floats, Floats]: ...


def limits_frame(at: Points, limits: tuple[Floats, Floats], local: Any = None) -> pd.DataFrame:
    """Return the table of `conf_int`. Limits may be void where a `local` fit has no support."""
    sound = None if at.repeats is None else getattr(local, "supported", None)
    return at.frame(dict(zip(("ci_lower", "ci_upper"), at.widest(limits, sound), strict=True)))


def support_frame(at: Points, local: Any) -> pd.DataFrame:
    """Return the table of `support`. A point with a missing part is not supported."""
    frame = at.frame({"local_nobs": local.local_nobs, "supported": at.mean(local.supported) >= 0.5})
    return frame.assign(supported=frame["supported"].eq(True))


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(WithProgress):
    """A fit at some points, with its uncertainty."""

    #: The columns before the interval.
    _columns: ClassVar[tuple[str, ...]] = ("predicted",)

    _at: Points
    _local: Estimates
    # Values are computed on demand, but as the options stood when they were asked for.
    _exact: bool = field(default_factory=is_exact, kw_only=True)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at {counted(len(self._at.valid), 'point')}>"

    def _values(self, name: str) -> np.ndarray:
        with local_options(exact=self._exact):
            values = np.array(getattr(self._local, name))
            if name != "se" or self._at.repeats is None:
                return values
            # The completions of a point with gaps add their own variance.
            predicted = self._values("predicted")
            variances = values**2 + (predicted - self._at.mean(predicted)) ** 2
            return np.asarray(np.sqrt(self._at.mean(variances)))

    @property
    def predicted(self) -> Values:
        """What the results' `predict` gives, shape (m,)."""
        return self._at.series(self._values("predicted"), "predicted")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the pointwise interval, in the columns ``ci_lower`` and ``ci_upper``."""
        return self._limits(alpha)

    def _limits(self, alpha: float) -> pd.DataFrame:
        with local_options(exact=self._exact):
            limits = self._local.interval(Band(check_alpha(alpha)))
            return limits_frame(self._at, limits, self._local)

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return ``predicted``, ``ci_lower`` and ``ci_upper``, with what else the model has.

        That is the ``se`` of a density or a regression, the ``probability`` of a predicted class,
        and for a regression or a class the ``local_nobs`` and ``supported`` of `support`.
        """
        frames = [self._at.frame({name: self._values(name) for name in self._columns})]
        frames.append(self._limits(alpha))
        if hasattr(type(self._local), "supported"):
            frames.append(support_frame(self._at, self._local))
        return pd.concat(frames, axis=1)
