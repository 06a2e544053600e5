"""The paper's formulas, and the Dirichlet mixture with its fit and its exact risk.

What holds for a known density, and needs no sample, belongs here.
"""

from ._em import MixtureData, fit_mixture
from ._leading import (
    Density,
    LeadingTerms,
    bias_factor_values,
    density_values,
    floored_terms,
    leading_terms,
)
from ._mixture import DirichletMixture, layout_of, log_density, log_mean, log_moment, quasi_draws
from ._regimes import (
    BOUNDARY_RATIO,
    balanced_bw,
    bandwidth_rate,
    boundary_mask,
    log_overlap_limit,
    log_psi,
    uniform_region_mask,
    variance_order,
)
from ._risk import Errors, Expectation, Risk, plain_expectation
