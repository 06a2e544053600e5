"""What all of a discriminant's results rest on."""

from collections.abc import Hashable

from dirichkern.models.base import ConditionalResults
from ._fit import Discriminant, View


class ClassResults(ConditionalResults[View]):
    """A fitted discriminant and its classes."""

    _fit: Discriminant

    @property
    def classes(self) -> list[Hashable]:
        """The labels: in the order of their categories, else sorted, else as first seen."""
        return list(self._fit.data.classes)
