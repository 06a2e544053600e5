"""The mass balance of a survey: the yield from its three streams, and how well they close."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import stdtrit

from dirichkern.models.saving import Contents
from dirichkern.runtime import cached_property, called, is_number
from dirichkern.runtime.arrays import TINY, Floats

WHOLES = 1, 100
# Columns of percentages add up to within this share of their whole.
_SLACK = 0.05
# A survey closes if no class misses by more than this share of the feed, and all by the other.
_MOST_IN_ONE, _MOST_IN_ALL = 0.03, 0.05


def are_shares(totals: Floats) -> bool:
    """Tell whether each stream's total is the same whole, as that of percentages is."""
    return bool(np.isclose(totals[:, None], WHOLES, _SLACK).all(axis=0).any())


def check_yield(mass_yield: Any) -> None:
    """Refuse a yield that is no share."""
    if mass_yield is not None and not (is_number(mass_yield) and 0 < mass_yield < 1):
        raise ValueError(
            f"{called('mass_yield')} must be the product's share of the feed, between 0 and 1, not "
            f"{mass_yield!r}. Divide a percentage by 100."
        )


@dataclass(frozen=True, eq=False)
class Closure:
    """Each class's `shares` u, o and f of the product, the reject and the feed, shape (3, classes).

    A yield that was `given` is only checked.
    """

    shares: Floats
    given: float | None

    @classmethod
    def of(cls, amounts: Floats, given: float | None) -> Self:
        found = cls(amounts / amounts.sum(axis=1, keepdims=True), given)
        if given is None and np.allclose(*found.shares[:2]):
            raise ValueError(
                f"{called('product')} and {called('reject')} have the same distribution, so the "
                f"feed cannot tell the yield. Pass {called('mass_yield')}."
            )
        if not 0 < found.mass_yield < 1:
            raise ValueError(
                f"{called('feed')} does not lie between the two products: it gives a yield of "
                f"{found.mass_yield:.3g}. Check that no two columns are swapped."
            )
        return found

    def pack(self) -> Contents:
        """Return the entries of a saved file."""
        return {"closure_shares": self.shares, "closure_given": self.given}

    @classmethod
    def unpack(cls, saved: Contents) -> Self | None:
        found = "closure_shares" in saved
        return cls(saved["closure_shares"], saved["closure_given"]) if found else None

    @cached_property
    def mass_yield(self) -> float:
        """The y with the least sum of squares of f - y u - (1 - y) o."""
        u, o, f = self.shares
        return float((f - o) @ (u - o) / ((u - o) @ (u - o)) if self.given is None else self.given)

    @property
    def _parts(self) -> Floats:
        return np.array([-self.mass_yield, self.mass_yield - 1, 1])

    @property
    def residuals(self) -> Floats:
        """The measured feed less that which the products make up."""
        return self._parts @ self.shares

    @cached_property
    def error(self) -> tuple[float, float]:
        """The yield's standard error, and its degrees of freedom by Satterthwaite's rule.

        Each amount is taken to err in proportion to its size. The large classes decide the yield,
        so errors of one size for all would cover too little: see benchmarks/surveys.py.
        """
        contrast, used = self.shares[0] - self.shares[1], self.shares.any(axis=0)
        if self.given is not None or used.sum() < 3:
            return np.nan, np.nan
        # Row j of a block is what an error in that class does to the stream, once it is closed.
        blocks = [s[:, None] * (np.eye(len(s)) - s) for s in self.shares]
        errors = np.vstack([part * block for part, block in zip(self._parts, blocks, strict=True)])
        moved = errors @ contrast / (contrast @ contrast)
        left = errors - np.outer(moved, contrast)
        covariance = left.T @ left
        scale = self.residuals @ self.residuals / max(covariance.trace(), TINY)
        freedom = covariance.trace() ** 2 / max((covariance**2).sum(), TINY)
        return float(np.sqrt(scale * moved @ moved)), float(freedom)

    def interval(self, alpha: float) -> tuple[float, float]:
        """Return Student's interval for the yield."""
        se, freedom = self.error
        lower, upper = self.mass_yield + np.array([1, -1]) * stdtrit(freedom, alpha / 2) * se
        return float(np.maximum(lower, 0)), float(np.minimum(upper, 1))

    def doubt(self, names: list[str]) -> str | None:
        """Say so if the survey does not close. `names` are those of the classes."""
        gaps = np.abs(self.residuals)
        if gaps.max() <= _MOST_IN_ONE and gaps.sum() / 2 <= _MOST_IN_ALL:
            return None
        worst, feed = gaps.argmax(), self.shares[2]
        advice = "Check that class, and that the streams were sampled at one steady state"
        return (
            f"The survey does not close: at a yield of {self.mass_yield:.1%}, the products put "
            f"{gaps.sum() / 2:.1%} of the feed in other classes than it was measured in. Class "
            f"{names[worst]} is furthest off, with {feed[worst] - self.residuals[worst]:.1%} for a "
            f"measured {feed[worst]:.1%}. {advice}"
            + ("." if self.given is None else ", or let the feed give the yield.")
        )
