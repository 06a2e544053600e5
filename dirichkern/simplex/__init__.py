"""Validated compositions and their geometry: parts, zeros, rows, rescaling, grids and quadrature.

What needs no kernel and no bandwidth belongs here.
"""

from dirichkern.simplex._cells import cells, cells_of, finest_steps, gathered
from dirichkern.simplex._copies import originals, with_copies
from dirichkern.simplex._covariates import (
    Covariate,
    Setting,
    beside,
    check_ranges,
    covariate_columns,
    covariate_position,
    with_covariates,
)
from dirichkern.simplex._grid import SimplexGrid, lattice_of, pairs
from dirichkern.simplex._layout import Layout, Points, default_names, unused_name
from dirichkern.simplex._mistakes import check_rows
from dirichkern.simplex._order import PartOrder, content_ranks
from dirichkern.simplex._quadrature import allot, gauss_order, gauss_rule, sobol
from dirichkern.simplex._rescaling import SCALES, Metric, preset_scale, read_scale
from dirichkern.simplex._resolution import (
    at_limit,
    explained_repeats,
    is_pile,
    neighbour_gaps,
    unrounded,
    unrounded_repeats,
)
from dirichkern.simplex._rows import Rows, has_ties, one_of_each, rounded, row_keys
from dirichkern.simplex._sample import Kept, Sample, read_sample, read_weights, select_parts
from dirichkern.simplex._terms import Terms
from dirichkern.simplex._views import (
    matrix_parts,
    matrix_title,
    most_varied,
    shown_parts,
    view_title,
)
from dirichkern.simplex._zeros import POLICIES, ZeroRule, default_epsilon

__all__ = [
    "POLICIES", "SCALES", "Covariate", "Kept", "Layout", "Metric", "PartOrder", "Points", "Rows",
    "Sample", "Setting", "SimplexGrid", "Terms", "ZeroRule", "allot", "at_limit", "beside", "cells",
    "cells_of", "check_ranges", "check_rows", "content_ranks", "covariate_columns",
    "covariate_position", "default_epsilon", "default_names", "explained_repeats", "finest_steps",
    "gathered", "gauss_order", "gauss_rule", "has_ties", "is_pile", "lattice_of", "matrix_parts",
    "matrix_title", "most_varied", "neighbour_gaps", "one_of_each", "originals", "pairs",
    "preset_scale", "read_sample", "read_scale", "read_weights", "rounded", "row_keys",
    "select_parts", "shown_parts", "sobol", "unrounded", "unrounded_repeats", "unused_name",
    "view_title", "with_copies", "with_covariates",
]  # fmt: skip
