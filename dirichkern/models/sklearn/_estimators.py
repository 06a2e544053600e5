"""The discriminant and the regression behind scikit-learn's interface."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, is_regressor
from sklearn.utils import Tags, check_array
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from dirichkern.data.frames import (
    as_column,
    as_groups,
    as_pandas,
    as_table,
    by_key,
    first_row,
    labels_of,
)
from dirichkern.models.classifier import categories_of, check_order
from dirichkern.models.discriminant import DirichletKernelDiscriminant
from dirichkern.models.regression import DirichletKernelRegression
from dirichkern.runtime import DataWarning, listing, warn
from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.typing import ColumnLike, Degree, Epsilon, Priors, Scale, TableLike, Zeros


def _named(X: TableLike, parts: Sequence[Hashable] = ()) -> Any:
    """Return `X` in a form whose names, if it has any, scikit-learn checks."""
    found = as_pandas(X, "X", parts)
    unnamed = isinstance(found, pd.DataFrame) and labels_of(found.columns) is None
    return found.to_numpy() if unnamed else found


def _by_position(groups: ColumnLike | None) -> ColumnLike | None:
    """Return the groups without any index."""
    return None if groups is None else np.asarray(as_groups(groups))


class _Estimator(BaseEstimator):
    """The checks of `X` that both estimators make."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        return tags

    def _composed(self, X: Floats, consequence: str) -> Bools:
        """Mark the rows that have a composition. In a pipeline, the others must not stop it."""
        check_non_negative(X, type(self).__name__)
        empty: Bools = (X.max(axis=1) == 0) & (self.total is None)
        if empty.any():
            warn(f"X is zero in all parts in {first_row(empty, None)}. {consequence}", DataWarning)
        return ~empty

    def _training(
        self, X: TableLike, y: Any, sample_weight: ColumnLike | None
    ) -> tuple[TableLike, NDArray[Any], Floats, dict[str, Any]]:
        """Return the validated `X` with its names, `y`, the rows' weights, and the data options."""
        sizes = {"ensure_min_features": 2 if self.total is None else 1, "ensure_min_samples": 2}
        table, y = validate_data(self, _named(X), y, y_numeric=is_regressor(self), **sizes)
        weights = np.ones(len(y))
        if sample_weight is not None:
            given = as_column(sample_weight, "sample_weight")
            weights = check_array(given, ensure_2d=False, dtype=float, input_name="sample_weight")
        if weights.shape != (len(y),):
            raise ValueError(f"sample_weight has shape {weights.shape}. Give one weight per row.")
        weights = weights * self._composed(table, "They are left out.")
        options = {key: getattr(self, key) for key in ("total", "zeros", "epsilon")}
        if (weights != 1).any():
            options["weights" if (weights % 1).any() else "freq_weights"] = weights
        names = getattr(self, "feature_names_in_", None)
        return table if names is None else pd.DataFrame(table, columns=names), y, weights, options

    def _points(self, X: TableLike, consequence: str) -> tuple[Floats, Bools]:
        """Return the rows of `X` that have a composition, and mark them."""
        check_is_fitted(self, "results_")
        table = validate_data(self, _named(X, self.results_.part_names), reset=False)
        composed = self._composed(table, consequence)
        return table[composed], composed


