"""Class labels, and the priors that are matched to them."""

from collections.abc import Hashable, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from dirichkern.data.frames import as_table, by_key
from dirichkern.runtime import (
    DataWarning,
    called,
    check_choice,
    is_number,
    listing,
    suggestion,
    warn,
)
from dirichkern.runtime.arrays import Floats

# Each class has its own column in every result, and more than these are hardly classes.
MAX_CLASSES = 1_000
# Up to the first many values are classes whatever they are; past the second, fractions are doubted.
_FEW, _MANY = 10, 30


def check_classes(classes: list[Any]) -> None:
    """Refuse too few classes to tell apart, or too many to be classes."""
    if len(classes) < 2:
        raise ValueError(
            f"{called('endog')} has one class only, {classes[0]!r}. It needs at least two."
        )
    if len(classes) > MAX_CLASSES:
        raise ValueError(
            f"{called('endog')} has {len(classes):,} classes, past the limit of {MAX_CLASSES:,}. "
            "If it is a measurement or an identifier, pass class labels instead."
        )


def check_discrete(classes: list[Any], nobs: int) -> None:
    """Refuse labels that are a measurement, and warn of those that may be."""
    fractional = all(map(is_number, classes)) and any(label % 1 for label in classes)
    sparse = len(classes) > max(_FEW, nobs / 2)
    found = f"{called('endog')} has {len(classes):,} different values in {nobs:,} rows"
    remedy = "Cut it into classes, as with pandas.cut, or pass a Categorical if these are classes."
    if fractional and sparse:
        raise ValueError(f"{found}, so it is continuous and not class labels. {remedy}")
    if (fractional or sparse) and len(classes) > _MANY:
        warn(f"{found}, like a measurement or an identifier. {remedy}", DataWarning)


def class_position(classes: Sequence[Any], label: Hashable, name: str = "label") -> int:
    """Return the position of `label` among the classes."""
    if not pd.api.types.is_hashable(label) or label not in classes:
        raise ValueError(
            f"{called(name)} names {label!r}, which is not one of the classes {listing(classes)}."
            + suggestion(label, classes)
        )
    return classes.index(label)


def class_index(classes: list[Any], name: str | None = None) -> pd.Index:
    """Return the classes as a flat index, even if they are tuples."""
    return cast(pd.Index, pd.Index(classes, name=name, tupleize_cols=False))


def categories_of(labels: Any) -> list[Any]:
    """Return the categories that the labels declare, used or not."""
    dtype = getattr(labels, "dtype", None)
    return list(dtype.categories) if isinstance(dtype, pd.CategoricalDtype) else []


def read_priors(
    priors: Any, classes: list[Any], name: str = "priors", categories: Sequence[Any] = ()
) -> Floats | None:
    """Return fixed priors in the order of the classes, or None if they are to be estimated."""
    if priors is None:
        return None
    if isinstance(priors, str):
        check_choice(name, priors, ("equal",))
        return np.full(len(classes), 1 / len(classes))
    priors = by_key(priors, name, classes)
    listed = not isinstance(priors, dict)
    if listed:
        priors = as_table(priors, name).values.ravel()
        if len(priors) == len(categories):
            priors = dict(zip(categories, priors.tolist(), strict=True))
    if isinstance(priors, dict):
        priors = _in_order(priors, classes, name, categories)
    values = as_table(priors, name).values.ravel()
    if len(values) != len(classes) or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(
            f"{name} must give a positive share to each of the classes {listing(classes)}, "
            f"not {values.tolist()}. Pass {name} as {{label: share}}."
        )
    if listed:
        check_order(values, classes, categories)
    return values / float(values.sum())


def _in_order(
    priors: dict[Any, Any], classes: list[Any], name: str, categories: Sequence[Any]
) -> list[Any]:
    given, unused = {}, []
    for label, share in priors.items():
        if label not in classes and is_number(share) and share == 0:
            continue
        if label not in classes and label in categories and is_number(share) and share > 0:
            unused.append(label)
        else:
            given[class_position(classes, label, name)] = share
    absent = [label for position, label in enumerate(classes) if position not in given]
    if absent:
        raise ValueError(f"{name} has no value for {listing(absent)}. Give one for each class.")
    if unused:
        warn(
            f"{name} gives a share to {listing(unused)}, of which there are no rows, so the other "
            "shares are divided by their sum. Add such rows, or give a share of 0.",
            DataWarning,
        )
    return [given[position] for position in range(len(classes))]


def check_order(shares: Floats, classes: list[Any], categories: Sequence[Any]) -> None:
    """Warn if a list of priors means one thing in sorted order and another by the categories."""
    declared = [label for label in categories if label in classes]
    if len(declared) != len(classes) or len(shares) != len(classes):
        return
    try:
        ordered = sorted(classes)
    except TypeError:
        return
    taken, *readings = (
        dict(zip(order, shares.tolist(), strict=True)) for order in (classes, declared, ordered)
    )
    if readings[0] != readings[1]:
        warn(
            f"priors is a list, and the categories of the labels are not in sorted order. It is "
            f"read as {taken}: the discriminant follows the categories, and the scikit-learn "
            "classifier sorts. Pass priors as {label: share}.",
            DataWarning,
        )
