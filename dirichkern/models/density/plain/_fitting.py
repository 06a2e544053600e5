"""From a fit's options to its estimate: first how the parts are rescaled, then the bandwidth."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from dirichkern.data.frames import by_key
from dirichkern.data.simplex import SCALES, Sample, preset_scale, read_scale, rounded
from dirichkern.runtime import check_choice, progress
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import BandwidthSelection, noted, thinned, tried_by
from dirichkern.typing import Scale
from ._data import DensityData
from ._density import Density
from ._distribution import Distribution
from ._estimate import Estimate
from ._left_out import LeftOut
from ._selectors import choose_bandwidth, plugin

# A part is thin if its mean is below this share of the largest.
_THIN = 0.1
# A MIAE beyond this no longer tells a better estimate from a worse, as with many parts.
_ROUGH = 0.8
# The held-out likelihood then predicts so many rows, from so many.
_TESTS, _TRAIN = 1000, 4000


class FitOptions(NamedTuple):
    """What was asked of a fit. `scale` is "auto", the name of a preset, or the divisors."""

    bw: float | str
    kind: type[Estimate]
    normalize: bool
    scale: str | Floats = "none"

    def on(self, chosen: tuple[int, ...], merge_rest: bool = False) -> Self:
        """Return the same for some of the parts."""
        if isinstance(self.scale, str):
            return self
        rest = [np.delete(self.scale, chosen).sum()] * merge_rest
        return self._replace(scale=np.append(self.scale[list(chosen)], rest))


class Fit(NamedTuple):
    """A density, and how its bandwidth was chosen."""

    density: Density
    selection: BandwidthSelection


def asked_scale(scale: Scale, sample: Sample) -> str | Floats:
    """Return the `scale` of `FitOptions`."""
    if scale is None or isinstance(scale, str):
        check_choice("scale", scale, ("auto", *SCALES, None))
        return scale or "none"
    named = by_key(scale, "scale", sample.layout.names)
    return np.asarray(read_scale(named, sample.layout, sample.rows(), sample.zero_rule))


def fit_estimate(data: DensityData, options: FitOptions) -> Fit:
    """Return the fit that the `options` ask for, without a warning about its bandwidth."""
    bw, kind, normalize, scale = options
    searched = False
    if not isinstance(scale, str):
        rescaled = data.divided(scale)
    elif scale == "auto":
        searched = bool(thin_parts(data))
        rescaled = _best(data) if searched else data
    else:
        rescaled = data.divided(_divisors(data, scale))
    selection = choose_bandwidth(rescaled, bw, kind)
    if searched and rescaled is data:
        selection = noted(selection, "No rescaling of the parts is clearly better.")
    return Fit(Density(data, kind(rescaled, selection.bw), normalize, scale), selection)


def thin_parts(data: DensityData) -> list[int]:
    """Return the parts that are so much smaller than another that rescaling may pay."""
    if data.sample.k_parts < 3 or not data.varies:
        return []
    means = data.raw.w @ data.raw.x
    return list(np.flatnonzero((means > 0) & (means < _THIN * means.max())).tolist())


def _divisors(data: DensityData, name: str) -> Floats | None:
    divisors = None if name == "none" else preset_scale(name, data.rows)
    return None if divisors is None else rounded(divisors / divisors.max())


def _best(data: DensityData) -> DensityData:
    """Return the data in the preset rescaling that suits the plain estimate best."""
    each = [data.divided(_divisors(data, name)) for name in SCALES]
    errors = np.array([tried_by(plugin(seen))[1].min() for seen in progress(each, "scales")])
    if errors.min() > _ROUGH:
        return max(each, key=lambda seen: _likelihood(data, seen))
    return each[errors.argmin()]


def _likelihood(data: DensityData, seen: DensityData) -> float:
    """Return the held-out log-likelihood of the rows of `data`, for an estimate of those `seen`."""
    # All rescalings are judged at the same places, and so after the zeros have been moved.
    sample, bw = data.sample, plugin(seen).bw
    inside = replace(sample, x=sample.zero_rule.inside.apply(sample.x), zeros="replace")
    seen, rows = DensityData(inside).divided(seen.divisors), inside.rows()
    tests, chosen = thinned(rows, _TESTS)
    logs = LeftOut(seen, chosen, _TRAIN, bw, repeats=True).log_estimate(bw)
    logs += seen.log_jacobian(seen.sample.x[chosen])
    return float(np.average(logs, weights=tests.w) - np.log(Distribution(Estimate(seen, bw)).mass))
