"""From the `bw` argument to a bandwidth."""

from dirichkern._warnings import BandwidthWarning, warn
from dirichkern.density._cross_validation import cross_validate
from dirichkern.density._data import DensityData
from dirichkern.density._estimator import Estimator
from dirichkern.density._plugin import plugin, theorem_rule
from dirichkern.density._search import BandwidthSelection, fixed, noted
from dirichkern.simplex._sample import Sample

SELECTORS = ("plugin", "lscv", "lcv", "amise", "amiae", "paper")

_CAUSES = {
    "lower": "Tied, rounded or piled values are the likely cause. Try another selector, a larger "
    "epsilon, or a number for bw.",
    "upper": "The data look uniform, or are too few to show a shape. Check plot_bandwidth(), or "
    "pass a number for bw.",
}


def select(data: DensityData, bw: float | str, correction: str | None) -> BandwidthSelection:
    """Return the bandwidth that `bw` asks for, warning if it lies at a limit of the search."""
    if not isinstance(bw, str):
        return fixed(bw)
    if bw == "paper":
        rule = data.raw.effective_nobs ** (-2 / (data.sample.k_parts + 3))
        return BandwidthSelection("paper", "the rule n^(-2/(d+4))", rule)
    if bw == "plugin":
        selection = plugin(data, correction)
    else:
        selection = cross_validate(data, bw) if bw in ("lscv", "lcv") else theorem_rule(data, bw)
        if correction:
            factor = plugin(data, correction).bw / plugin(data).bw
            note = (
                f"The plain estimator's bandwidth is multiplied by {factor:.3g}, the ratio that "
                "the reference gives for this correction."
            )
            selection = noted(selection, note, factor)
    if selection.at_limit:
        warn(limit_message(selection), BandwidthWarning)
    return selection


def limit_message(selection: BandwidthSelection) -> str:
    """Say that a search ended at its limit, why that may be, and what to do."""
    assert selection.at_limit is not None
    return (
        f"The {selection.method!r} bandwidth, {selection.bw:.3g}, is at the {selection.at_limit} "
        f"limit of its search. {_CAUSES[selection.at_limit]}"
    )


def refit(
    fit: Estimator, selection: BandwidthSelection, sample: Sample
) -> tuple[Estimator, BandwidthSelection]:
    """Return the fit that the same options give on another sample."""
    data = DensityData(sample)
    chooses = selection.method != "fixed" and data.has_spread
    selection = select(data, selection.method if chooses else fit.bw, fit.correction)
    return Estimator(data, selection.bw, fit.correction, fit.normalize), selection
