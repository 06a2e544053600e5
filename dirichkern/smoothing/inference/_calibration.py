"""How badly a new row may be predicted, judged by the rows that were held out."""

import numpy as np

from dirichkern.data.simplex import Rows
from dirichkern.runtime import IntervalWarning, called, warn
from dirichkern.runtime.arrays import Floats
from ._design import Design

# Keeps a level that is exactly some number of rows from rounding up to the next row.
_SLACK = 1e-9


def error_bound(errors: Floats, rows: Rows, alpha: float) -> float:
    """Return what a new row's error exceeds with the chance `alpha` at most; inf if unknown.

    This is the conformal quantile of the held-out `errors` of some `rows`, at the level
    (1 - alpha) (1 + 1 / n). With groups, n is the number of independent rows that they are worth.
    """

    def quantile(level: float) -> float:
        level = min(level, 1) * (1 - _SLACK)
        return float(np.quantile(errors, level, weights=rows.w, method="inverted_cdf"))

    if (rows.effective_nobs + 1) * alpha < 1 - _SLACK:
        return np.inf
    nobs = Design(rows).share((errors > quantile(1 - alpha)).astype(float))[1]
    return quantile((1 - alpha) * (1 + 1 / nobs))


def warn_uncalibrated(rows: Rows, alpha: float, consequence: str) -> None:
    """Say why `error_bound` was infinite."""
    warn(
        f"The held-out rows are worth {rows.effective_nobs:,.0f} observations, and a level of "
        f"{100 * (1 - alpha):g}% needs {np.ceil(1 / alpha - 1 - _SLACK):,.0f}. So {consequence}. "
        f"Pass a larger {called('alpha')}, or fit more rows.",
        IntervalWarning,
    )
