"""The discriminant model: labelled data in, results out."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, Literal, Self, TypeVar, cast, get_args

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from dirichkern.data.frames import (
    Table,
    as_groups,
    as_pandas,
    as_table,
    first_row,
    labels_of,
    no_labels,
    read_labels,
)
from dirichkern.data.simplex import DataOptions, covariate_columns
from dirichkern.models.base import Model
from dirichkern.models.classifier import LabelledSample, class_index, read_labelled, read_priors
from dirichkern.runtime import DataWarning, is_number, listing, warn
from dirichkern.smoothing.selection import read_bandwidths
from dirichkern.typing import (
    ColumnLike,
    Degree,
    Epsilon,
    Missing,
    Priors,
    Scale,
    Shares,
    TableLike,
    Zeros,
)
from ._fit import Discriminant
from ._results import DirichletKernelDiscriminantResults

# A mapping is invariant in its keys, so Hashable itself would refuse a dict of strings.
_Label = TypeVar("_Label", bound=Hashable)
_COLUMNS = ("weights", "freq_weights", "groups", "covariates")


class DirichletKernelDiscriminant(Model):
    """Kernel discriminant analysis on the simplex, which generalises Tromp curves.

    The probability of a class at a composition is in proportion to its prior times its
    Dirichlet kernel density estimate, with one bandwidth for all classes.

    Parameters
    ----------
    endog : array_like, shape (nobs,)
        The class or stream of each row, as labels of any type. A continuous
        measurement is refused.
    exog : array_like or DataFrame, shape (nobs, k_parts)
        The compositions.
    priors : "equal", mapping or sequence, optional
        By default each class's share of the weights, which for masses is the yield.
        "equal" gives the paper's T_b. Streams that were sampled separately need their
        shares of the feed, as ``{label: share}``; see also `from_streams`. A sequence
        follows the categories of a pandas Categorical, and otherwise the sorted labels.
    covariates : DataFrame, Series or mapping, optional
        What else is known of each row, such as its size, density, shape or depth. Numbers and
        categories each get a bandwidth of their own, and one that does not help is ignored.
    weights, freq_weights, groups, total, missing, zeros, epsilon
        As in `DirichletKernelDensity`. A missing label counts as a missing value.

    Examples
    --------
    >>> rocks = dk.datasets.load_afm()
    >>> res = dk.DirichletKernelDiscriminant(rocks.labels, rocks.data).fit()
    >>> res.predict([[62, 30, 8], [25, 45, 30]]).tolist()
    ['acid', 'basic']
    """

    _example = "kind ~ SiO2 + MgO + CaO"
    _data: LabelledSample

    def __init__(
        self,
        endog: ColumnLike,
        exog: TableLike,
        *,
        priors: Priors = None,
        weights: ColumnLike | None = None,
        freq_weights: ColumnLike | None = None,
        groups: ColumnLike | None = None,
        covariates: TableLike | None = None,
        total: float | None = None,
        missing: Missing = "raise",
        zeros: Zeros = "replace",
        epsilon: Epsilon | None = None,
    ) -> None:
        given = weights, freq_weights, groups, total, missing, zeros, epsilon, covariates
        self._data, self._kept = read_labelled(endog, exog, priors, DataOptions(*given))

    @classmethod
    def from_streams(
        cls, streams: Mapping[_Label, TableLike], mass_yield: float | Shares, **options: object
    ) -> Self:
        """Return the model for streams that were sampled separately.

        Parameters
        ----------
        streams : mapping
            Each stream's name and its table of compositions.
        mass_yield : float or mapping
            Each stream's share of the feed's mass. With two streams, the first one's will do.
        **options
            The constructor's data options. `weights`, `freq_weights` and `groups` are either
            the name of a column in every table, or a mapping from stream to values. A group may
            have rows in several streams. `groups` and `covariates` may be lists of such columns,
            and `covariates` a mapping from stream to table.

        Examples
        --------
        >>> streams = {"concentrate": [[8, 1, 1], [7, 2, 1]], "tailings": [[1, 5, 4], [2, 4, 4]]}
        >>> model = dk.DirichletKernelDiscriminant.from_streams(streams, mass_yield=0.25)
        >>> model.fit(bw=0.1).priors.tolist()
        [0.25, 0.75]
        """
        labels, table, stacked = stack_streams(streams, options)
        names: list[Hashable] = list(streams)
        if is_number(mass_yield):
            first = cast(float, mass_yield)
            if len(names) != 2 or not 0 < first < 1:
                raise ValueError(
                    f"mass_yield={mass_yield!r} must be the first of two streams' share of the "
                    "feed, between 0 and 1. Otherwise pass {stream: share} for every stream."
                )
            mass_yield = [first, 1 - first]
        shares = read_priors(mass_yield, names, "mass_yield")
        if shares is None:
            raise ValueError("mass_yield is needed, since separate samples do not show it.")
        return cls(labels, table, priors=dict(zip(names, shares, strict=True)), **stacked)

    def __repr__(self) -> str:
        sample, classes = self._data.sample, len(self._data.classes)
        return f"<DirichletKernelDiscriminant: {sample.nobs:,} observations in {classes} classes>"

    def fit(
        self,
        bw: float | Literal["cv"] = "cv",
        *,
        scale: Scale = "auto",
        groups: ColumnLike | None = None,
        degree: Degree = 0,
        covariate_bw: float | Shares | None = None,
    ) -> DirichletKernelDiscriminantResults:
        """Choose a bandwidth and return a new, immutable result.

        Parameters
        ----------
        bw : float or "cv"
            The bandwidth, or "cv" for the one with the least leave-one-out Brier score.
        scale : {"auto", "none", "sqrt", "mean", "dispersion"}, mapping or array_like
            What each part is divided by before the rows are closed again, so that trace parts
            count: 1, the root of its mean, its mean, its variance / mean, or given divisors.
            With ``bw="cv"`` and more than three parts, "auto" lets the same score choose a
            divisor, an offset and a power for each part, and widens the kernel where data
            are sparse. The offsets then take the place of the default `epsilon`. Fewer parts
            are left alone, unless one is a trace and rescaling clearly predicts better.
        groups : array_like, optional
            The same as the constructor's `groups`, whose place it takes.
        degree : {0, 1, "auto"}
            0 is the paper's estimator. 1 fits a logistic regression around each point, with the
            kernel's weights, which follows a smooth partition more closely and gives smoother
            cut lines. "auto" takes 1 unless the held-out score speaks against it.
        covariate_bw : float or mapping, optional
            The bandwidths of some or all covariates, in place of searching them.

        Returns
        -------
        DirichletKernelDiscriminantResults
        """
        if isinstance(degree, bool) or degree not in get_args(Degree):
            raise ValueError(f"degree must be 0, 1 or 'auto', not {degree!r}.")
        return DirichletKernelDiscriminantResults(
            self._fitted(bw, scale, groups, degree, covariate_bw)
        )

    def fit_blend(
        self,
        bw: float | Literal["cv"] = "cv",
        *,
        scale: Scale = "auto",
        groups: ColumnLike | None = None,
        covariate_bw: float | Shares | None = None,
    ) -> DirichletKernelDiscriminantResults:
        """Return a weighted mean of the kernel classifier and a few smoother ones.

        With many parts the kernel alone is too sure of itself, and these probabilities are the
        ones to quote. Held-out rows or groups set the weights, which ``members`` lists. The same
        data always give the same result.

        Parameters
        ----------
        bw, scale, groups, covariate_bw
            As in `fit`, for the kernel. A covariate that it ignores is ignored by every member.

        Returns
        -------
        DirichletKernelDiscriminantResults

        Examples
        --------
        >>> glass = dk.datasets.load_glass()
        >>> res = dk.DirichletKernelDiscriminant(glass.labels, glass.data).fit_blend()
        >>> list(res.members)
        ['weight', 'brier', 'log_loss']
        """
        plain = self._fitted(bw, scale, groups, 0, covariate_bw)
        return DirichletKernelDiscriminantResults(plain.blended())

    def _fitted(
        self, bw: float | str, scale: Scale, groups: Any, degree: Degree, covariate_bw: Any
    ) -> Discriminant:
        data, given = self._data, read_bandwidths(bw, covariate_bw, self._data.sample)
        if groups is not None:
            used, index, _ = self._kept
            labels = read_labels(as_groups(groups), "groups", index, len(used))
            absent = labels.isna().to_numpy() & used
            if absent.any():
                raise ValueError(
                    f"groups has missing values in {first_row(absent, index)}. "
                    "Give each such row a group of its own."
                )
            data = replace(data, sample=data.sample.grouped(labels[used]))
        return Discriminant.fit(data, given, scale, degree)


def stack_streams(
    streams: Mapping[Any, Any], options: dict[str, Any]
) -> tuple[pd.Categorical, Any, dict[str, Any]]:
    """Return the labels, the compositions, and `options` with their columns stacked too."""
    if not isinstance(streams, Mapping) or len(streams) < 2:
        raise ValueError("streams must map the names of two or more streams to their tables.")
    tables: dict[Any, Any] = {}
    expected = [v for key in _COLUMNS if isinstance(v := options.get(key), str)]
    for name, given in streams.items():
        tables[name] = as_pandas(given, f"streams[{name!r}]", expected)
        expected = list(getattr(tables[name], "columns", expected))
    named = [key for key in _COLUMNS if options.get(key) is not None]
    options = options | {key: _stacked(tables, key, options[key]) for key in named}

    read = {name: as_table(table, f"streams[{name!r}]") for name, table in tables.items()}
    first = next((table for table in read.values() if table.columns), next(iter(read.values())))
    blocks = []
    for table in read.values():
        if not len(table.values):
            raise ValueError(f"{table.name} has no rows. Every stream needs at least one.")
        block = pd.DataFrame(table.values, table.index, _columns(table, first))
        blocks.append(block[first.columns] if first.columns else block)
    # The index holds each row's stream and own label, so that errors can name both.
    stacked = pd.concat(
        [block.set_axis(block.index.to_flat_index()) for block in blocks], keys=map(str, read)
    )
    codes = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    labels = pd.Categorical.from_codes(codes, class_index(list(read)))
    exog = stacked if first.columns else stacked.to_numpy()
    return labels, exog.squeeze(axis=1) if first.flat else exog, options


def _columns(table: Table, first: Table) -> list[Any] | None:
    """Return the names of the columns of `table`, which must be those of `first`."""
    own, wanted = (set(t.columns or range(t.values.shape[1])) for t in (table, first))
    if own == wanted:
        return table.columns
    from_pandas = any(t.columns and t.result_index is not None for t in (table, first))
    if from_pandas or len(own) != len(wanted) or (table.columns and not table.flat):
        raise ValueError(
            f"{table.name} and {first.name} differ in the columns {listing(own ^ wanted)}. "
            "Give every stream the same parts."
        )
    if len(own) > 1:
        warn(
            f"{table.name} has no column names, so it is taken to have those of {first.name}, "
            f"{listing(first.columns or ())}, in that order. Name the columns of every stream.",
            DataWarning,
        )
    return first.columns


def _taken(tables: dict[Any, Any], name: Any, key: str, given: Any) -> Any:
    """Return one stream's values of an option, taking them out of its table if they are columns."""
    table = tables[name]
    one = is_hashable(given) and given in getattr(table, "columns", ())
    columns = list(given) if isinstance(given, list | tuple) and not one else [given]
    if isinstance(given, Mapping) and name in given:
        return given[name]
    if not all(is_hashable(c) and c in getattr(table, "columns", ()) for c in columns):
        raise ValueError(
            f"{key} has nothing for the stream {name!r}. Pass the names of columns that every "
            "table has, or a mapping from each stream to its values."
        )
    tables[name] = table.drop(columns=columns)
    return table[columns]


def _stacked(tables: dict[Any, Any], key: str, given: Any) -> pd.DataFrame:
    """Return an option's columns, with the rows of one stream after those of another."""
    blocks = []
    for name in tables:
        found, table, title = _taken(tables, name, key, given), tables[name], f"{key}[{name!r}]"
        index = labels_of(table.index) if isinstance(table, pd.DataFrame | pd.Series) else None
        columns = covariate_columns(found) if key == "covariates" else {key: as_groups(found)}
        read = {k: read_labels(v, title, index, len(table)) for k, v in columns.items()}
        # As objects, or large whole numbers would be rounded beside another stream's floats.
        blocks.append(pd.DataFrame(read, dtype=object if key == "groups" else None))
    stacked = pd.concat(blocks)
    return stacked.set_axis(no_labels(len(stacked)))
