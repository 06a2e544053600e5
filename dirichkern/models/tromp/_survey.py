"""A table of classes as a plant writes it: a row for each class, and a column for each stream."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import aligned, as_column, as_table, first_index, first_row, labels_of
from dirichkern.runtime import called, check_choice, counted, typed
from dirichkern.runtime.arrays import Floats
from ._classes import Classes, Listed, evenly_spaced, read_classes
from ._cumulative import check_not_cumulative, differenced
from ._edges import MOST_SIEVES, Context, check_one_unit
from ._labels import names_sizes, unit_in
from ._values import read_property


def read_survey(
    values: Any,
    streams: Mapping[str, Any],
    context: Context,
    cumulative: Any,
    repeats: bool = False,
) -> tuple[Classes, Floats, object]:
    """Return the classes, their amounts, shape (streams, classes), and the name of their column.

    With `repeats`, the rows of one class are added up.
    """
    if cumulative is not False:
        check_choice(called("cumulative"), cumulative, (None, "passing", "retained"))
    streams = {name: as_column(stream, name) for name, stream in streams.items()}
    values, first = as_column(values, "values"), next(iter(streams))
    size = len(as_table(streams[first], first).values)
    if size < 2 - repeats:
        raise ValueError(
            f"{called(first)} has {counted(size, 'value')}. A curve needs two classes or more."
        )
    classes, codes, cells = _classes(
        values, size, context._replace(sieves=context.sieves or bool(cumulative))
    )
    if not (classes.labels or repeats):
        check_one_unit(classes.values, context)
    if len(classes) < size and (cumulative or not repeats):
        place = first_row(pd.Index(codes).duplicated(), labels_of(cells.index))
        raise context.refusal(f"repeats a class in {place}. Add up the amounts of each class.")
    # Edges, and values without labels of their own, follow the order of the streams.
    index = first_index(values if len(values) == size else None, *streams.values())
    rows = (
        _amounts(aligned(v, name, index, size), name, cumulative) for name, v in streams.items()
    )
    amounts = np.array([np.bincount(codes, each) for each in rows], float)
    if cumulative:
        classes, amounts = differenced(classes, amounts, cumulative, list(streams), context)
    elif cumulative is None:
        check_not_cumulative(classes, amounts)
    for name, amount in zip(streams, amounts, strict=True):
        if not amount.any():
            raise ValueError(f"{called(name)} is zero in every class. Give its amounts.")
    return classes, amounts, cells.name


def _classes(values: Any, size: int, context: Context) -> Listed:
    if np.ndim(values) != 1:
        raise context.refusal(
            "must be one column: a label, a midpoint or an interval for each class."
        )
    cells = pd.Series(values)
    if len(cells) == size + 1 and not any(isinstance(cell, str | pd.Interval) for cell in cells):
        edges = as_table(cells, "values").values[:, 0]
        if not ((edges[1:] > edges[:-1]).all() or (edges[1:] < edges[:-1]).all()):
            raise context.refusal(
                "has one more entry than there are classes, so it holds their edges, but they "
                "neither rise nor fall throughout. Sort them; an open end is numpy.inf."
            )
        ends = np.sort([edges[:-1], edges[1:]], axis=0)
        cells = pd.Series(pd.IntervalIndex.from_arrays(*ends), name=cells.name)
    if len(cells) != size:
        raise context.refusal(
            f"has {counted(len(cells), 'value')} for {size} classes. Give a label, a midpoint or "
            f"an interval for each, or the {size + 1} edges."
        )
    if (absent := cells.isna().to_numpy()).any():
        place = first_row(absent, labels_of(cells.index))
        raise context.refusal(f"is missing in {place}. Give every row its class or value.")
    if cells.dtype.kind in "iuf" and cells.min() == 0 and names_sizes(cells.name):
        # No class of sizes has its middle at zero, so that is the pan under some sieves.
        few = cells.is_unique and len(cells) <= MOST_SIEVES and not evenly_spaced(cells.to_numpy())
        context = context._replace(sieves=context.sieves or few)
    if (listed := read_classes(cells, context, stacks=True)) is None:
        codes, x = pd.factorize(read_property(cells, "values", False).values[:, 0])
        listed = Listed(Classes(x, x, x, (), unit_in(cells.name)), codes, cells)
    read_property(listed.values, "values", context.log)
    return listed


def _amounts(stream: Any, name: str, cumulative: Any) -> Floats:
    """Return one stream's column. A cumulative one may have gaps, which are judged later."""
    table = as_table(stream, name)
    if table.values.shape[1] != 1:
        raise ValueError(f"{called(name)} has several columns. Give one amount for each class.")
    amount = table.values[:, 0]
    if (wrong := np.isinf(amount) | (amount < 0) | (np.isnan(amount) & (not cumulative))).any():
        raise ValueError(
            f"{called(name)} is missing, negative or infinite in {table.where(wrong)}. "
            "Give each class its amount, which is 0 if it is empty."
        )
    return amount


def check_counts(classes: Classes, amounts: Floats) -> None:
    """Refuse amounts of the product and the reject that are no numbers of particles."""
    for name, wrong in zip(("product", "reject"), amounts % 1 > 0, strict=False):
        if wrong.any():
            raise ValueError(
                f"{called(name)} is not a whole number in class {classes.names[wrong.argmax()]}. "
                f"Leave {typed('counts', True)} out for masses and percentages."
            )
