"""A column of labels as the edges of its classes.

Labels are read together, because each depends on the others: +53 ends at the next sieve, and
1,000 is a thousand beside 500 but one beside 0,5. What they leave open is refused.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dirichkern.data.reading import parse
from dirichkern.runtime import called, listing, typed
from dirichkern.runtime.arrays import Floats
from ._labels import UNITS, Label, read_label, unit_in

#: A column with more distinct numbers is no stack of sieves.
MOST_SIEVES = 120
# Neighbouring edges differ by less than this factor, unless a mark or a unit is misread.
_JUMP = 10
# A converted edge keeps so many digits, so that 0.6 mm is exactly 600 µm.
_DIGITS = 12
_MESH = (
    "whose numbers grow as the sieves get finer, and differ between standards. Give the apertures "
    "in µm or mm."
)
_EXAMPLES = "'38-53', '-53+38', '<38', '+2 mm', 'F1.3' or 'Pan'"


class Edges(NamedTuple):
    """Each class's edges in one `unit`. An open end is infinite, and a mere value is both edges."""

    lower: Floats
    upper: Floats
    unit: str


class Context(NamedTuple):
    """What is known of a column beside its labels: its argument's `name`, and its `heading`.

    With `sieves`, every bare number is one. `marks` are the decimal marks that it may have, and
    `unit` the one to convert to, if that is not the heading's.
    """

    name: str
    heading: object = None
    log: bool = False
    density: bool = False
    sieves: bool = False
    marks: str = ".,"
    unit: str = ""

    def refusal(self, fault: str) -> ValueError:
        return ValueError(f"{called(self.name)} {fault}")


def read_edges(texts: Sequence[str], context: Context) -> Edges:
    """Return the classes that some distinct `plain` labels name."""
    as_sieves, as_signed = ([read_label(text, s) for text in texts] for s in (False, True))
    for text, *readings in zip(texts, as_sieves, as_signed, strict=True):
        if not any(readings):
            raise context.refusal(
                f"has the text {text!r}, which names no class. Write each as in {_EXAMPLES}, or "
                "pass numbers only, and leave out any row of totals."
            )
    stated = {unit for label in as_signed if label for unit in label.units}
    phi = "phi" in {unit_in(context.heading), *stated}
    failures = []
    for labels in [as_signed] if phi else [as_sieves, as_signed]:
        if None not in labels:
            try:
                return _edges(texts, list(filter(None, labels)), context, labels is as_signed)
            except ValueError as error:
                failures.append(error)
    mixture = "mixes the signs of sieves with negative numbers. Write classes as in '-2 to -1'."
    raise failures[0] if failures else context.refusal(mixture)


def _edges(texts: Sequence[str], labels: list[Label], context: Context, signed: bool) -> Edges:
    # Phi is a logarithm already, so on a log scale its classes become lengths.
    stated = {unit for label in labels for unit in label.units}
    sides = np.array([label.side for label in labels])
    are_values = (sides == "bare").all() and not context.sieves
    as_lengths = context.log and "phi" in {*stated, "" if are_values else unit_in(context.heading)}
    factors, unit = _factors(labels, context._replace(unit="") if as_lengths else context)
    floated = any(text.startswith(("f", "s")) for text in texts)
    ends = _numbers(labels, factors, context._replace(density=context.density or floated))
    if not np.isfinite(ends).any():
        raise context.refusal(f"has no number. Write each class as in {_EXAMPLES}.")
    if not signed:
        _check_units(texts, labels, ends, context)
    elif unit != "phi":
        _check_signed(texts, sides, ends, context)
    if unit == "mesh" and not are_values:
        raise context.refusal(f"is in mesh, {_MESH}")
    lower, upper = ends.T if are_values else _open_ended(sides, ends, unit, context)
    if not as_lengths:
        return Edges(lower, upper, unit)
    size = UNITS["mm"][1] / UNITS[unit := context.unit or "mm"][1]
    return Edges(size * 2.0**-upper, size * 2.0**-lower, unit)


