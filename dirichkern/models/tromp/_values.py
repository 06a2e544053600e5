"""The values of the property, and the axis that holds them."""

from typing import Any

import numpy as np

from dirichkern.data.frames import Table, as_table
from dirichkern.data.simplex import Axis
from dirichkern.runtime import called, is_number
from dirichkern.runtime.arrays import Floats
from dirichkern.typing import ColumnLike

UNNAMED = "property"
# Default bounds lie this share of the range beyond the data, so that no particle is on one.
_MARGIN = 0.01


def read_axis(values: Floats, bounds: Any, log: bool) -> Axis:
    """Return the axis between the given `bounds`, or else one that holds the values."""
    if bounds is not None:
        pair = list(bounds) if np.iterable(bounds) else []
        numbers = len(pair) == 2 and all(is_number(end) and np.isfinite(end) for end in pair)
        if not numbers or pair[0] >= pair[1] or (log and pair[0] <= 0):
            raise ValueError(
                f"bounds must be a finite (low, high), with low > 0 if log=True, not {bounds!r}."
            )
        return Axis(float(pair[0]), float(pair[1]), log)
    known = values[~np.isnan(values)]
    if not len(known) or (not log and known.min() >= 0 and known.max() <= 1):
        return Axis(0.0, 1.0, False)
    # All values equal are refused later, by name; any range will do until then.
    tight = Axis(known.min(), known.max() if np.ptp(known) else 2 * abs(known.max()) + 1, log)
    low, high = tight.values(np.array([-_MARGIN, 1 + _MARGIN])).tolist()
    return Axis(max(low, 0.0) if known.min() >= 0 else low, high, log)


def read_property(values: ColumnLike, name: str, log: bool, axis: Axis | None = None) -> Table:
    """Return one column of finite or missing values, within the `axis` if there is one."""
    table = as_table(values, name)
    if table.values.shape[1] != 1:
        raise ValueError(
            f"{called(name)} has {table.values.shape[1]} columns, but a Tromp curve has one "
            "property. For a composition use DirichletKernelDiscriminant."
        )
    column = table.values[:, 0]
    faults = [(np.isinf(column), "is infinite", "Correct it, or mark it as missing with NaN.")]
    if log:
        faults.append(
            (
                column <= 0,
                "is not positive",
                "A log scale needs values above zero. Write a pan as 'Pan'.",
            )
        )
    if axis is not None:
        slack = table.precision * max(abs(axis.low), abs(axis.high))
        outside = (column < axis.low - slack) | (column > axis.high + slack)
        fault = f"is outside the bounds ({axis.low:g}, {axis.high:g})"
        faults.append((outside, fault, "Fit with wider bounds=."))
    for wrong, fault, remedy in faults:
        if wrong.any():
            raise ValueError(f"{called(name)} {fault} in {table.where(wrong)}. {remedy}")
    return table
