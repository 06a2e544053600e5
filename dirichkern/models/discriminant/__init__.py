"""The discriminant model: its scores, Tromp maps, summary and plots."""

from ._fit import Discriminant
from ._model import DirichletKernelDiscriminant
from ._plots import shown_triangle
from ._results import DirichletKernelDiscriminantResults
