"""The entries that every saved result has: its sample, and how its bandwidth was chosen."""

from dataclasses import asdict
from itertools import count, takewhile
from operator import attrgetter

import numpy as np
import pandas as pd

from dirichkern.data.frames import frozen
from dirichkern.data.simplex import (
    POLICIES,
    Covariate,
    Imputer,
    Layout,
    Metric,
    Normals,
    Sample,
    ZeroRule,
)
from dirichkern.runtime import DataWarning, check_bw, check_choice, warn
from dirichkern.smoothing.selection import BandwidthSelection
from ._archive import storable
from ._migration import Contents

_COVARIATE = ("name", "low", "high", "log", "levels")
_IMPUTER = ("order", "typical", "floor", "least")
_METRIC = ("scale", "offset", "power", "reach", "sharpness")


def pack_sample(sample: Sample) -> Contents:
    """Return the entries that describe a sample."""
    layout = sample.layout
    return {
        "x": sample.x,
        "weights": sample.weights,
        "counts": sample.counts,
        "groups": sample.groups,
        "covariates": tuple(attrgetter(*_COVARIATE)(each) for each in sample.covariates),
        "z": sample.z,
        "part_names": layout.names,
        "named": layout.named,
        "total": layout.total,
        "flat": layout.flat,
        "zeros": sample.zeros,
        "epsilon": sample.epsilon,
        "n_missing": sample.n_missing,
        "n_weightless": sample.n_weightless,
        "n_absent": sample.n_absent,
        **_pack_index(sample.index),
        **_pack_gaps(sample),
    }


def _pack_gaps(sample: Sample) -> Contents:
    if sample.filled is None:
        return {}
    own = {key: getattr(sample.imputer, key) for key in _IMPUTER}
    for number, mixture in enumerate(sample.imputer.mixtures):
        own |= {f"{key}{number}": values for key, values in mixture._asdict().items()}
    return {"filled": sample.filled} | {f"imputer_{key}": values for key, values in own.items()}


def _unpack_imputer(saved: Contents, size: int) -> Imputer:
    """Return the imputer of so many columns."""
    numbers = takewhile(lambda number: f"imputer_shares{number}" in saved, count())
    mixtures = [Normals(*(saved[f"imputer_{key}{n}"] for key in Normals._fields)) for n in numbers]
    order, typical, floor, least = each = [saved[f"imputer_{key}"] for key in _IMPUTER]
    shapes = {values.shape for values in each} | {m.centres.shape[1:] for m in mixtures}
    if not mixtures or shapes != {(size,)} or saved["filled"].shape != saved["x"].shape:
        raise ValueError("the imputation does not match the rows")
    return Imputer(order, typical, floor, least, tuple(mixtures))


def _pack_index(index: pd.Index | None) -> Contents:
    if index is None:
        return {"index": None}
    names = tuple(name if storable(name) else str(name) for name in index.names)
    if isinstance(index.dtype, np.dtype) and index.dtype.kind in "iufmM":
        return {"index": index.to_numpy(), "index_names": names}
    labels = tuple(map(_missing_as_none, index))
    if not storable(labels):
        warn(
            "The data's index has labels of a type that a saved file cannot hold, so they are "
            "saved as text. Use text, numbers, dates or tuples of them to keep them as they are.",
            DataWarning,
        )
        labels, names = tuple(map(str, index)), (names[0] if len(names) == 1 else None,)
    return {"index": labels, "index_names": names}


def _missing_as_none(label: object) -> object:
    if isinstance(label, tuple):
        return tuple(map(_missing_as_none, label))
    return None if label is pd.NA or label is pd.NaT else label


def _unpack_index(saved: Contents) -> pd.Index | None:
    if (labels := saved["index"]) is None:
        return None
    if len(labels) != len(saved["x"]):
        raise ValueError("the labels do not match the rows")
    names = list(saved["index_names"])
    if len(names) > 1:
        return pd.MultiIndex.from_tuples(labels, names=names)
    values = list(labels) if isinstance(labels, tuple) else labels
    return pd.Index(values, name=names[0], tupleize_cols=False)


def unpack_sample(saved: Contents) -> Sample:
    """Return the sample that `pack_sample` described."""
    x, weights, counts = saved["x"], saved["weights"], saved["counts"]
    layout = Layout(tuple(saved["part_names"]), saved["named"], saved["total"], saved["flat"])
    check_choice("zeros", saved["zeros"], POLICIES)
    if x.shape[1:] != (len(layout.names),) or x.min() < 0 or not np.allclose(x.sum(axis=1), 1):
        raise ValueError("the rows are not compositions of the named parts")
    if any(a is not None and (a.shape != (len(x),) or not a.min() > 0) for a in (weights, counts)):
        raise ValueError("the weights do not match the rows")
    if (groups := saved["groups"]) is not None and (groups.shape != (len(x),) or groups.min() < 0):
        raise ValueError("the groups do not match the rows")
    fields = (dict(zip(_COVARIATE, values, strict=True)) for values in saved["covariates"])
    covariates, z = tuple(Covariate(**each) for each in fields), saved["z"]
    if covariates and z.shape != (len(x), len(covariates)):
        raise ValueError("the covariates do not match the rows")
    keys = ("zeros", "epsilon", "n_missing", "n_weightless", "n_absent", "groups")
    options = {key: saved[key] for key in keys}
    options["index"] = _unpack_index(saved)
    if np.shape(saved["epsilon"]) not in ((), x.shape[1:]):
        raise ValueError("epsilon does not match the parts")
    if "filled" in saved:
        options["filled"] = saved["filled"]
        options["fitted_imputer"] = _unpack_imputer(saved, x.shape[1] + (layout.total is not None))
    x = frozen(np.asfortranarray(x, dtype=float))
    return Sample(x, layout, weights, counts, covariates=covariates, z=z, **options)


def pack_selection(selection: BandwidthSelection) -> Contents:
    """Return the entries that describe how a bandwidth was chosen."""
    return {f"selection_{key.lstrip('_')}": value for key, value in asdict(selection).items()}


def unpack_selection(saved: Contents) -> BandwidthSelection:
    """Return the record that `pack_selection` described."""
    keys = ("method", "criterion", "bw", "at_limit", "notes", "bws", "scores")
    check_bw(saved["selection_bw"])
    return BandwidthSelection(*(saved[f"selection_{key}"] for key in keys))


def pack_metric(metric: Metric) -> Contents:
    """Return the entries that describe the zero rule, the rescaling and the covariates' kernels."""
    own = {key: getattr(metric, key) for key in _METRIC}
    return own | {"zeros_used": metric.rule.policy}


def unpack_metric(saved: Contents, sample: Sample) -> Metric:
    """Return the metric that `pack_metric` described."""
    rule = ZeroRule(saved["zeros_used"], sample.zero_rule.epsilon)
    return Metric(rule, levels=sample.levels, **{key: saved[key] for key in _METRIC})
