"""From the `bw` argument to a bandwidth: by default, the best under the fitted reference."""

from collections.abc import Callable
from dataclasses import replace
from typing import Final, Literal, get_args

import numpy as np

from dirichkern.runtime import MIN_BW, counted, ordered_map
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import (
    LARGEST_BW,
    REFERENCE_ROWS,
    SPACING,
    BandwidthSelection,
    absolute_criterion,
    fixed,
    lowest_bw,
    noted,
    search,
    tried_by,
)
from dirichkern.smoothing.theory import Errors, Risk, bandwidth_rate, floored_terms
from dirichkern.typing import Selector
from ._cross_validation import cross_validate
from ._data import DensityData
from ._estimate import Estimate

SELECTORS = get_args(Selector)

LIMIT_CAUSES = {
    "lower": "Tied, rounded or piled values are the likely cause. Try another selector, a larger "
    "epsilon, or a number for bw.",
    "upper": "The data look uniform, or are too few to show a shape. Check the plot of the "
    "bandwidth's criterion, or pass a number for bw.",
}
# A correction only takes bias away, so its search starts only this far below the plain bandwidth.
_LARGEST_START, _CORRECTED_ROOM = 0.1, 16
# Bandwidths within this factor give the same shape; see _by_shape.
_ALIKE = 4
# A theorem's bandwidth has a closed form, so its criterion is tabulated only to be drawn.
_CURVE_REACH, _CURVE_NODES = 30, 41


def choose_bandwidth(
    data: DensityData, bw: float | str, kind: type[Estimate]
) -> BandwidthSelection:
    """Return the bandwidth that `bw` asks for."""
    if not isinstance(bw, str):
        return fixed(bw)
    kind = kind if kind.has_risk else Estimate
    if bw == "paper":
        rule = bandwidth_rate(data.raw.effective_nobs / data.pilot_effect, data.sample.k_parts)
        return BandwidthSelection("paper", "the rule n^(-2/(d+4))", rule)
    if bw == "plugin":
        selection = plugin(data, kind)
    else:
        selection = cross_validate(data, bw) if bw in ("lscv", "lcv") else theorem_rule(data, bw)
        if not kind.plain:
            factor = plugin(data, kind).bw / plugin(data).bw
            note = (
                f"The plain estimator's bandwidth is multiplied by {factor:.3g}, the ratio that "
                "the reference gives for this correction."
            )
            selection = noted(selection, note, factor)
    return selection


def reference_errors(
    data: DensityData, kind: type[Estimate], normalize: bool, size: int
) -> Callable[[float], Errors]:
    """Return the errors of this kind of fit at any bandwidth, if the reference were the truth."""
    nobs = float(np.float32(data.distinct.effective_nobs))
    risk = Risk(data.sorted_reference, nobs, kind.expectation, normalize or not kind.plain, size)

    def at(bw: float) -> Errors:
        errors, effects = risk.errors(bw), data.design.effects(bw)
        effect = effects.plain if kind.plain else effects.corrected
        # The weights are needed only for squared errors, which a rescaling changes.
        jacobian = (
            0 if data.divisors is None else data.log_jacobian(data.order.restore(errors.nodes))
        )
        return replace(
            errors, sd=errors.sd * np.sqrt(effect), log_weights=errors.log_weights - jacobian
        )

    return at


def smallest_part(data: DensityData) -> float:
    """Return the margin left out of squared errors, which may have no integral up to a face."""
    return float(data.selector_rule.apply(data.distinct.x).min())


def plugin(
    data: DensityData,
    kind: type[Estimate] = Estimate,
    normalize: bool = False,
    error: Literal["MIAE", "MISE"] = "MIAE",
    start: float | None = None,
) -> BandwidthSelection:
    """Return the bandwidth with the least finite-sample `error`, searched from any `start`."""
    key = (error, kind, normalize and kind.plain)
    if key not in data.plugins:
        errors_at = reference_errors(data, kind, normalize, kind.risk_nodes)
        margin = smallest_part(data) if error == "MISE" else 0.0

        def one(bw: float) -> float:
            errors = errors_at(bw)
            if error == "MISE":
                return errors.squared(margin)[0]
            return absolute_criterion(errors)

        def score(bws: Floats) -> Floats:
            return np.array(list(ordered_map(one, bws.tolist())))

        criterion = f"{error} under the fitted reference"
        lowest = (
            lowest_bw(data.sorted_reference, data.distinct.effective_nobs)
            if kind.plain
            else min(plugin(data).bw, _LARGEST_START) / _CORRECTED_ROOM
        )
        selection = _with_reference(
            search("plugin", criterion, score, lowest, spacing=SPACING, start=start), data
        )
        if key == ("MIAE", Estimate, False) and tried_by(selection)[1].min() > 1:
            if start is not None:
                # So poor a minimum may be a plateau.
                return plugin(data)
            selection = _by_shape(selection, plugin(data, normalize=True))
        data.plugins[key] = selection
    return data.plugins[key]


def _by_shape(plain: BandwidthSelection, normalised: BandwidthSelection) -> BandwidthSelection:
    """Return the normalised estimate's bandwidth if the plain one's is far from it.

    With many parts and few rows, the plain estimate's mass is well above 1 wherever its shape
    is right, and a flat estimate or a row of spikes then has the smaller error.
    """
    if 1 / _ALIKE < plain.bw / normalised.bw < _ALIKE:
        return plain
    return noted(
        normalised, "The MIAE is that of the normalised estimate, as the plain one's exceeds 1."
    )


def theorem_rule(data: DensityData, method: str) -> BandwidthSelection:
    """Return the bandwidth of Theorem 2 ("amise") or Theorem 3 ("amiae") for the reference."""
    terms = floored_terms(data.sorted_reference, plugin(data).bw)
    nobs = data.independent_nobs(plugin(data).bw)
    formula, criterion = {
        "amise": (terms.mise, "asymptotic MISE (Theorem 2)"),
        "amiae": (terms.miae_bound, "bound on the asymptotic MIAE (Theorem 3)"),
    }[method]
    best = terms.mise_bw(nobs) if method == "amise" else terms.miae_bw(nobs)
    bw = float(np.clip(best, MIN_BW, LARGEST_BW))
    bws = np.geomspace(bw / _CURVE_REACH, bw * _CURVE_REACH, _CURVE_NODES).tolist()
    at_limit: Final = None if bw == best else "lower" if bw > best else "upper"
    scores = tuple(formula(b, nobs) for b in bws)
    selection = BandwidthSelection(method, criterion, bw, at_limit, (), tuple(bws), scores)
    return _with_reference(selection, data)


def _with_reference(selection: BandwidthSelection, data: DensityData) -> BandwidthSelection:
    note = f"The reference has {counted(len(data.sorted_reference.weights), 'Dirichlet component')}"
    if len(data.distinct) > REFERENCE_ROWS:
        note += (
            f", fitted to an even subsample of {REFERENCE_ROWS:,} of the "
            f"{len(data.distinct):,} distinct rows"
        )
    return noted(selection, note + ".")
