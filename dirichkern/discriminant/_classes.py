"""Class labels and their priors."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dirichkern._types import Floats, Ints
from dirichkern.simplex._options import check_choice, listing, suggestion
from dirichkern.simplex._table import as_table

MAX_CLASSES = 1_000


def encode(labels: pd.Series, name: str) -> tuple[Ints, list[Any]]:
    """Return each row's code and the distinct labels, sorted if they can be compared."""
    try:
        codes, found = pd.factorize(labels)
    except TypeError as error:
        raise TypeError(f"{name} must hold labels such as text or numbers ({error}).") from None
    distinct = [
        v.item() if isinstance(v, np.number | np.bool_ | np.str_) else v for v in found.tolist()
    ]
    ranks = found.codes.tolist() if isinstance(found, pd.CategoricalIndex) else distinct
    try:
        order = sorted(range(len(distinct)), key=ranks.__getitem__)
    except TypeError:
        order = list(range(len(distinct)))
    return np.argsort(order)[codes], [distinct[position] for position in order]


def check_classes(classes: list[Any]) -> None:
    """Refuse too few classes to tell apart, or too many to be classes."""
    if len(classes) < 2:
        raise ValueError(f"endog has one class only, {classes[0]!r}. It needs at least two.")
    if len(classes) > MAX_CLASSES:
        raise ValueError(
            f"endog has {len(classes):,} classes, past the limit of {MAX_CLASSES:,}. If it is a "
            "measurement or an identifier, pass class labels instead."
        )


def class_position(classes: list[Any], label: Any, name: str = "label") -> int:
    """Return the position of `label` among the classes."""
    if not pd.api.types.is_hashable(label) or label not in classes:
        raise ValueError(
            f"{name} names {label!r}, which is not one of the classes {listing(classes)}."
            + suggestion(label, classes)
        )
    return classes.index(label)


def class_index(classes: list[Any], name: str | None = None) -> pd.Index:
    """Return the classes as a flat index, even if they are tuples."""
    return pd.Index(classes, name=name, tupleize_cols=False)


def read_priors(priors: Any, classes: list[Any], name: str = "priors") -> Floats | None:
    """Return fixed priors in the order of the classes, or None if they are to be estimated."""
    if priors is None:
        return None
    if isinstance(priors, str):
        check_choice(name, priors, ("equal",))
        return np.full(len(classes), 1 / len(classes))
    if isinstance(priors, Mapping | pd.Series):
        given = {class_position(classes, label, name): value for label, value in priors.items()}
        absent = [label for position, label in enumerate(classes) if position not in given]
        if absent:
            raise ValueError(f"{name} has no value for {listing(absent)}. Give one for each class.")
        priors = [given[position] for position in range(len(classes))]
    values = as_table(priors, name).values.ravel()
    if len(values) != len(classes) or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(
            f"{name} must give a positive share to each of the classes {listing(classes)}, "
            f"not {values.tolist()}."
        )
    return values / values.sum()
