"""What a discriminant and a regression share: both predict something from parts and covariates."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from dirichkern.data.simplex import (
    Metric,
    Points,
    Rows,
    Sample,
    check_ranges,
    read_setting,
    shown_parts,
    view_title,
)
from dirichkern.diagrams import Look
from dirichkern.models.saving import (
    Contents,
    pack_metric,
    pack_selection,
    unpack_metric,
    unpack_selection,
)
from dirichkern.runtime import cached_property, warning_once
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.selection import BandwidthSelection, HeldOut, Observations
from dirichkern.typing import TableLike
from ._prediction import support_frame
from ._results import CompositionResults

# A model's fit on some of its parts and covariates.
Viewed = TypeVar("Viewed")


@dataclass(frozen=True, eq=False)
class Conditional(ABC, Generic[Viewed]):
    """Local fits of a `degree`, with the kernel of a `metric` at the bandwidth selected."""

    degree: int
    metric: Metric
    selection: BandwidthSelection

    @property
    @abstractmethod
    def sample(self) -> Sample: ...

    @property
    @abstractmethod
    def rows(self) -> Rows:
        """The rows, weighted as they count in the fit."""

    @property
    @abstractmethod
    def design_effect(self) -> float: ...

    @property
    @abstractmethod
    def held_out(self) -> HeldOut[Observations]:
        """Some or all of the rows, each predicted without itself or its group."""

    @abstractmethod
    def local(self, places: Nodes) -> Any:
        """Return the fit at some places, with its `local_nobs` and where it is `supported`."""

    @abstractmethod
    def _reordered(self, chosen: tuple[int, ...], kept: tuple[int, ...], metric: Metric) -> Viewed:
        """Return the same fit, with its parts and its `metric` in the order `chosen`."""

    @abstractmethod
    def _refitted(
        self, chosen: tuple[int, ...], merge_rest: bool, kept: tuple[int, ...], given: Floats
    ) -> Viewed:
        """Return a new fit with the bandwidths `given`, and a search for those that are NaN."""

    @property
    def bw(self) -> float:
        return self.selection.bw

    @cached_property
    def _views(self) -> dict[Hashable, Viewed]:
        return {}

    def view(self, chosen: tuple[int, ...], merge_rest: bool, kept: tuple[int, ...] = ()) -> Viewed:
        """Return the fit on some parts and covariates, with bandwidths of its own unless given."""
        key, sample = (chosen, merge_rest, kept), self.sample
        whole = (len(chosen), merge_rest, len(kept)) == (sample.k_parts, False, len(sample.levels))
        if whole and chosen == tuple(sorted(chosen)):
            return self._reordered(chosen, kept, self.metric)
        if key not in self._views and whole:
            metric = self.metric.reordered(lambda values: values[list(chosen)])
            self._views[key] = self._reordered(chosen, kept, metric)
        elif key not in self._views:
            given = self.metric.bandwidths(self.bw)[[0, *(j + 1 for j in kept)]]
            given *= 1 if self.selection.method == "fixed" else np.nan
            with warning_once():
                self._views[key] = self._refitted(*key, given)
        return self._views[key]

    def slice(self, chosen: tuple[int, ...], merge_rest: bool, covariates: Any) -> "Slice[Viewed]":
        """Return the view at one value of some `covariates`. It is fitted without any others."""
        kept, codes, title = read_setting(self.sample.covariates, covariates)
        return Slice(self.view(chosen, merge_rest, kept), codes, title)

    def pack(self) -> Contents:
        """Return the entries of a saved file."""
        return {"degree": self.degree} | pack_metric(self.metric) | pack_selection(self.selection)

    @staticmethod
    def unpack_kernel(saved: Contents, sample: Sample) -> tuple[int, Metric, BandwidthSelection]:
        return saved["degree"], unpack_metric(saved, sample), unpack_selection(saved)


class Slice(NamedTuple, Generic[Viewed]):
    """A `view` at one value of each of its covariates, whose `codes` these are."""

    view: Viewed
    codes: Floats
    title: str


class ConditionalResults(CompositionResults, Generic[Viewed]):
    """The results of a `Conditional` fit."""

    _fit: Conditional[Viewed]

    @property
    def _sample(self) -> Sample:
        return self._fit.sample

    @property
    def bw_selection(self) -> BandwidthSelection:
        """How the bandwidth was chosen, with the criterion's curve."""
        return self._fit.selection

    @property
    def degree(self) -> int:
        """0 for local shares or means, as in the paper; 1 for local logistic or linear fits."""
        return self._fit.degree

    @property
    def design_effect(self) -> float:
        """How many times the groups multiply an estimate's variance, on average; 1 without."""
        return self._fit.design_effect

    @property
    def covariate_bw(self) -> pd.Series:
        """Each covariate's bandwidth, with its range mapped to 0 and 1; inf if it is ignored."""
        names = pd.Index([each.name for each in self._sample.covariates], tupleize_cols=False)
        return pd.Series(self._fit.metric.bandwidths(self.bw)[1:], names, name="bw")

    @property
    def rescaling(self) -> pd.DataFrame:
        """The ``offset``, ``power`` and ``divisor`` of each part; 0, 1 and 1 if not rescaled.

        A part x becomes ``(x + offset) ** power / divisor``, and rows are closed again.
        """
        return self._fit.metric.table(self.part_names)

    def support(
        self, points: TableLike | None = None, *, covariates: TableLike | None = None
    ) -> pd.DataFrame:
        """Return how much data lie near each point.

        Returns
        -------
        DataFrame
            ``local_nobs`` counts the observations, each by its kernel weight relative to one
            at the point itself. ``supported`` is False where that is below 1, and also below
            what 97.5% of the training rows have when they are left out. A fit with slopes, as in
            a regression or with degree 1, also needs a row nearby: no further, in the standard
            deviations of the parts, than 97.5% of the rows are from their own nearest row.
            Unsupported predictions are extrapolated, however sure they look.
        """
        at = self._at(points, covariates)
        return support_frame(at, self._fit.local(at.nodes))

    def _predicted_at(self, points: TableLike | None, covariates: TableLike | None) -> Points:
        """Return the points of a prediction, with a warning of covariates beyond their range."""
        at = self._at(points, covariates)
        check_ranges(self._sample.covariates, at.nodes)
        return at

    def _slice(
        self, parts: Any, merge_rest: bool, covariates: Any, look: Look, fewest: int
    ) -> Slice[Viewed]:
        """Return the `fewest` to three parts that a plot shows, with a title that says which."""
        layout, merge = self._sample.layout, bool(merge_rest)
        parts = look.parts(layout, parts, merge)
        chosen = shown_parts(self._sample, self._fit.rows, parts, merge, fewest)
        shown = self._fit.slice(chosen, merge, covariates)
        titles = view_title(self.k_parts, len(chosen), merge), shown.title
        return shown._replace(title="; ".join(filter(None, titles)))
