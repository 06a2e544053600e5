"""The bandwidths of the parts and of their covariates, searched one at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from dirichkern.data.frames import by_key
from dirichkern.data.simplex import Metric, Sample
from dirichkern.runtime import MIN_BW, check_bw, is_number, listing, progress, serial_blas
from dirichkern.runtime.arrays import Floats
from ._search import LARGEST_BW, BandwidthSelection, fixed, noted, search, tried_by
from ._trial import Observations, Trial

# A number's kernel at this bandwidth spans about a fiftieth of its range.
_LEAST_COVARIATE_BW = 1e-3
# Scores are smooth in log b, so bandwidths are first tried this far apart.
STRIDE = 4
# Wider kernels only add bias, so a scan ends at one that loses by this many standard errors.
_HOPELESS = 3


class Choice(NamedTuple):
    """What a search settles for local fits of a `degree`. Only a regression has a `ridge`."""

    degree: int
    metric: Metric
    selection: BandwidthSelection
    ridge: float = 0.0


@dataclass(frozen=True, eq=False)
class Criterion:
    """The mean of the `losses` in a `trial`, given the parts' bandwidth and each covariate's.

    `tilt` is the price of dividing a bandwidth by e, which makes the largest of equally good ones
    win. With a `leniency`, so does the largest within that many standard errors of the best.
    """

    trial: Trial[Observations]
    name: str
    degree: int
    losses: Callable[[Floats], Floats]
    tilt: float
    leniency: float = 0.0
    _found: dict[bytes, Floats] = field(default_factory=dict)

    def at(self, bws: Floats) -> Floats:
        if bws.tobytes() not in self._found:
            self._found[bws.tobytes()] = self.losses(bws)
        return self._found[bws.tobytes()]

    def along(
        self, bws: Floats, j: int, lowest: float, highest: float = LARGEST_BW
    ) -> BandwidthSelection:
        """Search the bandwidth at the position `j`, with the others fixed."""

        def score(trials: Floats) -> Floats:
            losses: list[Floats] = []
            for bw in progress(trials.tolist(), "bandwidths"):
                losses.append(self.at(_changed(bws, j, bw)))
                loss, se = self.trial.gain(min(losses, key=self.trial.weights.dot), losses[-1])
                if loss > _HOPELESS * se + self.tilt * np.log(highest / lowest):
                    break
            tilts = self.tilt * np.log(trials[: len(losses)] / LARGEST_BW)
            return np.array(losses) @ self.trial.weights - tilts

        found = search("cv", self.trial.named(self.name), score, lowest, highest, STRIDE)
        if not self.leniency:
            return found
        tried, scores = tried_by(found)
        best, bw = self.at(_changed(bws, j, tried[scores.argmin()])), found.bw
        for wider in tried[tried > found.bw].tolist():
            loss, se = self.trial.gain(best, self.at(_changed(bws, j, wider)))
            if loss > self.leniency * se:
                break
            bw = wider
        return replace(found, bw=bw, at_limit="upper" if bw == tried[-1] else found.at_limit)

    def choose(
        self, metric: Metric, given: Floats, lowest: float, proof: float = 1, widest: float = np.inf
    ) -> tuple[Choice, Floats]:
        """Return the choice for the whole sample, and the bandwidths that won in the trial.

        Those `given` as NaN are searched. A covariate is ignored, with a bandwidth of inf, unless
        it gains `proof` standard errors. A bandwidth found on a subsample is first capped at
        `widest` times the data's spread, since more data may support a narrower kernel.
        """
        widths = metric.data_bandwidths(self.trial.train.weighted)
        with serial_blas():
            selection, best = self._best(given, lowest, widths[0], proof)
            self.at(best)
        bws, metric = best, metric.with_bandwidths(best)
        if self.trial.growth > 1:
            capped = np.where(np.isinf(best), best, np.minimum(best, widest * widths))
            bws = np.where(np.isnan(given), capped * self.trial.rate(metric), given)
        if np.isnan(given[0]):
            selection = replace(self.trial.carried(selection, metric), bw=float(bws[0]))
        if self.degree and selection.at_limit == "upper":
            note = "The kernel is flat: one regression on the parts fits all the data."
            selection = noted(replace(selection, at_limit=None), note)
        return Choice(self.degree, metric.with_bandwidths(bws), selection), best

    def _best(
        self, given: Floats, lowest: float, width: float, proof: float
    ) -> tuple[BandwidthSelection, Floats]:
        """Search the parts' bandwidth, then each covariate's, then all of them again."""
        free, bws = np.isnan(given), np.where(np.isnan(given), np.inf, given)

        def parts() -> BandwidthSelection:
            selection = self.along(bws, 0, lowest) if free[0] else fixed(float(given[0]))
            bws[0] = selection.bw
            return selection

        selection = parts()
        kept: list[int] = []
        for j in (np.flatnonzero(free[1:]) + 1).tolist():
            # Parts that matter only together with a covariate have too wide a kernel so far.
            narrower = [_changed(bws, 0, width / STRIDE)] if free[0] and bws[0] > width else []
            for start in (bws, *narrower):
                trial = _changed(start, j, self.along(start, j, _LEAST_COVARIATE_BW).bw)
                gain, se = self.trial.gain(self.at(trial), self.at(bws))
                if gain > proof * se:
                    bws[:], kept = trial, [*kept, j]
                    break
        if kept and free[0]:
            selection = parts()
            for j in kept:
                around = bws[j] / STRIDE**2, min(bws[j] * STRIDE**2, LARGEST_BW)
                bws[j] = self.along(bws, j, *around).bw
        return selection, bws


def _changed(bws: Floats, j: int, bw: float) -> Floats:
    return np.where(np.arange(len(bws)) == j, bw, bws)


def read_bandwidths(bw: float | str, covariate_bw: Any, sample: Sample) -> Floats:
    """Return the parts' bandwidth and each covariate's, with NaN for those to be searched."""
    bw, names = check_bw(bw, ("cv",)), [covariate.name for covariate in sample.covariates]
    if covariate_bw is not None and not names:
        raise ValueError("covariate_bw was given, but the model has no covariates.")
    given = dict.fromkeys(names, covariate_bw) if is_number(covariate_bw) else covariate_bw
    given = {} if given is None else by_key(given, "covariate_bw", names)
    if not isinstance(given, dict) or set(given) - set(names):
        raise ValueError(
            f"covariate_bw must be one number, or map some of {listing(names)} to numbers, not "
            f"{covariate_bw!r}."
        )
    values = [given.get(name, np.nan) for name in names]
    for name, value in given.items():
        if not (is_number(value) and value >= MIN_BW):
            raise ValueError(f"covariate_bw must be positive for {name!r}, not {value!r}.")
    return np.array([np.nan if isinstance(bw, str) else bw, *values], float)
