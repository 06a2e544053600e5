"""Labelled rows with their priors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from dirichkern.data.frames import as_column, categories_used, encode
from dirichkern.data.simplex import (
    DataOptions,
    Kept,
    PartOrder,
    Rows,
    Sample,
    content_ranks,
    has_ties,
    read_sample,
)
from dirichkern.models.saving import Contents, pack_sample, unpack_sample
from dirichkern.runtime import cached_property, called
from dirichkern.runtime.arrays import TINY, Bools, Floats, Ints
from dirichkern.smoothing.inference import Design
from dirichkern.smoothing.selection import Observations, Units, thinned
from ._classes import categories_of, check_classes, check_discrete, read_priors

# In a subsample, a rare class gets at least this share of an equal number of rows.
_LEAST_QUOTA = 0.25
_ENTRIES = "codes", "classes", "fixed_priors", "equal_priors", "categories_used"


@dataclass(frozen=True, eq=False)
class LabelledRows(Observations):
    """Rows before their zeros are treated, with the number of each one's class as `y`.

    `fixed_priors` is None when each class's prior is its share of the weights.
    """

    n_classes: int
    fixed_priors: Floats | None

    @property
    def codes(self) -> Ints:
        return self.y

    @property
    def targets(self) -> Floats:
        return np.eye(self.n_classes)[self.codes]

    @cached_property
    def design(self) -> Design:
        return Design(self.weighted)

    def merged(self) -> "LabelledRows":
        if not has_ties(self.rows.places):
            return self
        return self.with_rows(*self.rows.pooled(self.rows.keys(self.codes)))

    @cached_property
    def ranks(self) -> Ints:
        """A number for each class that depends on its rows, and not on its name."""
        return content_ranks(self.rows, self.codes, self.n_classes)

    def ranked(self) -> "LabelledRows":
        """Return the rows with `ranks` for codes, so that no name can sway a search."""
        priors = None if self.fixed_priors is None else self.fixed_priors[self.ranks.argsort()]
        return replace(self, y=self.ranks[self.codes], fixed_priors=priors)

    def distinct(self) -> tuple["LabelledRows", Units]:
        """Return the distinct rows in a canonical order, and the units held out together."""
        order = PartOrder.of(self.rows)
        rows, source = order.canonical(self.rows, self.ranks[self.codes])
        return self.with_rows(rows.at(order.restore(rows.x)), source), Units.of(rows)

    def with_covariates(self, kept: Sequence[int]) -> "LabelledRows":
        """Return the rows with only some of their covariates."""
        if self.rows.z is None or len(kept) == self.rows.z.shape[1]:
            return self
        z = self.rows.z[:, list(kept)] if kept else None
        return replace(self, rows=replace(self.rows, z=z)).merged()

    def by_class(self, values: Floats, cell: Ints) -> Floats:
        """Return the sums of `values` in each cell and class, shape (cells, classes)."""
        size = (cell.max() + 1) * self.n_classes
        sums = np.bincount(cell * self.n_classes + self.codes, values, size)
        return np.asarray(sums, float).reshape(-1, self.n_classes)

    @property
    def unit(self) -> Floats:
        """The weight that one observation of each class has among the `weighted` rows."""
        return self.per_class(self.weighted.w2) / np.maximum(self.priors, TINY)

    def thinned(self, size: int) -> tuple[Rows, Ints]:
        """Return about `size` rows that stand for all, with a fair number from every class."""
        if len(self) <= size:
            return self.rows, np.arange(len(self))
        w, positions = np.zeros(len(self)), np.arange(len(self))
        for code, prior in enumerate(self.priors):
            members = positions[self.codes == code]
            quota = max(1, round(size * max(prior, _LEAST_QUOTA / self.n_classes)))
            few, picked = thinned(self.rows[members], quota)
            w[members[picked]] = few.w
        picked = np.flatnonzero(w)
        return self.rows[picked].repeated(w[picked] / self.rows.w[picked]), picked

    def per_class(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.codes, values, self.n_classes), float)

    @cached_property
    def shares(self) -> Floats:
        return self.per_class(self.rows.w)

    @property
    def priors(self) -> Floats:
        return self.shares / self.shares.sum() if self.fixed_priors is None else self.fixed_priors

    @cached_property
    def weighted(self) -> Rows:
        """The rows weighted so that each class adds up to its prior."""
        return self.rows.scaled((self.priors / np.maximum(self.shares, TINY))[self.codes])

    def projected(self, x: Floats, keep_priors: bool) -> tuple["LabelledRows", int]:
        """Return the rows with the parts `x`, closed, and how many observations have none of them.

        Unless `keep_priors`, fixed priors shrink with the mass that each class loses.
        """
        sums = x.sum(axis=1)
        kept = sums > 0
        labelled = self.with_rows(self.rows[kept].at(x[kept] / sums[kept, None]), kept).merged()
        if self.fixed_priors is not None:
            left = labelled.shares > 0 if keep_priors else labelled.shares / self.shares.clip(TINY)
            priors = self.fixed_priors * left
            labelled = replace(labelled, fixed_priors=priors / priors.sum())
        return labelled, int(self.rows.count[~kept].sum())


@dataclass(frozen=True, eq=False)
class LabelledSample:
    """A sample with each row's class. `equal` says that the priors are the paper's equal ones.

    If the labels have unused categories, `used` is each class's position among all the categories,
    which sets its colour.
    """

    sample: Sample
    codes: Ints
    classes: list[Any]
    fixed_priors: Floats | None
    equal: bool
    used: tuple[int, ...] = ()

    @property
    def priors_entry(self) -> str:
        """A word on the priors, for a summary's first table."""
        return "from the data" if self.fixed_priors is None else "equal" if self.equal else "given"

    @cached_property
    def labelled(self) -> LabelledRows:
        return LabelledRows(
            self.sample.rows(), self.codes, len(self.classes), self.fixed_priors
        ).merged()

    def take(self, rows: Bools) -> Self:
        """Return some of the rows, which need not hold every class."""
        if rows.all():
            return self
        return replace(self, sample=self.sample.take(rows), codes=self.codes[rows])

    def pack(self) -> Contents:
        """Return the entries of a saved file."""
        own = (self.codes, tuple(self.classes), self.fixed_priors, self.equal, self.used)
        return pack_sample(self.sample) | dict(zip(_ENTRIES, own, strict=True))

    @classmethod
    def unpack(cls, saved: Contents) -> Self:
        sample, (codes, classes, *others) = unpack_sample(saved), (saved[key] for key in _ENTRIES)
        if codes.shape != (len(sample.x),) or (codes.min(), codes.max()) != (0, len(classes) - 1):
            raise ValueError("the labels do not match the rows")
        found = cls(sample.with_copies(codes), codes, list(classes), *others)
        if found.used and len(found.used) != len(classes):
            raise ValueError("the categories do not match the classes")
        return found


def read_labelled(
    endog: Any, exog: Any, priors: Any, options: DataOptions
) -> tuple[LabelledSample, Kept]:
    """Validate labels, compositions and priors."""
    endog = as_column(endog, "endog")
    if getattr(endog, "ndim", 1) == 2 and endog.shape[1] > 1:
        raise ValueError(
            f"{called('endog')} must hold one label per row, but has shape {endog.shape}. "
            "The labels come first and the compositions second."
        )
    sample, kept = read_sample(exog, options, endog)
    codes, classes = encode(kept.endog, "endog")
    check_classes(classes)
    categories = categories_of(endog)
    if not categories:
        check_discrete(classes, sample.nobs)
    fixed_priors = read_priors(priors, classes, categories=categories)
    equal, used = isinstance(priors, str), categories_used(kept.endog)
    sample = sample.with_copies(codes)
    return LabelledSample(sample, codes, classes, fixed_priors, equal, used), kept
