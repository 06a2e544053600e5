"""The mass balance of a separation."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import entr

from dirichkern.models.classifier import Classifier, class_index
from dirichkern.runtime import cached_property, check_alpha
from dirichkern.runtime.arrays import TINY, Floats
from dirichkern.smoothing.inference import two_sided
from ._fit import Discriminant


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
        streams = self.classifier.streams
        if streams.fixed_priors is None:
            scores = scores - streams.feed.w @ scores
        else:
            # Given priors fix each class's total, so only differences within classes count.
            scores = (
                scores
                - (streams.per_class(streams.feed.w * scores) / streams.priors)[streams.codes]
            )
        return self.classifier.design.se(scores)


class _ObservedErrors(BalanceErrors):
    @cached_property
    def values(self) -> Floats:
        streams, found = self.classifier.streams, []
        feed = streams.feed
        for code, prior in enumerate(streams.priors):
            mine = (streams.codes == code) * 1.0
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
    streams, (held, probabilities) = fit.classifier.streams, fit.classifier.held_out
    masses = np.column_stack([streams.per_class(streams.feed.w * x) for x in streams.feed.x.T])
    return balance_of(fit, masses, held.weights, probabilities, _ObservedErrors(fit.classifier))
