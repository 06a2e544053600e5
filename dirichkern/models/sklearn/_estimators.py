"""The discriminant and the regression behind scikit-learn's interface."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import Tags, check_array
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from dirichkern.data.frames import as_column, as_pandas, as_table, by_key, first_row, labels_of
from dirichkern.models.classifier import categories_of, check_order
from dirichkern.models.discriminant import DirichletKernelDiscriminant
from dirichkern.models.regression import DirichletKernelRegression
from dirichkern.runtime import DataWarning, listing, warn
from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.typing import ColumnLike, Degree, Priors, Scale, TableLike, Zeros


def named_table(X: TableLike, parts: Sequence[Hashable] = ()) -> Any:
    """Return `X` in a form whose names, if it has any, scikit-learn checks."""
    found = as_pandas(X, "X", parts)
    unnamed = isinstance(found, pd.DataFrame) and labels_of(found.columns) is None
    return found.to_numpy() if unnamed else found


def with_composition(X: Floats, total: float | None, consequence: str) -> Bools:
    """Mark the rows that have a composition. In a pipeline, the others must not stop it."""
    empty: Bools = (X.max(axis=1) == 0) & (total is None)
    if empty.any():
        warn(f"X is zero in all parts in {first_row(empty, None)}. {consequence}", DataWarning)
    return ~empty


def by_position(groups: ColumnLike | None) -> ColumnLike | None:
    """Return the groups without any index."""
    return None if groups is None else np.asarray(as_column(groups, "groups"))


def model_arguments(
    estimator: Any, X: Floats, sample_weight: ColumnLike | None
) -> tuple[TableLike, Floats, dict[str, Any]]:
    """Return the validated `X` with its names, the weight of each row, and the data options."""
    options = {key: getattr(estimator, key) for key in ("total", "zeros", "epsilon")}
    weights = np.ones(len(X))
    if sample_weight is not None:
        given = as_column(sample_weight, "sample_weight")
        weights = check_array(given, ensure_2d=False, dtype=float, input_name="sample_weight")
        if weights.shape != (len(X),):
            raise ValueError(f"sample_weight has shape {weights.shape}. Give one weight per row.")
    weights = weights * with_composition(X, estimator.total, "They are left out.")
    if (weights != 1).any():
        options["weights" if (weights % 1).any() else "freq_weights"] = weights
    names = getattr(estimator, "feature_names_in_", None)
    return X if names is None else pd.DataFrame(X, columns=names), weights, options


class DirichletKernelClassifier(ClassifierMixin, BaseEstimator):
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
        epsilon: float | None = None,
        degree: Degree = 0,
    ) -> None:
        self.bw = bw
        self.scale = scale
        self.priors = priors
        self.total = total
        self.zeros = zeros
        self.epsilon = epsilon
        self.degree = degree

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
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
        fewest = 2 if self.total is None else 1
        table, labels = named_table(X), as_column(y, "y")
        categories = categories_of(labels)
        table, labels = validate_data(
            self, table, labels, ensure_min_features=fewest, ensure_min_samples=2
        )
        check_non_negative(table, "DirichletKernelClassifier")
        check_classification_targets(labels)
        self.classes_: NDArray[np.generic] = np.unique(labels)
        table, weights, options = model_arguments(self, table, sample_weight)
        priors = self._priors(np.unique(labels[weights > 0]).tolist(), categories)
        model = DirichletKernelDiscriminant(labels, table, priors=priors, **options)
        self.results_ = model.fit(
            self.bw, scale=self.scale, groups=by_position(groups), degree=self.degree
        )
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
        check_is_fitted(self, "results_")
        table = validate_data(self, named_table(X, self.results_.part_names), reset=False)
        check_non_negative(table, "DirichletKernelClassifier")
        composed = with_composition(table, self.total, "They get the priors.")
        results = self.results_
        found = np.full((len(table), len(self.classes_)), -np.inf if log else 0.0)
        # A class whose rows all have zero weight is absent from the fit.
        columns = pd.Index(self.classes_).get_indexer(results.classes)
        found[:, columns] = np.log(results.priors) if log else results.priors
        predict = results.predict_log_proba if log else results.predict_proba
        found[np.ix_(composed, columns)] = predict(table[composed])
        return found

    def predict(self, X: TableLike) -> NDArray[np.generic]:
        """Return the most probable class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])


class DirichletKernelRegressor(RegressorMixin, BaseEstimator):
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
        epsilon: float | None = None,
    ) -> None:
        self.bw = bw
        self.degree = degree
        self.scale = scale
        self.total = total
        self.zeros = zeros
        self.epsilon = epsilon

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        return tags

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
        fewest, column = 2 if self.total is None else 1, as_column(y, "y")
        table, values = validate_data(
            self,
            named_table(X),
            column,
            ensure_min_features=fewest,
            ensure_min_samples=2,
            y_numeric=True,
        )
        check_non_negative(table, "DirichletKernelRegressor")
        table, weights, options = model_arguments(self, table, sample_weight)
        response = pd.Series(values, name=getattr(column, "name", None))
        model = DirichletKernelRegression(response, table, groups=by_position(groups), **options)
        self.results_ = model.fit(self.bw, degree=self.degree, scale=self.scale)
        self._mean = float(np.average(values, weights=weights))
        return self

    def predict(self, X: TableLike) -> Floats:
        """Return the mean response at each row, shape (m,)."""
        check_is_fitted(self, "results_")
        table = validate_data(self, named_table(X, self.results_.part_names), reset=False)
        check_non_negative(table, "DirichletKernelRegressor")
        composed = with_composition(table, self.total, "They get the mean response.")
        found = np.full(len(table), self._mean)
        found[composed] = self.results_.predict(table[composed])
        return found
