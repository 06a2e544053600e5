"""Validated compositions and their geometry: parts, zeros, rows, rescaling, grids and quadrature.

What needs no kernel and no bandwidth belongs here.
"""

from ._arguments import DataOptions, Kept, read_sample, read_weights
from ._cells import cells, cells_of, gathered
from ._copies import FEWEST_PLACES, copies_clustered, originals
from ._covariates import (
    Axis,
    Covariate,
    beside,
    check_ranges,
    covariate_columns,
    covariate_position,
    read_setting,
    with_covariates,
)
from ._grid import SimplexGrid, lattice_of, pairs
from ._impute import impute
from ._imputer import Imputer
from ._layout import Layout, default_names, unused_name
from ._mistakes import check_rows, is_named_total, rows_with_total
from ._mixed_units import mixed_units
from ._normals import Normals
from ._order import PartOrder, content_ranks
from ._points import Points
from ._quadrature import allot, gauss_order, gauss_rule, sobol
from ._repeats import PILE_RATIO
from ._rescaling import SCALES, Metric, Terms, preset_scale, read_scale
from ._resolution import (
    at_limit,
    explained_repeats,
    is_pile,
    neighbour_gaps,
    unrounded,
    unrounded_repeats,
)
from ._rows import Rows, has_ties, one_of_each, rounded, row_keys, turns
from ._sample import Sample, select_parts
from ._views import WELL_MEASURED, Marks, matrix_triangles, most_varied, shown_parts, view_title
from ._zeros import POLICIES, ZeroRule
