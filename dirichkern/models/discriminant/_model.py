"""The discriminant model: labelled data in, results out."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Literal, Self, TypeVar, cast, get_args

from dirichkern.data.frames import as_groups, first_row, read_labels
from dirichkern.data.simplex import DataOptions
from dirichkern.models.base import Model
from dirichkern.models.classifier import Labelled, read_labelled, read_priors
from dirichkern.runtime import is_number
from dirichkern.smoothing.selection import read_bandwidths
from dirichkern.typing import ColumnLike, Degree, Missing, Priors, Scale, Shares, TableLike, Zeros
from ._fit import Discriminant
from ._results import DirichletKernelDiscriminantResults
from ._stacking import stack_streams

# A mapping is invariant in its keys, so Hashable itself would refuse a dict of strings.
_Label = TypeVar("_Label", bound=Hashable)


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
    _data: Labelled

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
        epsilon: float | None = None,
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
            are sparse. The offsets then take the place of the default `epsilon`. Otherwise
            "auto" leaves the parts alone.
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
        return DirichletKernelDiscriminantResults(Discriminant.fit(data, given, scale, degree))
