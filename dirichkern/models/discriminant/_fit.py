"""A fitted discriminant: the classifier of a labelled sample, and its views on fewer parts."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Covariate, Metric, ZeroRule, read_scale, select_parts
from dirichkern.display.summary import covariate_warnings, group_warnings
from dirichkern.models.classifier import Classifier, Labelled, Streams, tune
from dirichkern.models.saving import (
    Contents,
    pack_metric,
    pack_sample,
    pack_selection,
    unpack_metric,
    unpack_sample,
    unpack_selection,
)
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import (
    BandwidthSelection,
    fixed,
    limit_warnings,
    read_bandwidths,
    warned,
)
from dirichkern.typing import Degree, Scale
from ._degree import Choice, choose
from ._slopes import CLASSIFIERS

_CAUSES = {
    "lower": "Each prediction is that of the nearest row. Replicates of one sample are a likely "
    "cause: pass groups= to leave them out together.",
    "upper": "These parts say next to nothing about the class. Check the labels, or try others.",
}
# Two misclassified rows, each of which adds 2 to the summed Brier score.
_TWO_MISTAKES = 4


@dataclass(frozen=True, eq=False)
class View:
    """A classifier on some of the parts, without the `n_absent` rows that have none of them."""

    classifier: Classifier
    names: tuple[Hashable, ...]
    n_absent: int
    covariates: tuple[Covariate, ...] = ()


@dataclass(frozen=True, eq=False)
class Discriminant:
    """The `classifier` that was fitted to `data`, when this `degree` was asked for."""

    data: Labelled
    classifier: Classifier
    selection: BandwidthSelection
    degree: Degree = 0
    _views: dict[Hashable, View] = field(default_factory=dict)

    @classmethod
    def fit(
        cls,
        data: Labelled,
        bw: float | str,
        scale: Scale,
        degree: Degree = 0,
        covariate_bw: Any = None,
    ) -> "Discriminant":
        sample, streams = data.sample, data.streams()
        given = read_bandwidths(bw, covariate_bw, [c.name for c in sample.covariates])
        rule = streams.zero_rule(sample.zeros, sample.epsilon)
        automatic = isinstance(scale, str) and scale == "auto"
        metric = Metric(
            rule, None if automatic else read_scale(scale, sample.layout, streams.feed, rule)
        )
        # The offsets of a tuned scale move zeros inside, by amounts that the score chooses.
        moves_zeros = sample.zeros == "replace" and sample.epsilon is None
        start = Metric(ZeroRule("keep", rule.epsilon)) if moves_zeros else metric
        tuned = start if automatic and sample.k_parts > 3 else None
        choice = _chosen(streams, sample.covariates, given, degree, metric, tuned)
        classifier = CLASSIFIERS[choice.degree](streams, choice.metric, choice.selection.bw)
        return cls(data, classifier, choice.selection, degree)

    @cached_property
    def linear(self) -> Classifier:
        """The local logistic fits with this fit's kernel."""
        own = self.classifier
        return own if own.degree else CLASSIFIERS[1](own.streams, own.metric, own.bw, own.grouped)

    def cautions(self) -> list[str]:
        """Return a summary's warnings about the bandwidth and the groups."""
        sample, classifier = self.data.sample, self.classifier
        found = limit_warnings(self.selection, _CAUSES) + group_warnings(sample, classifier.design)
        if sample.groups is not None and not classifier.grouped:
            found.append(
                "This result was saved by version 0.1, whose intervals of probabilities take the "
                "rows as independent in spite of the groups. Fit again to allow for them."
            )
        return found + covariate_warnings(classifier.metric)

    def rescaling(self) -> pd.DataFrame:
        """Return the offset, power and divisor of each part."""
        return self.classifier.metric.table(self.data.sample.layout.names)

    def view(self, chosen: tuple[int, ...], merge_rest: bool, kept: tuple[int, ...] = ()) -> View:
        """Return the classifier on some parts and the `kept` covariates.

        It has its own bandwidths, unless that of the parts was given.
        """
        sample, whole = self.data.sample, self.classifier
        covariates = tuple(sample.covariates[j] for j in kept)
        complete = len(chosen) == sample.k_parts and covariates == sample.covariates
        if complete and chosen == tuple(range(sample.k_parts)) and not merge_rest:
            return View(whole, sample.layout.names, 0, covariates)
        if (key := (chosen, merge_rest, kept)) not in self._views:
            streams = whole.streams.with_covariates(kept)
            x, names = select_parts(streams.rows.x, sample.layout, chosen, merge_rest)
            streams, n_absent = streams.projected(x, keep_priors=self.data.equal)
            if complete:
                metric = whole.metric.reordered(lambda values: values[list(chosen)])
                choice = Choice(whole.degree, metric, self.selection)
            else:
                given = whole.metric.bandwidths(whole.bw)[[0, *(j + 1 for j in kept)]]
                given *= 1 if self.selection.method == "fixed" else np.nan
                metric = Metric(streams.zero_rule(sample.zeros, sample.epsilon))
                choice = _chosen(streams, covariates, given, self.degree, metric)
            bw = choice.selection.bw
            if len(names) == 2 and not (
                complete or kept or choice.degree or choice.selection.curve.empty
            ):
                bw = _smoothest(choice.selection, streams)
            classifier = CLASSIFIERS[choice.degree](streams, choice.metric, bw, whole.grouped)
            self._views[key] = View(classifier, names, n_absent, covariates)
        return self._views[key]


