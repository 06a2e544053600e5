"""Cumulative columns: telling them, and turning them into the amounts of the classes."""

from collections.abc import Sequence

import numpy as np

from dirichkern.runtime import DataWarning, called, typed, warn
from dirichkern.runtime.arrays import Floats
from ._balance import WHOLES, are_shares
from ._classes import Classes, class_name
from ._edges import Context, Edges

# Rounded percentages miss their whole by this share of it at most, and sums of floats by the other.
_ROUNDING, _NOISE = 0.005, 1e-9
# Columns that all run one way are cumulative if they have so many classes, or one fewer and come
# this near a whole.
_MANY, _NEARLY = 6, 0.8


def check_not_cumulative(classes: Classes, amounts: Floats) -> None:
    """Refuse percentages that all rise or all fall from class to class, and warn of such masses."""
    order = np.argsort(classes.values)
    # The cumulative cell of a pan may hold anything.
    pan = len(classes) > _MANY and not classes.lower.min() > 0 and classes.unit != "phi"
    steps, top = np.diff(amounts[:, order[int(pan) :]]), amounts.max()
    slack = _ROUNDING * top * (len(classes) >= _MANY)
    one_way = (steps >= -slack).all() or (steps <= slack).all()
    if not one_way or len(classes) < 3 or not (abs(steps.sum(axis=1)) > slack).all():
        return
    if are_shares(amounts.sum(axis=1)):
        return
    kind = "passing" if (steps.sum() > 0) != (classes.unit == "phi") else "retained"
    no = False if called("cumulative") == "cumulative" else "no"
    message = (
        f"The amounts all {'rise' if steps.sum() > 0 else 'fall'} with the property, like "
        f"cumulative ones. If they are, pass {typed('cumulative', kind)}, and if they are those of "
        f"single classes, {typed('cumulative', no)}."
    )
    least = _NEARLY if len(classes) >= _MANY - 1 else 1 - _ROUNDING
    near = any(least <= top / whole <= 1 + _ROUNDING for whole in WHOLES)
    if near or (len(classes) >= _MANY and len(amounts) > 1 and top <= max(WHOLES)):
        raise ValueError(message)
    if len(classes) >= _MANY - (len(amounts) > 1):
        warn(message, DataWarning)


def differenced(
    classes: Classes, amounts: Floats, kind: str, names: Sequence[str], context: Context
) -> tuple[Classes, Floats]:
    """Return the classes, with any pan or oversize that the rows imply, and the amount in each."""
    # Phi falls with the size. Turned round, it is like any other scale.
    sign = -1 if classes.unit == "phi" else 1
    fine, coarse = np.sort([sign * classes.lower, sign * classes.upper], axis=0)
    order = np.argsort(-fine)
    fine, coarse, given = fine[order], coarse[order], amounts[:, order]
    has_top, has_pan = np.isinf(coarse[0]), np.isinf(fine[-1]) or (sign > 0 and fine[-1] == 0)
    if has_pan and not np.nan_to_num(given[:, -1]).any():
        # Nothing passes the pan, and many sheets leave that row empty.
        given[:, -1] = np.nan
    whole = _wholes(given, kind, has_top and has_pan, context)
    passing = _passing(given, whole, kind, has_pan, names)
    if _hold_own_class(passing / whole, kind, has_top, has_pan):
        levels = np.hstack([whole, passing, 0 * whole])
        levels[:, 1:2] = whole if has_top else passing[:, :1]
        own, extra = -np.diff(levels)[:, 1:], whole - levels[:, 1:2]
        ends = coarse[0], np.inf
    else:
        passing[:, -1] *= not has_pan
        own, extra = -np.diff(np.hstack([whole, passing])), passing[:, -1:]
        ends = -np.inf, fine[-1]
    own = np.abs(own[:, order.argsort()])
    if not (extra > _NOISE * whole).any():
        return classes, own
    lower, upper = np.sort(sign * np.array(ends))
    edges = Edges(np.append(classes.lower, lower), np.append(classes.upper, upper), classes.unit)
    classes = Classes.of(edges, (*classes.labels, class_name(lower, upper)), context)
    # The table keeps its direction, with the new class at its own end.
    first, last, new = classes.values[[0, -2, -1]]
    rows = np.roll(np.arange(len(classes)), int((new < first) == (first < last)))
    return classes.take(rows), np.hstack([own, extra])[:, rows]


def _wholes(given: Floats, kind: str, complete: bool, context: Context) -> Floats:
    """Return each stream's total, shape (k, 1): that which a `complete` table shows, or a whole."""
    top = np.nan_to_num(given).max(axis=1, keepdims=True)
    # Next to nothing may be retained of a fine stream, so only what passes tells its own scale.
    reached = top if kind == "passing" else np.full(top.shape, top.max())
    usual = np.select([reached <= whole * (1 + _ROUNDING) for whole in WHOLES], WHOLES, np.nan)
    repeated = kind == "passing" and (given[:, -1] == given[:, -2:][:, 0]).all()
    shown = complete and not repeated and bool((given[:, -1] > 0).all())
    if np.isnan(usual).any() and not shown:
        raise ValueError(
            f"The cumulative amounts reach {top.max():g}, so they are no percentages, and the "
            "table does not show their totals. Give percentages of each stream."
        )
    if np.isnan(usual).any() or (shown and kind == "retained" and given[:, 0].any()):
        return np.asarray(top)
    # An empty first row is an empty sieve above flows, or else what lies beyond its own class.
    if shown and kind == "retained" and not (context.density or are_shares(top.ravel())):
        raise _unclear()
    return np.asarray(np.maximum(top, usual))


def _passing(
    given: Floats, whole: Floats, kind: str, has_pan: bool, names: Sequence[str]
) -> Floats:
    """Return what passes each row, from the coarsest on."""
    passing = given.copy() if kind == "passing" else whole - given
    passing[np.isnan(passing[:, -1]) & has_pan, -1] = 0
    for name, row in zip(names, passing, strict=True):
        if np.isnan(row).any():
            raise ValueError(f"{called(name)} has a gap. Give its cumulative amount in every row.")
        if (np.diff(row) > 0).any():
            raise ValueError(
                f"{called(name)} is not cumulative {kind}, which would "
                f"{'fall' if kind == 'passing' else 'grow'} from each sieve to the next finer. "
                f"Correct it, or change {called('cumulative')}."
            )
    return passing


def _hold_own_class(passing: Floats, kind: str, has_top: bool, has_pan: bool) -> bool:
    """Tell whether the shares pass each class's coarse edge, and not its fine one as is usual."""
    last = passing[:, -1]
    if (kind == "retained" and not has_pan) or (last <= _ROUNDING).all():
        return False
    # A pan's row may repeat that of its sieve.
    if has_top and (not has_pan or (last == passing[:, -2]).all()):
        return False
    if has_pan and (not has_top or (passing[:, 0] >= 1 - _ROUNDING).all()):
        return True
    raise _unclear()


def _unclear() -> ValueError:
    return ValueError(
        "The table does not show whether a cumulative amount belongs to the upper or to the lower "
        f"edge of its class. Give {called('values')} as the sieves themselves, one number a row."
    )
