"""Tromp curves: the share of a feed that goes to a product, against one property."""

from ._model import TrompCurve
from ._partition import Partition
from ._results import ParametricTrompResults, TrompCurveResults, property_values, restore_model
