"""A fitted discriminant: the classifier of a labelled sample, and its views on fewer parts."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import compress
from typing import Self

import numpy as np

from dirichkern.data.simplex import Metric, Rows, Sample, select_parts
from dirichkern.models.base import Conditional
from dirichkern.models.classifier import (
    Classifier,
    LabelledRows,
    LabelledSample,
    LocalClasses,
    tune,
)
from dirichkern.models.saving import Contents
from dirichkern.runtime import DataWarning, cached_property, listing, warn
from dirichkern.runtime.arrays import Floats, Ints
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.selection import (
    FEW_PARTS,
    Choice,
    HeldOut,
    fixed,
    held_out_causes,
    starting_metric,
    warned,
)
from dirichkern.typing import Degree, Scale
from ._atypicality import ClassDistances
from ._degree import choose_degree
from ._parts import PartSearch
from ._slopes import CLASSIFIERS
from .blend import BlendedClassifier, BlendWeights

# Two misclassified rows, each of which adds 2 to the summed Brier score.
_TWO_MISTAKES = 4
# A part that is so many powers of ten below another cannot be seen beside it in a triangle.
_TRACE_POWER = 2


@dataclass(frozen=True, eq=False)
class View:
    """A classifier on some of the parts, without the `n_absent` rows that have none of them.

    If any of its rows' cells were filled, `measured` has the others, and their classes.
    """

    classifier: Classifier
    names: tuple[Hashable, ...]
    n_absent: int = 0
    measured: tuple[Floats, Ints] | None = None

    @property
    def nobs(self) -> int:
        return int(self.classifier.labelled.rows.count.sum())

    @property
    def dots(self) -> tuple[Floats, Ints]:
        """The rows to plot, and their classes."""
        return self.measured or (self.classifier.labelled.rows.x, self.classifier.labelled.codes)


@dataclass(frozen=True, eq=False)
class Discriminant(Conditional[View]):
    """A classifier fitted to `data`. `asked` is the degree requested, which may be "auto".

    A blend has a `recipe`.
    """

    data: LabelledSample
    asked: Degree
    recipe: BlendWeights | None = None

    @classmethod
    def fit(cls, data: LabelledSample, given: Floats, scale: Scale, degree: Degree) -> Self:
        """Return the fit with the bandwidths `given`, of which those that are NaN are searched."""
        sample, labelled = data.sample, data.labelled
        start = starting_metric(sample, labelled.weighted, sample.zero_rule, scale, given)
        return cls(*_chosen(labelled, given, degree, *start)[:3], data, degree)

    def blended(self) -> Self:
        """Return the blend around this fit's kernel."""
        classifier = BlendedClassifier(self.data.labelled, self.metric, self.bw)
        fit = replace(self, recipe=classifier.recipe)
        # It has the members' held-out predictions already.
        vars(fit)["classifier"] = classifier
        return fit

    def pack(self) -> Contents:
        blend = {} if self.recipe is None else self.recipe.pack()
        return super().pack() | self.data.pack() | {"degree_asked": self.asked} | blend

    @classmethod
    def unpack(cls, saved: Contents) -> Self:
        data = LabelledSample.unpack(saved)
        kernel = cls.unpack_kernel(saved, data.sample)
        return cls(*kernel, data, saved["degree_asked"], BlendWeights.unpack(saved))

    @property
    def sample(self) -> Sample:
        return self.data.sample

    @property
    def rows(self) -> Rows:
        return self.data.labelled.weighted

    def _classifier(self, labelled: LabelledRows, metric: Metric) -> Classifier:
        if self.recipe is None:
            return CLASSIFIERS[self.degree](labelled, metric, self.bw)
        return BlendedClassifier(labelled, metric, self.bw, self.recipe)

    @cached_property
    def classifier(self) -> Classifier:
        return self._classifier(self.data.labelled, self.metric)

    @cached_property
    def linear(self) -> Classifier:
        """The local logistic fits with this fit's kernel."""
        own = self.classifier
        return own if own.degree else CLASSIFIERS[1](own.labelled, own.metric, own.bw)

    @property
    def design_effect(self) -> float:
        return self.classifier.design_effect

    @property
    def held_out(self) -> HeldOut[LabelledRows]:
        return self.classifier.held_out

    @cached_property
    def distances(self) -> ClassDistances:
        return ClassDistances.of(self.data.labelled)

    @cached_property
    def search(self) -> PartSearch:
        return PartSearch.of(self.data)

    @cached_property
    def best_triangle(self) -> tuple["Discriminant", tuple[int, ...]]:
        """The fit of which the best triangle is a view, and the triangle's parts.

        A trace would put all the rows on one edge. So, as in Ti/100-Zr-3Y and its like, the parts
        of such a triangle are multiplied by powers of ten, which their names then show.
        """
        chosen, sample = sorted(self.search.best(1)[0]), self.sample
        means = self.rows.w @ self.rows.x[:, chosen]
        powers = np.zeros(sample.k_parts, int)
        powers[chosen] = np.log10(means.max() / np.where(means > 0, means, means.max()))
        if powers.max() < _TRACE_POWER:
            return self, tuple(chosen)
        factors = [10**power for power in powers.tolist()]
        names = tuple(
            name if factor == 1 else f"{name} \N{MULTIPLICATION SIGN} {factor:,}"
            for name, factor in zip(sample.layout.names, factors, strict=True)
        )
        sample = replace(sample.divided(0.1**powers), layout=replace(sample.layout, names=names))
        return replace(self, data=replace(self.data, sample=sample)), tuple(chosen)

    def local(self, places: Nodes) -> LocalClasses:
        return self.classifier.local(places)

    def _projected(
        self, chosen: tuple[int, ...], merge_rest: bool, kept: tuple[int, ...]
    ) -> tuple[LabelledRows, tuple[Hashable, ...], int]:
        labelled = self._measured_rows(chosen).with_covariates(kept)
        x, names = select_parts(labelled.rows.x, self.sample.layout, chosen, merge_rest)
        labelled, n_absent = labelled.projected(x, keep_priors=self.data.equal)
        return labelled, names, n_absent

    def _measured_rows(self, chosen: tuple[int, ...]) -> LabelledRows:
        """Return the rows that have these parts, weighted to stand for the whole of their class."""
        whole, some = self.data.labelled, self.data.take(self.sample.informative(chosen)).labelled
        if some is whole:
            return whole
        if lost := list(compress(self.data.classes, some.shares == 0)):
            warn(
                f"No row of {listing(lost)} has all of "
                f"{listing(self.sample.layout.names[j] for j in chosen)} measured, so a map of "
                "those parts is of the other classes only. Choose other parts.",
                DataWarning,
            )
        rows = some.rows.scaled(whole.shares[some.codes] / some.shares[some.codes])
        return replace(some, rows=rows.scaled(1 / rows.w.sum()))

    def _measured(self, chosen: tuple[int, ...], merge_rest: bool) -> tuple[Floats, Ints] | None:
        if not self.sample.has_gaps:
            return None
        sample = self.sample.subcomposition(chosen, merge_rest)
        codes, whole = self.data.codes[self.sample.present(chosen, merge_rest)], sample.measured()
        return sample.x[whole], codes[whole]

    def _reordered(self, chosen: tuple[int, ...], kept: tuple[int, ...], metric: Metric) -> View:
        measured = self._measured(chosen, False)
        if metric is self.metric:
            return View(self.classifier, self.sample.layout.names, measured=measured)
        labelled, names, _ = self._projected(chosen, False, kept)
        return View(self._classifier(labelled, metric), names, measured=measured)

    def _refitted(
        self, chosen: tuple[int, ...], merge_rest: bool, kept: tuple[int, ...], given: Floats
    ) -> View:
        measured = self._measured(chosen, merge_rest)
        labelled, names, n_absent = self._projected(chosen, merge_rest, kept)
        levels = tuple(self.sample.levels[j] for j in kept)
        bare = Metric(self.sample.subcomposition(chosen, merge_rest).zero_rule, levels=levels)
        degree, metric, selection, _ = _chosen(labelled, given, self.asked, bare)
        curve, bw = selection.curve, selection.bw
        if len(names) == 2 and not (kept or degree or curve.empty):
            # Along one part, take the smoothest curve within two mistakes of the best.
            bar = curve["score"].min() + _TWO_MISTAKES / labelled.weighted.effective_nobs
            bw = float(curve["bw"][curve["score"] <= bar].max())
        if self.recipe is not None and (blend := BlendedClassifier(labelled, metric, bw)).possible:
            return View(blend, names, n_absent, measured)
        return View(CLASSIFIERS[degree](labelled, metric, bw), names, n_absent, measured)


