"""The Dirichlet mixture fitted to the data, on which bandwidths and error estimates rest."""

import numpy as np

from dirichkern.data.simplex import Rows, ZeroRule, at_limit, neighbour_gaps
from dirichkern.runtime import MIN_BW, serial_blas
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.theory import (
    DirichletMixture,
    Errors,
    MixtureData,
    Risk,
    bandwidth_rate,
    fit_mixture,
    plain_expectation,
)
from ._search import search
from ._trial import stratified

# Every step of the fit visits each row, so it takes an even subsample of these.
REFERENCE_ROWS = 4096
# A component pays for being sharper than the gap to this neighbour, or it could collapse on a row.
_NEIGHBOUR = 3
# A density's criteria are smooth in log b, so a search may first try bandwidths this far apart.
SPACING = 2.5
# An estimate of zero everywhere has a MIAE of only 1, which can win when there are many
# parts. Mass that is lost beyond this is therefore added to the criterion.
_LEAST_MASS = 0.9
# How far below a component's own bandwidth to search. With a concentration below _POLE, it is
# far sharper at a face than its total suggests.
_ROOM, _POLE_ROOM, _POLE = 300, 30_000, 0.75
# A search integrates the risk at every bandwidth that it tries, so on few nodes.
_RISK_NODES = 1024


def fit_reference(distinct: Rows, rule: ZeroRule, effect: float) -> DirichletMixture:
    """Fit the mixture to `distinct` rows, whose zeros are not yet treated.

    Clusters divide the evidence by their design `effect`, or each would get its own component.
    """
    few, picked = stratified(distinct, REFERENCE_ROWS)
    x = rule.apply(few.x)
    # A replaced zero or a value at a limit is taken as uniform between 0 and twice itself.
    log_x = np.log(x) + at_limit(few.x) * (np.log(2) - 1)
    # A row that occurs more than once is known only to within the spacing of distinct rows.
    log_x -= (distinct.count[picked] > 1)[:, None] * np.median(neighbour_gaps(x, 1)) / 3

    # With few parts, an even subsample is worth several times as many random rows.
    worth = REFERENCE_ROWS * 2 ** max(0, 5 - x.shape[1])
    nobs = min(distinct.effective_nobs / effect, len(distinct), worth)
    blur = max(2 * float(np.median(neighbour_gaps(x, _NEIGHBOUR))), MIN_BW)
    with serial_blas():
        return fit_mixture(MixtureData(x, log_x.T.copy(), few.w / few.w.sum(), nobs, blur))


def lowest_bw(reference: DirichletMixture, nobs: float) -> float:
    """Return a bandwidth far below the one that the sharpest component alone would want."""
    concentration = reference.concentration
    rate = bandwidth_rate(nobs, concentration.shape[1])
    room = _ROOM if concentration.min() > _POLE else _POLE_ROOM
    return max(MIN_BW, float(np.float32(rate / concentration.sum(axis=1).max() / room)))


def absolute_criterion(errors: Errors) -> float:
    """Return the MIAE, with a charge for lost mass."""
    return float(errors.absolute()[0] + max(0.0, _LEAST_MASS - errors.mean.sum()))


def reference_bw(distinct: Rows, rule: ZeroRule) -> float:
    """Return the plain estimate's plug-in bandwidth for independent rows of a few parts."""
    reference, nobs = fit_reference(distinct, rule, 1.0), distinct.effective_nobs
    risk = Risk(reference, nobs, plain_expectation, False, _RISK_NODES)

    def score(bws: Floats) -> Floats:
        return np.array([absolute_criterion(risk.errors(bw)) for bw in bws.tolist()])

    return search("plugin", "MIAE", score, lowest_bw(reference, nobs), spacing=SPACING).bw
