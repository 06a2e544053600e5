"""The ``dirichkern`` command: arguments in, report out."""

from ._start import main
