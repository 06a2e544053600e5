"""Tromp curves: the share of a feed that goes to a product, against one property."""

from ._model import TrompCurve
from ._parametric import ParametricTrompResults, restore_model
from ._partition import Partition
from ._results import TrompCurveResults, has_bypass, property_values, without_bypass
