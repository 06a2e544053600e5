"""Atypicality: the share of an estimate's mass that has a higher density than a point."""

from typing import TYPE_CHECKING

import numpy as np

from dirichkern._types import Floats
from dirichkern.density._left_out import EXACT_ROWS
from dirichkern.kernel import fine_cells
from dirichkern.runtime import is_exact
from dirichkern.simplex import one_of_each

if TYPE_CHECKING:
    from dirichkern.density._estimate import Estimate

#: Above this a row counts as unusual.
UNUSUAL = 0.95
# Beyond EXACT_ROWS, kernel evaluations are held to as many, short of the fewest rows that will do.
_FEWEST_SOURCES, _FEWEST_EXACT = 2048, 100


def atypicality(fit: "Estimate", logs: Floats) -> Floats:
    """Return the share of the mass where the log density exceeds each of `logs`."""
    levels, enclosed = fit.profile
    # Below the lowest node the share is 1 to within that node's mass. It keeps rising there,
    # so that the farthest points stay in order.
    beyond = 1 - (1 - enclosed[-1]) / (1 + np.maximum(levels[-1] - logs, 0))
    return np.where(logs < levels[-1], beyond, np.interp(-logs, -levels, enclosed, left=0))


def rows_atypicality(fit: "Estimate") -> Floats:
    """Return each row's atypicality among the others.

    A large sample is screened against cells or a subsample, and its most unusual rows redone.
    Unless sums are exact, one row is screened for all in its cell.
    """
    fit.data.require_spread("Judging each row by the others")
    rows, distinct = np.arange(len(fit.data.sample.x)), len(fit.data.rows)
    if distinct <= EXACT_ROWS:
        return fit.own_atypicality(rows, EXACT_ROWS)
    afforded = EXACT_ROWS**2 // distinct
    cell, screened, redone = rows, rows, max(afforded, _FEWEST_EXACT)
    if not is_exact():
        sample = fit.data.sample
        cell = fine_cells(sample.rows().at(sample.zero_rule.apply(sample.x)), fit.bw)
        screened, redone = one_of_each(cell), _FEWEST_EXACT
    values = fit.own_atypicality(screened, max(afforded, _FEWEST_SOURCES))[cell]
    top = values.argpartition(-redone)[-redone:]
    values[top] = fit.own_atypicality(top, len(rows))
    return values
