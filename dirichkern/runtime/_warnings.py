"""One warning class per problem, raised at the caller's own line."""

import inspect
import os
import warnings

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class DirichkernWarning(UserWarning):
    """Base class of every warning of this package."""


class DataWarning(DirichkernWarning):
    """The data are usable, but may not be what was meant."""


class BandwidthWarning(DirichkernWarning):
    """A selector found no optimum inside its search range."""


class IntegrationWarning(DirichkernWarning):
    """A numerical integral did not settle, and may be infinite."""


class ReadWarning(DirichkernWarning):
    """Reading a file took a decision that changes which numbers are analysed."""


def warn(message: str, category: type[DirichkernWarning]) -> None:
    """Warn, pointing at the first frame outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
