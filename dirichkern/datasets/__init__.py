"""Small real data sets, and simulated ones with a known truth."""

from ._real import Dataset, load_afm, load_glass, load_rocks
from ._simulated import Flotation, paper_target, simulate_flotation

__all__ = [
    "Dataset",
    "Flotation",
    "load_afm",
    "load_glass",
    "load_rocks",
    "paper_target",
    "simulate_flotation",
]
