"""Probabilities of regions under the normalised estimate."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from dirichkern._types import Floats
from dirichkern.density._estimator import Estimator
from dirichkern.simplex._table import as_table


def check_probabilities(probabilities: Any) -> Floats:
    """Return probabilities strictly between 0 and 1, shape (k,)."""
    values = as_table(probabilities, "probabilities").values.ravel()
    if not len(values) or not ((values > 0) & (values < 1)).all():
        raise ValueError(
            f"probabilities must lie between 0 and 1, not {probabilities!r}. For 90% pass 0.9."
        )
    return values


def hdr_levels(fit: Estimator, probabilities: Any) -> Floats:
    """Return the density above which each share of the estimate's mass lies."""
    wanted = check_probabilities(probabilities)
    fit.require_mass("A highest-density region")
    s, masses = fit.quadrature(with_sums=True)
    logs = fit.log_pdf(s)
    order = np.argsort(-logs)
    enclosed = (masses[order].cumsum() - masses[order] / 2) / masses.sum()
    return np.exp(np.interp(wanted, enclosed, logs[order]))


def probability(fit: Estimator, region: Callable[[pd.DataFrame], Any]) -> float:
    """Return the share of the estimate's mass where `region` is true."""
    if not callable(region):
        raise TypeError(f"region must be a function of the parts, not {region!r}.")
    fit.require_mass("The probability of a region")
    s, masses = fit.quadrature(with_sums=False)
    inside = np.asarray(region(pd.DataFrame(s, columns=list(fit.data.sample.layout.names))))
    if inside.shape != masses.shape or inside.dtype != bool:
        raise ValueError(
            f"region must return True or False for each of the {len(s):,} rows it is given, but "
            f"returned {inside.dtype} of shape {inside.shape}. Combine conditions with & and |."
        )
    return float(masses[inside].sum() / masses.sum())
