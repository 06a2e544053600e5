"""The ``dirichkern`` command: arguments in, report out."""

from dirichkern.cli._main import main

__all__ = ["main"]
