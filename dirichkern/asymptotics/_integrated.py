"""The paper's integrated errors: Theorems 2 and 3, and their finite-sample counterparts."""

from dataclasses import dataclass

from dirichkern.runtime import check_bw, check_positive
from dirichkern.smoothing.theory import Density, DirichletMixture, Risk, leading_terms

# One call can afford far more nodes than a selector's search.
_RISK_NODES = 1 << 15


@dataclass(frozen=True)
class Constants:
    """The integrals over the simplex in Theorems 2 and 3; ``inf`` where one diverges.

    Attributes
    ----------
    g_squared : float
        Of g^2. For a mixture it is finite if each concentration is 1 or above 1.5.
    psi_f : float
        Of psi f. It is finite if each concentration is above 0.5.
    abs_g : float
        Of abs(g). It is finite if each concentration is at least 1.
    root_psi_f : float
        Of sqrt(psi f).
    """

    g_squared: float
    psi_f: float
    abs_g: float
    root_psi_f: float


def constants(density: Density, *, k_parts: int | None = None) -> Constants:
    """Return the four integrals that Theorems 2 and 3 are made of.

    Examples
    --------
    >>> truth = dk.DirichletMixture([0.4, 0.6], [[4, 1, 2], [1, 3, 2]])
    >>> round(dk.asymptotics.constants(truth).g_squared * 35)
    1728
    """
    terms = leading_terms(density, k_parts)
    absolute, root = float(terms.abs_g.sum()), float(terms.root_psi_f.sum())
    return Constants(terms.g_squared, terms.psi_f, absolute, root)


def mise(density: Density, bw: float, nobs: float, *, k_parts: int | None = None) -> float:
    """Return the leading terms of the mean integrated squared error (Theorem 2)."""
    return leading_terms(density, k_parts).mise(check_bw(bw), check_positive("nobs", nobs))


def mise_bandwidth(density: Density, nobs: float, *, k_parts: int | None = None) -> float:
    """Return the bandwidth that minimises `mise`.

    It is zero if the integral of g^2 diverges, and NaN if that of psi f does too.
    """
    return leading_terms(density, k_parts).mise_bw(check_positive("nobs", nobs))


def miae(density: Density, bw: float, nobs: float, *, k_parts: int | None = None) -> float:
    """Return the leading term of the mean integrated absolute error (Theorem 3)."""
    return leading_terms(density, k_parts).miae(check_bw(bw), check_positive("nobs", nobs))


def miae_bound(density: Density, bw: float, nobs: float, *, k_parts: int | None = None) -> float:
    """Return Theorem 3's bound on `miae`, the sum of a variance term and a bias term."""
    return leading_terms(density, k_parts).miae_bound(check_bw(bw), check_positive("nobs", nobs))


def miae_bandwidth(density: Density, nobs: float, *, k_parts: int | None = None) -> float:
    """Return the bandwidth that minimises `miae_bound`."""
    return leading_terms(density, k_parts).miae_bw(check_positive("nobs", nobs))


@dataclass(frozen=True)
class ExactRisk:
    """The estimator's errors for a finite sample from a mixture.

    Attributes
    ----------
    mise : float
        Mean integrated squared error; ``inf`` if a concentration is 0.5 or less.
    miae : float
        Mean integrated absolute error, in Theorem 3's normal form with the exact bias
        and standard deviation.
    mass : float
        The mean of the estimate's integral.
    """

    mise: float
    miae: float
    mass: float


def exact_risk(mixture: DirichletMixture, bw: float, nobs: float) -> ExactRisk:
    """Return the errors from the closed-form bias and variance, integrated numerically.

    Examples
    --------
    >>> truth = dk.DirichletMixture([0.4, 0.6], [[4, 1, 2], [1, 3, 2]])
    >>> round(dk.asymptotics.exact_risk(truth, bw=0.02, nobs=1000).mise, 5)
    0.05351
    """
    if not isinstance(mixture, DirichletMixture):
        raise TypeError("exact_risk needs a DirichletMixture. For a function, use mise and miae.")
    errors = Risk(mixture, check_positive("nobs", nobs), size=_RISK_NODES).precise_errors(
        check_bw(bw)
    )
    squared = errors.squared()[0] if mixture.concentration.min() > 0.5 else float("inf")
    return ExactRisk(squared, errors.absolute()[0], float(errors.mean.sum()))
