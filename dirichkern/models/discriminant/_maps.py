"""Tromp maps: one class's probability over three parts, or over a part and a covariate."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dirichkern.data.simplex import (
    Covariate,
    SimplexGrid,
    beside,
    covariate_position,
    most_varied,
    pairs,
    unused_name,
)
from dirichkern.models.base import Slice
from dirichkern.models.classifier import LocalClasses
from dirichkern.runtime import check_whole, listing, typed
from dirichkern.runtime.arrays import Floats
from dirichkern.typing import Parts
from ._fit import Discriminant, View


def one_part(fit: Discriminant, part: Hashable) -> tuple[int, ...]:
    """Return the position of `part`, or for None that of the part which varies most."""
    if part is None:
        return most_varied(fit.sample, fit.rows, 1)
    return (fit.data.sample.layout.position(part, "part"),)


def triangle(
    fit: Discriminant, parts: Parts | None, merge_rest: bool, covariates: Any
) -> Slice[View]:
    """Return the classifier on the three corners that `parts` and `merge_rest` ask for."""
    layout = fit.data.sample.layout
    chosen = tuple(range(len(layout.names))) if parts is None else layout.positions(parts)
    if len(chosen) + bool(merge_rest) != 3:
        raise ValueError(
            f"A map has three corners. Pass {typed('parts')} with three of "
            f"{listing(layout.names)}, or two and merge_rest=True. For a single property use "
            "TrompCurve."
        )
    return fit.slice(chosen, bool(merge_rest), covariates)


class Plane(NamedTuple):
    """A classifier on a rectangle, with the `shares` of a part along it and the `values` across."""

    view: View
    covariate: Covariate
    shares: Floats
    values: Floats
    local: LocalClasses

    @classmethod
    def of(cls, fit: Discriminant, part: Hashable, name: Hashable, steps: int) -> "Plane":
        sample, steps = fit.data.sample, check_whole("steps", steps, 2)
        j = covariate_position(sample.covariates, name)
        if (covariate := sample.covariates[j]).levels:
            raise ValueError(
                f"The covariate {name!r} is a category, so it makes no axis. Draw each level with "
                f"plot_conditional(part, covariates={{{name!r}: level}})."
            )
        view = fit.view(one_part(fit, part), True, (j,))
        places = view.classifier.labelled.rows.places
        shares, codes = (
            np.linspace(a.min(), a.max(), steps + 1) for a in (places[:, 0], places[:, 2])
        )
        nodes = np.column_stack([pairs(np.tile(shares, steps + 1)), codes.repeat(steps + 1)])
        return cls(view, covariate, shares, covariate.values(codes), view.classifier.local(nodes))

    def frame(self, code: int, alpha: float) -> pd.DataFrame:
        nodes = np.column_stack([a.ravel() for a in np.meshgrid(self.shares, self.values)])
        names = self.view.names[0], self.covariate.name
        return _frame(self.view, self.local, nodes, names, code, alpha)


def triangle_frame(shown: Slice[View], code: int, grid: SimplexGrid, alpha: float) -> pd.DataFrame:
    """Return the map of a triangle."""
    local = shown.view.classifier.local(beside(grid, shown.codes))
    return _frame(shown.view, local, np.asarray(grid), shown.view.names, code, alpha)


def node_frame(nodes: Floats, names: Sequence[Hashable], values: dict[str, Any]) -> pd.DataFrame:
    """Return the nodes with the `values` at each. A part that has a value's name gets another."""
    corners = [unused_name(name, values) if isinstance(name, str) else name for name in names]
    return pd.DataFrame(nodes, columns=corners).assign(**values)


def _frame(
    view: View,
    local: LocalClasses,
    nodes: Floats,
    names: Sequence[Hashable],
    code: int,
    alpha: float,
) -> pd.DataFrame:
    """Return the nodes with the probability, its interval and its support at each."""
    lower, upper = local.interval(code, alpha)
    values = {
        "probability": local.probabilities[:, code],
        "ci_lower": lower,
        "ci_upper": upper,
        "local_nobs": local.local_nobs,
        "supported": local.supported,
    }
    frame = node_frame(nodes, names, values)
    frame.attrs.update(bw=view.classifier.bw, nobs=view.nobs, n_left_out=view.n_absent)
    return frame