def _chosen(
    streams: Streams,
    covariates: Sequence[Covariate],
    given: Floats,
    degree: Degree,
    bare: Metric,
    to_rescale: Metric | None = None,
) -> Choice:
    """Search whatever is not `given`, with the `bare` metric or a tuned one from `to_rescale`."""
    metric, selection, streams = bare, fixed(float(given[0])), streams.ranked()
    if np.isnan(given[0]):
        metric, selection = tune(streams.with_covariates(()), to_rescale or bare, bool(to_rescale))
    levels = tuple(len(covariate.levels) for covariate in covariates)
    choice = Choice(0, replace(metric, levels=levels), selection)
    if degree != "auto" and not np.isnan(given).any():
        return Choice(degree, choice.metric.with_bandwidths(given), selection)
    if degree or covariates:
        choice = choose(streams, choice, given, degree, replace(bare, levels=levels))
    warned(choice.selection, _CAUSES)
    return choice


def _smoothest(selection: BandwidthSelection, streams: Streams) -> float:
    """Return the largest bandwidth that scores within two misclassified rows of the best."""
    curve = selection.curve
    good = curve["score"] <= curve["score"].min() + _TWO_MISTAKES / streams.feed.effective_nobs
    return float(curve["bw"][good].max())


def pack_discriminant(fit: Discriminant) -> Contents:
    """Return the entries that describe a fitted discriminant."""
    data, metric = fit.data, fit.classifier.metric
    own = {
        "codes": data.codes,
        "classes": tuple(data.classes),
        "grouped_intervals": fit.classifier.grouped,
        "fixed_priors": data.fixed_priors,
        "equal_priors": data.equal,
        "degree": fit.classifier.degree,
        "degree_asked": fit.degree,
    }
    return pack_sample(data.sample) | pack_selection(fit.selection) | pack_metric(metric) | own


def unpack_discriminant(saved: Contents) -> Discriminant:
    """Return the discriminant that `pack_discriminant` described."""
    sample, selection = unpack_sample(saved), unpack_selection(saved)
    codes, classes = saved["codes"], list(saved["classes"])
    if codes.shape != (len(sample.x),) or (codes.min(), codes.max()) != (0, len(classes) - 1):
        raise ValueError("the labels do not match the rows")
    data = Labelled(sample, codes, classes, saved["fixed_priors"], saved["equal_priors"])
    metric = unpack_metric(saved, sample)
    kind = CLASSIFIERS[saved["degree"]]
    classifier = kind(data.streams(), metric, selection.bw, saved["grouped_intervals"])
    return Discriminant(data, classifier, selection, saved["degree_asked"])
