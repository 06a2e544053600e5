"""The formulas of Ouimet & Tolosana-Delgado (2022), as plain functions.

`points` has shape (m, k_parts) and holds all parts; each row is divided by its sum. The
result has shape (m,), and is a Series for a DataFrame. `density` is a `DirichletMixture`,
or a function from an array of closed points to their densities. For a function, g comes
from finite differences, and the integrated errors also need `k_parts`.
"""

from ._integrated import (
    Constants,
    ExactRisk,
    constants,
    exact_risk,
    miae,
    miae_bandwidth,
    miae_bound,
    mise,
    mise_bandwidth,
)
from ._pointwise import (
    NormalLimit,
    UniformRates,
    a_b,
    a_b_bound,
    a_b_limit,
    bias,
    boundary_set,
    g,
    in_uniform_region,
    kernel_covariance,
    kernel_mean,
    mse,
    mse_bandwidth,
    normal_limit,
    psi,
    uniform_rates,
    variance,
)

__all__ = [
    "Constants",
    "ExactRisk",
    "NormalLimit",
    "UniformRates",
    "a_b",
    "a_b_bound",
    "a_b_limit",
    "bias",
    "boundary_set",
    "constants",
    "exact_risk",
    "g",
    "in_uniform_region",
    "kernel_covariance",
    "kernel_mean",
    "miae",
    "miae_bandwidth",
    "miae_bound",
    "mise",
    "mise_bandwidth",
    "mse",
    "mse_bandwidth",
    "normal_limit",
    "psi",
    "uniform_rates",
    "variance",
]