def _factors(labels: list[Label], context: Context) -> tuple[dict[str, float], str]:
    """Return what turns each unit into the common one, and that: the heading's, or the smallest."""
    own, heading = {unit for label in labels for unit in label.units}, unit_in(context.heading)
    stated = sorted({*own, heading, context.unit} - {""}, key=lambda unit: UNITS[unit][1])
    if len({UNITS[unit][0] for unit in stated}) > 1:
        raise context.refusal(f"has the units {listing(stated)}, which do not convert. Use one.")
    if "" in own and len(own) > 2 and not heading:
        raise context.refusal(
            f"has labels in {listing(sorted(own - {''}))}, and some without. Give each its unit."
        )
    target = context.unit or heading or next(iter(stated), "")
    taken = {unit: unit or heading or max(own) or target for unit in own}
    sizes = {unit: UNITS[each][1] / UNITS[target][1] if each else 1 for unit, each in taken.items()}
    return sizes, target


def _numbers(labels: list[Label], factors: dict[str, float], context: Context) -> Floats:
    """Return each label's least and greatest number, shape (labels, 2), or NaN if it has none."""
    written = {digits for label in labels for digits in label.digits}
    readings = [{digits: _number(digits, mark) for digits in written} for mark in context.marks]
    doubtful = sorted(d for d in written if len({each[d] for each in readings} - {None}) > 1)
    whole = [each for each in readings if None not in each.values()]
    if not whole and not doubtful:
        whole = [{d: each[d] for each in readings for d in written if each[d] is not None}]
    if not whole or len(whole[0]) < len(written):
        marked = sorted(digits for digits in written if not digits.lstrip("+-").isdigit())
        raise context.refusal(
            f"has numbers that no one decimal mark fits: {listing(marked)}. Write them alike."
        )
    found = [np.array([_ends(label, each, factors) for label in labels]) for each in whole]
    if len(found) == 1 or not doubtful:
        return found[0]
    # A misread number leaves a jump among the edges, or puts the rows out of order.
    even = [ends for ends in found if _largest_jump(ends) <= _JUMP]
    for kept in (even, [ends for ends in even if _in_order(ends.mean(axis=1))]):
        if len(kept) == 1:
            return kept[0]
    rivals = len(even) == 2 and (even[0].argsort(axis=0) != even[1].argsort(axis=0)).any()
    if all("." in digits for digits in doubtful) and not rivals:
        return found[0]
    if context.density and all("," in digits for digits in doubtful):
        return found[1]
    remedy = "" if called("decimal") == "decimal" else f", or pass {typed('decimal')}"
    raise context.refusal(
        f"has the number {doubtful[0]!r}, which could be a decimal or a number of thousands. Write "
        f"decimals with a point and thousands without a mark{remedy}."
    )


def _number(digits: str, mark: str) -> float | None:
    return float(digits) if digits.endswith("inf") else parse(digits, mark)


def _ends(label: Label, numbers: dict[str, float | None], factors: dict[str, float]) -> Floats:
    given = np.array([numbers[digits] for digits in label.digits] or [np.nan], float)
    for j, unit in enumerate(label.units):
        if factors[unit] != 1:
            given[j] = float(f"{given[j] * factors[unit]:.{_DIGITS}g}")
    return np.array([given.min(), given.max()])


def _largest_jump(ends: Floats) -> float:
    sizes = np.unique(ends[np.isfinite(ends) & (ends > 0)])
    return float((sizes[1:] / sizes[:-1]).max(initial=1))