class DirichletKernelClassifier(ClassifierMixin, _Estimator):
    """`DirichletKernelDiscriminant` for pipelines, grid search and calibration.

    A row that is zero in all parts has no composition. With a warning, it is left out of
    the fit, and its predicted probabilities are the priors.

    Parameters
    ----------
    bw, scale, degree
        As in `DirichletKernelDiscriminant.fit`.
    priors : "equal", mapping or sequence, optional
        A sequence follows ``classes_``, which is sorted, even if `y` has categories in another
        order. A mapping may name classes that `y` lacks, as a fold can; the shares of the
        others are divided by their sum.
    total, zeros, epsilon
        As in `DirichletKernelDiscriminant`.
    blend : bool
        Whether to take `DirichletKernelDiscriminant.fit_blend`, which has no `degree`.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
    results_ : DirichletKernelDiscriminantResults
        The fit, with its summary, intervals and plots.

    Examples
    --------
    >>> rocks = dk.datasets.load_afm()
    >>> classifier = dk.DirichletKernelClassifier().fit(rocks.data, rocks.labels)
    >>> classifier.predict_proba(rocks.data).shape
    (462, 4)
    """

    def __init__(
        self,
        bw: float | Literal["cv"] = "cv",
        *,
        scale: Scale = "auto",
        priors: Priors = None,
        total: float | None = None,
        zeros: Zeros = "replace",
        epsilon: Epsilon | None = None,
        degree: Degree = 0,
        blend: bool = False,
    ) -> None:
        self.bw = bw
        self.scale = scale
        self.priors = priors
        self.total = total
        self.zeros = zeros
        self.epsilon = epsilon
        self.degree = degree
        self.blend = blend

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # Closing the rows discards their size, which scikit-learn's test data depend on.
        tags.classifier_tags.poor_score = True
        return tags

    def fit(
        self,
        X: TableLike,
        y: ColumnLike,
        sample_weight: ColumnLike | None = None,
        groups: ColumnLike | None = None,
    ) -> Self:
        """Fit to the compositions `X`, shape (n, k_parts), and their labels `y`.

        Whole numbers in `sample_weight` are counts, as scikit-learn expects; other weights
        are masses. Rows with the same value in `groups` are left out together when the
        bandwidth is chosen. As elsewhere in scikit-learn, all are matched by position.
        """
        if self.blend and self.degree != 0:
            raise ValueError(f"blend=True has no degree. Leave out degree={self.degree!r}.")
        column = as_column(y, "y")
        table, labels, weights, options = self._training(X, column, sample_weight)
        check_classification_targets(labels)
        self.classes_: NDArray[np.generic] = np.unique(labels)
        priors = self._priors(np.unique(labels[weights > 0]).tolist(), categories_of(column))
        model = DirichletKernelDiscriminant(labels, table, priors=priors, **options)
        fit = model.fit_blend if self.blend else partial(model.fit, degree=self.degree)
        self.results_ = fit(self.bw, scale=self.scale, groups=_by_position(groups))
        return self

    def _priors(self, present: list[Any], categories: list[Any]) -> Any:
        """Return the priors of the classes that have weight in this fit."""
        if self.priors is None or isinstance(self.priors, str):
            return self.priors
        classes = self.classes_.tolist()
        priors = by_key(self.priors, "priors", classes)
        if not isinstance(priors, dict):
            shares = as_table(priors, "priors").values.ravel()
            if len(shares) != len(classes):
                return shares
            check_order(shares, classes, categories)
            priors = dict(zip(classes, shares, strict=True))
        if any(label not in priors for label in present):
            if self.classes_.dtype.kind in "iu" and classes[0] >= 0 and classes[-1] < len(priors):
                raise ValueError(
                    f"priors names {listing(priors)}, but y has the classes {listing(classes)}. "
                    "cross_val_predict replaces labels by their positions: pass a list of "
                    "priors, in the order of the sorted labels."
                )
            return priors
        return {label: priors[label] for label in present}

    def predict_proba(self, X: TableLike) -> Floats:
        """Return the probabilities, shape (m, n_classes), in the order of ``classes_``."""
        return self._predict(X, log=False)

    def predict_log_proba(self, X: TableLike) -> Floats:
        """Return the logarithms of `predict_proba`, which stay finite where it underflows."""
        return self._predict(X, log=True)

    def _predict(self, X: TableLike, log: bool) -> Floats:
        points, composed = self._points(X, "They get the priors.")
        results = self.results_
        found = np.full((len(composed), len(self.classes_)), -np.inf if log else 0.0)
        # A class whose rows all have zero weight is absent from the fit.
        columns = pd.Index(self.classes_).get_indexer(results.classes)
        found[:, columns] = np.log(results.priors) if log else results.priors
        predict = results.predict_log_proba if log else results.predict_proba
        found[np.ix_(composed, columns)] = predict(points)
        return found

    def predict(self, X: TableLike) -> NDArray[np.generic]:
        """Return the most probable class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])


class DirichletKernelRegressor(RegressorMixin, _Estimator):
    """`DirichletKernelRegression` for pipelines and grid search.

    A row that is zero in all parts has no composition. With a warning, it is left out of
    the fit, and its prediction is the mean response.

    Parameters
    ----------
    bw, degree, scale
        As in `DirichletKernelRegression.fit`.
    total, zeros, epsilon
        As in `DirichletKernelRegression`.

    Attributes
    ----------
    results_ : DirichletKernelRegressionResults
        The fit, with its summary, intervals and plots.

    Examples
    --------
    >>> afm, silica = dk.datasets.load_afm().data, dk.datasets.load_rocks().data["SiO2"]
    >>> dk.DirichletKernelRegressor().fit(afm, silica).predict(afm).shape
    (462,)
    """

    def __init__(
        self,
        bw: float | Literal["cv"] = "cv",
        *,
        degree: Literal[0, 1] = 1,
        scale: Scale = "auto",
        total: float | None = None,
        zeros: Zeros = "replace",
        epsilon: Epsilon | None = None,
    ) -> None:
        self.bw = bw
        self.degree = degree
        self.scale = scale
        self.total = total
        self.zeros = zeros
        self.epsilon = epsilon

    def fit(
        self,
        X: TableLike,
        y: ColumnLike,
        sample_weight: ColumnLike | None = None,
        groups: ColumnLike | None = None,
    ) -> Self:
        """Fit to the compositions `X`, shape (n, k_parts), and their responses `y`.

        `sample_weight` and `groups` are as in `DirichletKernelClassifier.fit`.
        """
        column = as_column(y, "y")
        table, values, weights, options = self._training(X, column, sample_weight)
        response = pd.Series(values, name=getattr(column, "name", None))
        model = DirichletKernelRegression(response, table, groups=_by_position(groups), **options)
        self.results_ = model.fit(self.bw, degree=self.degree, scale=self.scale)
        self._mean = float(np.average(values, weights=weights))
        return self

    def predict(self, X: TableLike) -> Floats:
        """Return the mean response at each row, shape (m,)."""
        points, composed = self._points(X, "They get the mean response.")
        found = np.full(len(composed), self._mean)
        found[composed] = self.results_.predict(points)
        return found
