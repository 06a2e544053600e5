"""The results of a discriminant fit: its scores and summary. Each base class adds one job."""

from dataclasses import dataclass

import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.models.base import AbsentError
from dirichkern.models.classifier import class_index
from dirichkern.models.saving import Contents
from dirichkern.runtime import check_alpha
from ._comparisons import ClassComparisons
from ._fit import Discriminant
from ._plots import DiscriminantPlots
from ._predictions import ClassPredictions
from ._scores import CrossValidation, confusion, cross_validation, members_table
from ._separation import SeparationResults
from ._summary import discriminant_summary
from .blend import BlendedClassifier


@dataclass(frozen=True, eq=False, repr=False)
class DirichletKernelDiscriminantResults(
    ClassPredictions, ClassComparisons, SeparationResults, DiscriminantPlots
):
    """A fitted discriminant, as returned by `DirichletKernelDiscriminant.fit` or `fit_blend`.

    `points` are as in `DirichletKernelDensityResults`, and by default the data's own rows. If the
    model has covariates, `covariates` gives a column or one value for each, unless `points` does.

    Examples
    --------
    >>> rocks = dk.datasets.load_afm()
    >>> res = dk.DirichletKernelDiscriminant(rocks.labels, rocks.data).fit()
    >>> res.support([[30, 45, 25], [45, 2, 53]])["supported"].tolist()
    [True, False]
    """

    _fit: Discriminant

    def __repr__(self) -> str:
        return (
            f"<DirichletKernelDiscriminantResults: {self.nobs:,} observations in "
            f"{len(self.classes)} classes, bw={self.bw:.4g} ({self.bw_selection.method})>"
        )

    @property
    def priors(self) -> pd.Series:
        """The prior of each class."""
        priors = self._fit.classifier.labelled.priors
        return pd.Series(priors, class_index(self.classes), name="prior", copy=True)

    @property
    def members(self) -> pd.DataFrame:
        """For a blend, each member's ``weight``, and its held-out ``brier`` and ``log_loss``."""
        if not isinstance(classifier := self._fit.classifier, BlendedClassifier):
            raise AbsentError("This fit has no members. They belong to a result of fit_blend().")
        return members_table(classifier)

    def pred_table(self) -> pd.DataFrame:
        """Return the cross-validated confusion table: rows are observed, columns predicted."""
        return confusion(self._fit.classifier, self.classes)

    def cross_validation(self, alpha: float = 0.05) -> CrossValidation:
        """Return the accuracy, Brier score and log loss of the held-out predictions."""
        return cross_validation(self._fit.held_out, check_alpha(alpha))

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return a report on the classes, the bandwidth and the held-out predictions."""
        return discriminant_summary(self._fit, check_alpha(alpha))

    def _contents(self) -> Contents:
        return self._fit.pack() | {"kind": "discriminant"}