def _in_order(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def check_one_unit(values: Floats, context: Context) -> None:
    """Refuse rows such as 2, 1, 500, 250, which are in order only if they change their unit."""
    if _in_order(values) or len(values) > MOST_SIEVES:
        return
    for small in np.unique(values[np.isfinite(values) & (values > 0)])[:-1]:
        mended = np.where(values <= small, 1000 * values, values)
        if _in_order(mended) and _largest_jump(mended) <= _JUMP:
            raise context.refusal(
                f"seems to have millimetres up to {small:g}, and micrometres beyond. Give each "
                "label its unit, as in '+2 mm', or write all in one."
            )


def _check_pan(labels: list[Label], values: Floats, context: Context) -> None:
    """Refuse a stack that is in order, but ends in its pan after the largest number."""
    if labels[-1].side == "bottom" and len(values) > 3 and (np.diff(values[:-1]) > 0).all():
        raise context.refusal(
            f"has its pan after the largest number. That is so in phi, and in mesh, {_MESH} For "
            "phi, name the column so. Otherwise list the pan beside the finest sieve."
        )


def _check_units(texts: Sequence[str], labels: list[Label], ends: Floats, context: Context) -> None:
    """Refuse labels that lack the unit which they need, and fractions of an inch."""
    for text, label in zip(texts, labels, strict=True):
        if "/" in text and "in" in (*label.units, unit_in(context.heading)):
            raise context.refusal(f"has {text!r}, a fraction or a range. Write inches as decimals.")
    stated = np.array([any(label.units) for label in labels])
    bare = ends[~stated & np.isfinite(ends[:, 0])]
    if not stated.any():
        check_one_unit(ends.mean(axis=1), context)
        if not unit_in(context.heading):
            _check_pan(labels, ends.mean(axis=1), context)
        return
    shown = unit_in(context.heading) or np.isin(bare, ends[stated]).all()
    if not shown and (_largest_jump(ends) > _JUMP or not _in_order(ends.mean(axis=1))):
        raise context.refusal(
            "has a unit in some labels only, and the others do not seem to share it. Give each "
            "label its unit."
        )


def _check_signed(texts: Sequence[str], sides: np.ndarray, ends: Floats, context: Context) -> None:
    """Refuse to take for signed numbers what is rather a faulty stack of sieves."""
    marked = any(text.startswith("+") for text in texts)
    spans_zero = (ends[:, 0] < 0).sum() > 1 or (ends == 0).any()
    if context.log or (marked and not spans_zero) or np.isin(sides, ["bottom", "top"]).any():
        raise context.refusal(f"has negative numbers. Write each class as in {_EXAMPLES}.")


def _open_ended(
    sides: np.ndarray, ends: Floats, unit: str, context: Context
) -> tuple[Floats, Floats]:
    """Return the edges that the labels state, with each open end at the next one."""
    if unit == "phi":
        # Phi falls with the size, so its pan is at the top.
        sides = np.select([sides == "bottom", sides == "top"], ["top", "bottom"], sides)
    if (bare := sides == "bare").any():
        sides = np.where(bare, _side_of_bare(sides, ends[:, 0], unit, context), sides)
    lower, upper = ends.T.copy()
    lower[sides == "top"], upper[sides == "bottom"] = np.nanmax(ends), np.nanmin(ends)
    lower[np.isin(sides, ["below", "bottom"])] = -np.inf
    upper[np.isin(sides, ["above", "top"])] = np.inf
    return stacked(lower, upper, context)


def _side_of_bare(sides: np.ndarray, numbers: Floats, unit: str, context: Context) -> str:
    """Return the side of its number on which a bare label's class lies, as the others show it."""
    bare, below, above = (numbers[sides == side] for side in ("bare", "below", "above"))
    if "bottom" in sides or below.max(initial=-np.inf) == np.min([*bare, *above]):
        return "above"
    if "top" in sides or above.min(initial=np.inf) == np.max([*bare, *below]):
        return "below"
    if context.sieves or (len(above) and not len(below)):
        return "below" if unit == "phi" else "above"
    raise context.refusal(
        f"has plain numbers, such as {bare[0]:g}, among classes. Write a sieve as '+{bare[0]:g}', "
        "or give every class as one number."
    )


def stacked(lower: Floats, upper: Floats, context: Context) -> tuple[Floats, Floats]:
    """Return the edges with each open end at the next one: in +300, +212 the second ends at 300."""
    edges = np.unique([-np.inf, *lower, *upper, np.inf])
    before, after = np.append(-np.inf, edges), np.append(edges[1:], np.inf)
    lower, upper = (
        np.where(np.isinf(lower), before[edges.searchsorted(upper)], lower),
        np.where(np.isinf(upper), after[edges.searchsorted(lower)], upper),
    )
    order, slack = np.argsort(lower), 1e-9 * np.ptp(edges[1:-1].tolist() or 0)
    if (empty := lower >= upper).any():
        raise context.refusal(f"has a class without width, at {lower[empty][0]:g}. Correct it.")
    if (shared := lower[order][1:] < upper[order][:-1] - slack).any():
        raise context.refusal(
            f"has classes that overlap, from {lower[order][1:][shared][0]:g} on. Give each class "
            f"once. For cumulative amounts, list the sieves and pass {typed('cumulative')}."
        )
    return lower, upper
