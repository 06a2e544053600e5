"""Checks of scalar arguments, and the size limits."""

import difflib
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from ._naming import called, typed

# Larger requests are refused with a remedy, before they exhaust the memory.
MAX_PARTS = 1_000
MAX_GRID_CELLS = 60_000_000
MAX_DRAW_CELLS = 500_000_000
# Beyond these a kernel is a spike or flat for any data.
MIN_BW, MAX_BW = 1e-12, 1e6
# Names less alike than this are no slip of the hand.
_LIKENESS = 0.5


def suggestion(word: object, choices: Iterable[object]) -> str:
    """Return ' Did you mean ...?' for the nearest of `choices`, or nothing."""
    folded = {str(choice).casefold(): choice for choice in choices}
    near = difflib.get_close_matches(str(word).casefold(), folded, n=1, cutoff=_LIKENESS)
    return f" Did you mean {folded[near[0]]!r}?" if near else ""


def listing(items: Iterable[object], most: int = 12) -> str:
    """Return the items as they would be typed, cut after `most` of them."""
    shown = [repr(item) for item in items]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def counted(count: float, noun: str) -> str:
    """Return '1 row' or '3,054 rows'."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def is_number(value: object) -> bool:
    """Tell a real number from everything else, truth values included."""
    return isinstance(value, Real) and not isinstance(value, bool)


def check_choice(name: str, value: object, choices: Sequence[str | None]) -> None:
    """Refuse a `value` that is not one of `choices`."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(
            f"{name} must be one of {listing(choices)}, not {value!r}.{suggestion(value, choices)}"
        )


def check_distinct(name: str, columns: Iterable[Hashable]) -> None:
    """Refuse a table in which two columns have one name."""
    repeated = [column for column, times in Counter(columns).items() if times > 1]
    if repeated:
        raise ValueError(f"{name} repeats the columns {listing(repeated)}. Rename or drop one.")


def check_alpha(alpha: Any) -> float:
    """Return a significance level strictly between 0 and 1."""
    if not is_number(alpha) or not 0 < alpha < 1:
        raise ValueError(
            f"{called('alpha')} must be a significance level between 0 and 1, not {alpha!r}. "
            f"Pass {typed('alpha', 0.05)} for a 95% interval."
        )
    return float(alpha)


def check_positive(name: str, value: Any) -> float:
    """Return a finite number above zero."""
    if not is_number(value) or not 0 < value < math.inf:
        raise ValueError(f"{name} must be a positive, finite number, not {value!r}.")
    return float(value)


def check_whole(name: str, value: object, least: int) -> int:
    """Return a whole number that is at least `least`."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_draws(name: str, size: int, k_parts: int) -> int:
    """Return a number of compositions to simulate that is within the limit."""
    size = check_whole(name, size, 0)
    if size * k_parts > MAX_DRAW_CELLS:
        raise ValueError(
            f"{name}={size:,} with {k_parts} parts is past the limit of {MAX_DRAW_CELLS:,} "
            "values. Draw them in batches."
        )
    return size


def check_bw(bw: Any, selectors: Sequence[str] = ()) -> Any:
    """Return a bandwidth as a float, or the name of one of the `selectors`."""
    if isinstance(bw, str) and bw in selectors:
        return bw
    if is_number(bw) and MIN_BW <= bw <= MAX_BW:
        return float(bw)
    named = f" or one of {listing(selectors)}" if selectors else ""
    raise ValueError(
        f"{called('bw')} must be a positive number ({MIN_BW:g} to {MAX_BW:g}){named}, not {bw!r}."
        + (suggestion(bw, selectors) if isinstance(bw, str) else "")
    )
