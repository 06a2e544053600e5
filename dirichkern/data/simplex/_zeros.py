"""What is done to zero parts."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from dirichkern.runtime import called, is_number, typed
from dirichkern.runtime.arrays import Floats
from dirichkern.typing import Zeros

POLICIES = get_args(Zeros)
# The default epsilon takes little of the whole, in one part and in all together, and lies below
# nearly all the values that were detected.
_MOST_EACH, _MOST_IN_ALL, _DECILE = 0.005, 0.05, 0.1


@dataclass(frozen=True)
class ZeroRule:
    """A zero policy and its epsilon, a share of the whole."""

    policy: str
    epsilon: float

    def apply(self, x: Floats) -> Floats:
        """Return the closed rows `x` with the policy applied."""
        if self.policy == "shift":
            return np.asarray((1 - x.shape[1] * self.epsilon) * x + self.epsilon)
        if self.policy != "replace" or x.min(initial=1) > 0:
            return x
        zero = x == 0
        return np.where(zero, self.epsilon, x * (1 - self.epsilon * zero.sum(axis=1))[:, None])


def check_epsilon(epsilon: Any, policy: str, k_parts: int) -> float:
    """Return an epsilon that leaves room for the other parts."""
    if policy not in ("replace", "shift"):
        raise ValueError(
            f"{called('epsilon')} has no use with {typed('zeros', policy)}. Leave it out, or pass "
            f"{typed('zeros', 'replace')}."
        )
    if np.iterable(epsilon) and not isinstance(epsilon, str):
        raise ValueError(
            f"{called('epsilon')} must be one number for all parts, not {epsilon!r}. For a "
            "detection limit of each part's own, replace the zeros in the table before passing it."
        )
    if not is_number(epsilon) or not 0 < epsilon < 1 / k_parts:
        raise ValueError(
            f"{called('epsilon')} must lie between 0 and 1/{k_parts}, not {epsilon!r}. It is a "
            f"share of the whole: for 0.5% pass {typed('epsilon', 0.005)}."
        )
    return float(epsilon)


def default_epsilon(x: Floats, counts: Floats | None) -> float:
    """Return the least of 0.005, 0.05 / D and half the lower decile of the small values.

    Those are the positive values in the parts that have zeros.
    """
    ceiling = min(_MOST_EACH, _MOST_IN_ALL / x.shape[1])
    affected = x[:, x.min(axis=0) == 0]
    positive = affected > 0
    values = affected[positive]
    if not values.size:
        return ceiling
    if counts is None:
        return min(ceiling, float(np.quantile(values, _DECILE)) / 2)
    # The same interpolated decile as repeating the rows would give.
    order = values.argsort()
    ends = np.broadcast_to(counts[:, None], positive.shape)[positive][order].cumsum()
    rank = _DECILE * (ends[-1] - 1)
    low, high = values[order[ends.searchsorted([np.floor(rank), np.ceil(rank)], side="right")]]
    return min(ceiling, float(low + (high - low) * (rank % 1)) / 2)
