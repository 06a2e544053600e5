"""The grammar that every model speaks: formulas in, results and predictions out."""

from ._conditional import Conditional, ConditionalResults, Slice
from ._model import Model
from ._prediction import Prediction, limits_frame
from ._results import AbsentError, CompositionResults, KernelResults, Results, sample_of
