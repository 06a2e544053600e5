"""What a saved regression holds."""

import numpy as np

from dirichkern.io import (
    Contents,
    pack_metric,
    pack_sample,
    pack_selection,
    unpack_metric,
    unpack_sample,
    unpack_selection,
)
from dirichkern.regression._surface import Response, Surface
from dirichkern.tables import frozen


def pack_regression(fit: Surface) -> Contents:
    """Return the entries that describe a fitted regression."""
    data = fit.data
    own = {"y": data.y, "response_name": data.name, "degree": fit.degree, "ridge": fit.ridge}
    own["bounds"] = fit.bounds
    return pack_sample(data.sample) | pack_selection(fit.selection) | pack_metric(fit.metric) | own


def unpack_regression(saved: Contents) -> Surface:
    """Return the regression that `pack_regression` described."""
    sample, y = unpack_sample(saved), saved["y"]
    if y.shape != (len(sample.x),) or not np.isfinite(y).all():
        raise ValueError("the responses do not match the rows")
    data = Response(sample, frozen(y), saved["response_name"])
    metric = unpack_metric(saved, sample)
    return Surface(
        data, saved["degree"], metric, unpack_selection(saved), saved["bounds"], saved["ridge"]
    )