def _chosen(
    labelled: LabelledRows,
    given: Floats,
    degree: Degree,
    bare: Metric,
    origin: Metric | None = None,
) -> Choice:
    """Search whatever is not `given`, with the `bare` metric or one tuned from an `origin`."""
    if degree != "auto" and not np.isnan(given).any():
        return Choice(degree, bare.with_bandwidths(given), fixed(float(given[0])))
    labelled, choice = labelled.ranked(), None
    plain = cache(partial(_plain, labelled, float(given[0]), bare, origin))
    if degree or bare.levels:
        choice = choose_degree(labelled, plain().metric if origin else bare, given, degree, bare)
    choice = choice or plain()
    warned(choice.selection, held_out_causes("class"))
    return choice


def _plain(labelled: LabelledRows, bw: float, bare: Metric, origin: Metric | None) -> Choice:
    """Return the fit of degree 0 without covariates. A `bw` of NaN is searched."""
    choice = tune(labelled, bare, origin) if np.isnan(bw) else Choice(0, bare, fixed(bw))
    if not origin or labelled.rows.x.shape[1] > FEW_PARTS:
        return choice
    plain = tune(labelled, bare)
    tuned, rival = (
        Classifier(labelled, each.metric, each.selection.bw).held_out for each in (choice, plain)
    )
    return choice if tuned.beats(rival) else plain
