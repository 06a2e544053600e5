"""What is done to zero parts."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, TypeAlias, get_args

import numpy as np
import pandas as pd

from dirichkern.runtime import DataWarning, called, is_number, listing, typed, warn
from dirichkern.runtime.arrays import TINY, Floats
from dirichkern.typing import Zeros
from ._layout import Layout
from ._rows import rounded

#: A share of the whole: one for all parts, or one for each.
ZeroShare: TypeAlias = float | Floats

POLICIES = get_args(Zeros)
# The default epsilon takes little of the whole, in one part and in all together, and lies below
# nearly all the values that were detected.
_MOST_EACH, _MOST_IN_ALL, _DECILE = 0.005, 0.05, 0.1


@dataclass(frozen=True, eq=False)
class ZeroRule:
    """A zero policy and its epsilon."""

    policy: str
    epsilon: ZeroShare

    def apply(self, x: Floats) -> Floats:
        """Return the closed rows `x` with the policy applied."""
        if self.policy == "shift":
            return np.asarray((1 - self._room(np.ones((1, x.shape[1])))) * x + self.epsilon)
        if self.policy != "replace" or x.min(initial=1) > 0:
            return x
        zero = x == 0
        return np.where(zero, self.epsilon, x * (1 - self._room(zero))[:, None])

    def _room(self, moved: np.ndarray) -> Floats:
        """Return the share of each row that its `moved` parts take."""
        by_part = np.ndim(self.epsilon)
        return np.asarray(moved @ self.epsilon if by_part else self.epsilon * moved.sum(axis=1))

    @property
    def inside(self) -> "ZeroRule":
        """The nearest rule that leaves every part positive."""
        return self if self.policy == "shift" else replace(self, policy="replace")

    def reordered(self, move: Callable[[Floats], Floats]) -> "ZeroRule":
        """Return the rule with `move` applied to an epsilon that differs between parts."""
        by_part = isinstance(self.epsilon, np.ndarray)
        return replace(self, epsilon=move(np.asarray(self.epsilon))) if by_part else self

    def rounded(self) -> "ZeroRule":
        """Return the rule with fewer digits, so that a last-digit difference changes nothing."""
        short = rounded(np.asarray(self.epsilon))
        return replace(self, epsilon=short if short.ndim else float(short))


def read_epsilon(epsilon: Any, policy: str, layout: Layout) -> ZeroShare:
    """Return an epsilon that leaves room for the other parts. NaN stands for a part's default."""
    if policy not in ("replace", "shift"):
        raise ValueError(
            f"{called('epsilon')} has no use with {typed('zeros', policy)}. Leave it out, or pass "
            f"{typed('zeros', 'replace')}."
        )
    k_parts = len(layout.names)
    if isinstance(epsilon, Mapping | pd.Series):
        shares = np.full(k_parts, np.nan)
        for part, share in epsilon.items():
            shares[layout.position(part, called("epsilon"))] = _share(share, k_parts)
        return shares
    if np.iterable(epsilon) and not isinstance(epsilon, str):
        raise ValueError(
            f"{called('epsilon')} must be one number for all parts, or name each part as in "
            f"{{{layout.names[0]!r}: 1e-6}}, and not be {epsilon!r}."
        )
    return _share(epsilon, k_parts)


def _share(epsilon: Any, k_parts: int) -> float:
    if not is_number(epsilon) or not TINY <= epsilon < 1 / k_parts:
        raise ValueError(
            f"{called('epsilon')} must lie between {TINY:g} and 1/{k_parts}, not {epsilon!r}. "
            f"It is a share of the whole: for 0.5% pass {typed('epsilon', 0.005)}."
        )
    return float(epsilon)


def check_below(x: Floats, epsilon: ZeroShare | None, names: Sequence[Hashable]) -> None:
    """Warn if the epsilon that was given for a part lies above most of its detected values."""
    if not isinstance(epsilon, np.ndarray):
        return
    high = 2 * ((x > 0) & (x < epsilon)).sum(axis=0) > (x > 0).sum(axis=0)
    if high.any():
        warn(
            f"{called('epsilon')} lies above most of the detected values of "
            f"{listing(compress(names, high))}. It is a share of the whole: for 5 ppm pass 5e-6.",
            DataWarning,
        )


def default_epsilon(x: Floats, counts: Floats | None, policy: str) -> ZeroShare:
    """Return, for each part, the least of 0.005, 0.05 / D and half its lower decile.

    A part in which the `policy` moves nothing takes the largest of the others.
    """
    ceiling, each = min(_MOST_EACH, _MOST_IN_ALL / x.shape[1]), np.full(x.shape[1], np.nan)
    for part in np.flatnonzero((x.min(axis=0) == 0) | (policy == "shift")):
        each[part] = min(ceiling, _lower_decile(x[:, part], counts) / 2)
    largest = float(max(each[~np.isnan(each)], default=ceiling))
    return np.nan_to_num(each, nan=largest) if (each < largest).any() else largest


def _lower_decile(x: Floats, counts: Floats | None) -> float:
    """Return the lower decile of the positive values, or inf if there are none."""
    positive = x > 0
    values = x[positive]
    if not values.size:
        return np.inf
    if counts is None:
        return float(np.quantile(values, _DECILE))
    # The same interpolated decile as repeating the rows would give.
    order = values.argsort()
    ends = counts[positive][order].cumsum()
    rank = _DECILE * (ends[-1] - 1)
    low, high = values[order[ends.searchsorted([np.floor(rank), np.ceil(rank)], side="right")]]
    return float(low + (high - low) * (rank % 1))
