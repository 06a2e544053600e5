"""The third stage: reading the samples' cells into a frame."""

from ._frame import read_cells
