"""A curve's classes with their partition numbers, and the products of a new feed."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from dirichkern.runtime import DataWarning, warn
from dirichkern.runtime.arrays import TINY, Floats
from ._classes import Classes
from ._partition import Partition

# More of a new feed than this beyond the data is worth a warning.
_BEYOND = 0.05


def class_frame(classes: Classes, streams: Floats, shares: Floats) -> pd.DataFrame:
    """Tabulate the `streams`, shape (2, classes), as shares of the feed and each of its own."""
    total, own = streams.sum(), streams / np.maximum(streams.sum(axis=1, keepdims=True), TINY)
    edges = {"lower": classes.lower, "upper": classes.upper} if classes.have_edges else {}
    amounts = {"feed": streams.sum(axis=0) / total, "product": own[0], "reject": own[1]}
    frame = pd.DataFrame({**edges, "value": classes.values, **amounts, "partition": shares})
    frame.index = pd.Index(classes.labels or classes.values, name="class")
    frame.attrs["mass_yield"] = float(streams[0].sum() / total)
    return frame


def survey_table(partition: Partition, classes: Classes) -> pd.DataFrame:
    """Return the table of `TrompCurveResults.table`."""
    data, code = partition.smoother.data, partition.smoother.code
    feed = data.labelled.weighted
    slots = (data.labelled.codes != code) * len(classes) + partition.class_of(classes, feed.x[:, 0])
    streams = np.bincount(slots, feed.w, 2 * len(classes)).reshape(2, -1).astype(float)
    shares = streams[0] / np.where(streams.any(axis=0), streams.sum(axis=0), np.nan)
    frame = class_frame(classes, streams, shares)
    frame["corrected"] = partition.corrected(shares, partition.bypass)
    if partition.closure is not None:
        frame["measured_feed"] = partition.closure.shares[2]
    return frame


def curve_shares(partition: Partition, classes: Classes, masses: Floats) -> Floats:
    """Return the share of each class of a new feed that the curve sends to the product.

    A class that was fitted keeps its own. Any other gets the curve's mean over its mass.
    """

    def at(x: Floats) -> Floats:
        inside = x.clip(partition.axis.low, partition.axis.high)
        return partition.smoother.at(partition.axis.shares(inside).clip(0, 1))

    shares, values = mean_over(at, classes.places(masses)), classes.values
    if (own := partition.classes) is not None:
        fitted = dict(zip(zip(*_edges(own), strict=True), own.values, strict=True))
        same = np.array([fitted.get(edges, np.nan) for edges in zip(*_edges(classes), strict=True)])
        values = np.where(np.isnan(same), values, same)
        shares = np.where(np.isnan(same), shares, at(values))
    low, high = partition.axis.values(partition.smoother.nodes[[0, -1]])
    beyond = ~np.isclose(values, values.clip(low, high))
    if masses[beyond].sum() > _BEYOND * masses.sum():
        warn(
            f"{masses[beyond].sum() / masses.sum():.0%} of the new feed lies beyond the data, "
            f"{low:.4g} to {high:.4g}, where the curve keeps its last value. Check the "
            "feed's unit, or predict with a parametric model.",
            DataWarning,
        )
    return shares


def _edges(classes: Classes) -> tuple[Floats, Floats]:
    """Return the edges, with a pan's alike whether it was written from zero or as open."""
    return np.where(classes.lower == 0, -np.inf, classes.lower), classes.upper


def mean_over(curve: Callable[[Floats], Floats], places: Floats) -> Floats:
    """Return the mean of a curve over each class's `places`."""
    return np.asarray(curve(places.ravel()).reshape(len(places), -1).mean(axis=1))
