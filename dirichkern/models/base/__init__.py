"""The grammar that every model speaks: formulas in, results and predictions out."""

from ._results import CompositionResults, Results, covariate_bandwidths, sample_of, support_frame
