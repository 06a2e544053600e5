"""Choosing a bandwidth: the search and its record, folds, and subsamples of bounded size.

The criterion itself belongs to the model.
"""

from ._blending import blend_weights, held_out_weights
from ._folds import Folds, Units
from ._gradient import ShareTrial
from ._joint import STRIDE, Choice, Criterion, read_bandwidths
from ._metrics import (
    FEW_PARTS,
    TILT,
    choose_metric,
    ratio_metric,
    spacing_bw,
    starting_metric,
    tilted_scores,
)
from ._reference import (
    REFERENCE_ROWS,
    SPACING,
    absolute_criterion,
    fit_reference,
    lowest_bw,
    reference_bw,
)
from ._search import (
    LARGEST_BW,
    BandwidthSelection,
    fixed,
    held_out_causes,
    limit_warnings,
    noted,
    search,
    tried_by,
    warned,
)
from ._trial import (
    HeldOut,
    Observations,
    Trial,
    carried,
    neighbours_together,
    size_ratio,
    stratified,
    systematic,
    thinned,
)
