"""Completing a table, for users who want the table itself."""

from collections.abc import Mapping
from typing import Any, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dirichkern.data.frames import as_table, by_key
from dirichkern.runtime import DataWarning, is_number, listing, warn, with_progress
from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.typing import Shares, TableLike
from ._gaps import FEWEST_MEASURED, check_parts, warn_of_empty
from ._imputer import Imputer, is_usable
from ._layout import Layout, check_amounts

# A value that was not detected stays this far below its limit, whatever the other parts suggest.
_BELOW = 0.999
# Rows are on one scale if the quartiles of a column's logs are this near, in one row of so many.
_STEADY, _SHOWN_BY = 0.15, 20
# A filled row strays from it by this factor.
_STRAY = 1.5


@overload
def impute(
    table: pd.DataFrame, limits: float | Shares | None = None, *, absolute: bool | None = None
) -> pd.DataFrame: ...
@overload
def impute(
    table: NDArray[np.generic],
    limits: float | Shares | None = None,
    *,
    absolute: bool | None = None,
) -> Floats: ...
@overload
def impute(
    table: TableLike, limits: float | Shares | None = None, *, absolute: bool | None = None
) -> pd.DataFrame | Floats: ...
@with_progress
def impute(
    table: TableLike, limits: float | Shares | None = None, *, absolute: bool | None = None
) -> pd.DataFrame | Floats:
    """Return the table with its gaps filled from the other parts. Measured cells are unchanged.

    Each gap gets its most typical value, so the filled cells vary less than measured ones. To fit
    a model, pass ``missing="impute"`` to it instead, which allows for that.

    Parameters
    ----------
    table : DataFrame or array_like, shape (nobs, k_parts)
        The parts alone, with NaN for what was not measured. Rows are not closed.
    limits : mapping, sequence or float, optional
        Detection limits by part, each in its column's unit. A zero in such a part is filled below
        its limit. Other zeros stay.
    absolute : bool, optional
        Whether all rows are on one scale, as analyses in percent or ppm are, so that the amounts
        themselves inform and not only their ratios. That recovers cells better. By default only the
        ratios count. Unless it is False, a filled row that strays from the others' scale warns.

    Returns
    -------
    DataFrame or ndarray
        A DataFrame if `table` has names. A row without two measured parts stays as it is, with a
        warning.

    Examples
    --------
    >>> rocks = dk.datasets.load_rocks().data.iloc[:100].copy()
    >>> rocks.iloc[0, 0] = np.nan
    >>> dk.impute(rocks).isna().any(axis=None)
    np.False_
    """
    given = as_table(table, "table")
    if given.values.shape[1] < 2:
        raise ValueError("table has one part, so there is nothing to fill it from. Pass them all.")
    layout, values = Layout.of(given, None), given.values
    check_amounts(given)
    bounds = _limits(limits, layout)
    wanted = np.isnan(values) | ((values == 0) & ~np.isnan(bounds))
    _check_censored(values, bounds, layout)
    usable = is_usable(values)
    warn_of_empty(given, wanted.any(axis=1) & ~usable, "left unchanged")
    if wanted[usable].any():
        amounts, before = values[usable], values.copy()
        check_parts(amounts, layout.names, given.name)
        if len(unseen := np.flatnonzero(~(amounts > 0).any(axis=0) & ~np.isnan(bounds))):
            raise ValueError(
                f"{listing(layout.names[j] for j in unseen)} was never detected, so nothing shows "
                "how far below its limit it lies. Leave such parts out."
            )
        if absolute:
            amounts = np.column_stack([amounts, np.full(len(amounts), np.nanmax(amounts))])
            bounds = np.append(bounds, np.nan)
        expected = Imputer.fit(amounts, None, bounds).expected(amounts, bounds)
        expected = np.where(amounts == 0, np.minimum(expected, _BELOW * bounds), expected)
        expected[:, ~(amounts > 0).any(axis=0)] = 0
        values[usable] = np.where(wanted[usable], expected[:, : values.shape[1]], values[usable])
        if absolute is not False and (strays := _strays(before, values) & usable).any():
            remedy = (
                "Look there for a mistyped value, which misleads the filling."
                if absolute
                else "Pass absolute=True to use that scale, or absolute=False if rows may have "
                "any sum."
            )
            warn(
                f"The measured rows seem to be on one scale, but once filled the table strays far "
                f"from it in {given.where(strays)}. {remedy}",
                DataWarning,
            )
    if isinstance(table, pd.DataFrame):
        return pd.DataFrame(values, table.index, table.columns)
    return values if given.columns is None else pd.DataFrame(values, columns=given.columns)


def _check_censored(values: Floats, bounds: Floats, layout: Layout) -> None:
    """Warn if what lies below the limits seems to be written as something else than zero."""
    limited, no_zeros = ~np.isnan(bounds), (values != 0).all(axis=0)
    if len(halved := np.flatnonzero((values < bounds).any(axis=0) & no_zeros)):
        warn(
            f"{listing(layout.names[j] for j in halved)} has values below its limit but no zeros, "
            "and only zeros are filled below a limit. If those values stand for cells such as "
            "'<0.1', which a reader halves, set them to zero first.",
            DataWarning,
        )
    elif no_zeros[limited].all() and np.isnan(values[:, limited]).any():
        warn(
            "limits has no effect: its parts have gaps but no zeros, and only zeros are filled "
            "below a limit. If the gaps stand for values that were not detected, set them to zero "
            "first.",
            DataWarning,
        )


def _strays(before: Floats, after: Floats) -> Bools:
    """Mark the rows in which a sum or a part that hardly varies `before` is far off `after`."""
    tables = (np.column_stack([table, table.sum(axis=1)]) for table in (before, after))
    known, filled = (pd.DataFrame(np.log(np.where(t > 0, t, np.nan))) for t in tables)
    shown = known.count() >= max(len(known) / _SHOWN_BY, FEWEST_MEASURED)
    steady = shown & (known.quantile(0.75) - known.quantile(0.25) < _STEADY)
    far = ((filled - known.median()).abs() > np.log(_STRAY)) & known.isna()
    return np.asarray(far.loc[:, steady].any(axis=1))


def _limits(limits: Any, layout: Layout) -> Floats:
    """Return each part's limit, or NaN if it has none."""
    k_parts = len(layout.names)
    if limits is None or is_number(limits):
        limits = [limits] * k_parts
    if isinstance(limits := by_key(limits, "limits", layout.names), Mapping):
        named = {layout.position(part, "limits"): limit for part, limit in limits.items()}
        limits = [named.get(part) for part in range(k_parts)]
    values = as_table(limits, "limits").values.ravel()
    if len(values) != k_parts or ((values <= 0) | np.isinf(values)).any():
        raise ValueError(
            f"limits must give a positive amount for some or all of {listing(layout.names)}, as "
            f"in {{{layout.names[-1]!r}: 0.5}}, and not be {values.tolist()}."
        )
    return values
