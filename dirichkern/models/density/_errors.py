"""Estimates of a fit's integrated errors."""

import math
from dataclasses import dataclass

from dirichkern.runtime import cached_property, serial_blas
from dirichkern.smoothing.theory import Errors, LeadingTerms, floored_terms
from .plain import Estimate, plugin, reference_errors, smallest_part

# An error that is reported is integrated once, so it affords more nodes than a search.
_NODES = 4096
# No two densities are further apart. Theorem 3 gives more when the data are too few for it.
CEILING = 2.0


@dataclass(frozen=True)
class IntegratedError:
    """A mean integrated error, computed as if the fitted reference mixture were the truth.

    Attributes
    ----------
    value : float
        The error at this sample size and bandwidth.
    asymptotic : float
        The leading terms in Theorem 2 or 3. The theorems are about the plain estimator,
        so this is NaN for a corrected fit, and for the MISE of a rescaled one.
    optimal_bw : float
        The bandwidth that minimises `value`.
    asymptotic_bw : float
        The bandwidth that the theorem gives, or NaN likewise.
    bias_share, variance_share : float
        How the error splits. They sum to one.
    """

    value: float
    asymptotic: float
    optimal_bw: float
    asymptotic_bw: float
    bias_share: float
    variance_share: float


@dataclass(frozen=True)
class IntegratedAbsoluteError(IntegratedError):
    """An `IntegratedError` for the MIAE, whose `value` is near 2 for a useless estimate.

    `asymptotic` and `bound` are cut at 2, the most that two densities can differ by. Where
    they reach it, the sample is too small for Theorem 3 to say anything.

    Attributes
    ----------
    bound : float
        Theorem 3's bound on `asymptotic`; NaN for a corrected fit.
    """

    bound: float


@dataclass(frozen=True, eq=False)
class ErrorEstimates:
    """The integrated errors of `fit`, from integrals that the two records share."""

    fit: Estimate
    normalize: bool

    @property
    def known(self) -> bool:
        return self.fit.has_risk and self.fit.data.varies

    @cached_property
    def _errors(self) -> Errors:
        if not self.fit.has_risk:
            raise ValueError(
                f"The {self.fit.title} has no formula for its integrated error. Its summary gives "
                "its held-out gain over the plain estimate, whose error is model.fit().miae()."
            )
        at = reference_errors(self.fit.data, type(self.fit), self.normalize, _NODES)
        with serial_blas():
            return at(self.fit.bw)

    @cached_property
    def _terms(self) -> LeadingTerms | None:
        if not self.fit.plain:
            return None
        with serial_blas():
            return floored_terms(self.fit.data.sorted_reference, plugin(self.fit.data).bw)

    @cached_property
    def miae(self) -> IntegratedAbsoluteError:
        fit, terms, nobs = self.fit, self._terms, self.fit.data.independent_nobs(self.fit.bw)
        value, share = self._errors.absolute()
        return IntegratedAbsoluteError(
            value=value,
            asymptotic=min(terms.miae(fit.bw, nobs), CEILING) if terms else math.nan,
            optimal_bw=plugin(fit.data, type(fit), self.normalize).bw,
            asymptotic_bw=terms.miae_bw(nobs) if terms else math.nan,
            bias_share=share,
            variance_share=1 - share,
            bound=min(terms.miae_bound(fit.bw, nobs), CEILING) if terms else math.nan,
        )

    @cached_property
    def mise(self) -> IntegratedError:
        fit, nobs = self.fit, self.fit.data.independent_nobs(self.fit.bw)
        terms = self._terms if fit.data.divisors is None else None
        value, share = self._errors.squared(smallest_part(fit.data))
        return IntegratedError(
            value=value,
            asymptotic=terms.mise(fit.bw, nobs) if terms else math.nan,
            optimal_bw=plugin(fit.data, type(fit), self.normalize, "MISE").bw,
            asymptotic_bw=terms.mise_bw(nobs) if terms else math.nan,
            bias_share=share,
            variance_share=1 - share,
        )
