"""The warnings of a Tromp curve's summary."""

import numpy as np
import pandas as pd

from dirichkern.display.summary import group_warnings
from dirichkern.runtime import typed
from dirichkern.smoothing.selection import held_out_causes, limit_warnings
from ._balance import WHOLES, are_shares
from ._classes import Classes
from ._partition import Partition, stream_totals

# Totals or edges that agree this well are meant to be equal.
_EQUAL = 0.005


def assumed_yield(tabled: bool) -> str:
    """Say that percentages came without what tells the yield."""
    remedy = f"{typed('feed')} or {typed('mass_yield')}"
    remedy = remedy if tabled else f"flows, or a column for each stream with {remedy}"
    return (
        "The yield is unknown, and taken as one half: each stream adds up to a whole, like "
        "percentages of itself, so the curve, its cut point and its bypass may be far off. "
        f"Pass {remedy}."
    )


def curve_cautions(partition: Partition) -> list[str]:
    """Return the warnings about the yield, the bandwidth and the groups."""
    smoother, found = partition.smoother, _yield_cautions(partition)
    if partition.closure and partition.classes:
        found += filter(None, [partition.closure.doubt(partition.classes.names)])
    if partition.tabled and partition.classes:
        found += _class_cautions(partition.classes)
    found += limit_warnings(smoother.selection, held_out_causes("stream"))
    return found + group_warnings(smoother.data.sample, smoother.data.labelled.design)


def _yield_cautions(partition: Partition) -> list[str]:
    """Say what the streams' totals show to be wrong with a table of masses."""
    source, totals = partition.yield_source, stream_totals(partition.smoother.data)
    if source == "assumed":
        return [assumed_yield(partition.tabled)]
    if partition.counted or are_shares(totals):
        return []
    if source == "data" and np.ptp(totals) < _EQUAL * totals[0]:
        return [
            f"Both streams add up to {totals[0]:.4g}, so the yield is one half. If they are sieved "
            f"samples and not flows, pass {typed('feed')} or {typed('mass_yield')}."
        ]
    no_pan = bool(partition.classes and partition.classes.lower.min() > 0)
    one_is_whole = are_shares(totals[:1]) or are_shares(totals[1:])
    if source != "data" and (one_is_whole or (no_pan and totals.max() < max(WHOLES))):
        return [
            f"The two products add up to {totals[0]:.4g} and {totals[1]:.4g}, and each is taken as "
            "complete. If they are percentages, an amount is mistyped or a row such as the pan is "
            "missing."
        ]
    return []


def _class_cautions(classes: Classes) -> list[str]:
    """Name what a slip in a label leaves behind: a row out of order, or a gap between classes."""
    found, order, names = [], np.argsort(classes.values), classes.names
    if len(turns := np.flatnonzero(np.diff(np.sign(np.diff(classes.values))))):
        found.append(f"The rows are out of order at class {names[turns[0] + 1]}. Check its label.")
    gaps = ~np.isclose(classes.upper[order[:-1]], classes.lower[order[1:]], _EQUAL)
    if classes.have_edges and gaps.any():
        found.append(f"No class begins where {names[order[gaps.argmax()]]} ends. Check its label.")
    return found


def figure_cautions(partition: Partition, figures: pd.DataFrame) -> list[str]:
    """Say why some of the `figures`, or their intervals, are missing or doubtful."""
    cautions, curve = [], partition.smoother.curve
    absent = figures.iloc[:, 0].isna()
    if absent.tolist() == [False, True, True, False, False, False] and partition.bypass > 0.25:
        cautions.append(
            "With a bypass of over a quarter, the actual curve never crosses one quartile, so its "
            "Ep and its imperfection are NaN. Quote the Ep without bypass."
        )
    elif absent.any():
        cautions.append(
            f"The curve runs from {curve.min():.2f} to {curve.max():.2f} and "
            "never crosses a level, or has no positive cut point, for: "
            f"{', '.join(figures.index[absent])}. These are NaN."
        )
    unsure = figures.iloc[:, 1].isna() & ~absent
    if partition.counted and unsure.any():
        cautions.append(
            "Too many bootstrap curves miss a level to give an interval for: "
            f"{', '.join(figures.index[unsure])}."
        )
    if not partition.hook and not partition.levels_off:
        end = "high" if partition.bypass_is_high else "low"
        cautions.append(
            f"The curve has not levelled off at its {end} end, so the bypass is an upper limit."
        )
    return cautions
