"""The mass of the normalised estimate in a region, and in each field of a diagram."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dirichkern.data.frames import check_probabilities
from dirichkern.data.simplex import unused_name
from dirichkern.diagrams import Diagram
from dirichkern.runtime import DataWarning, warn
from dirichkern.runtime.arrays import TINY, Bools, Floats, Ints
from dirichkern.smoothing.inference import Design
from dirichkern.typing import Region
from ._data import DensityData
from ._density import Density

_UNITS = {100: "percent", 1000: "per mille", 1_000_000: "ppm"}
# The unit is probed on a few rows, of which one or two may change sides by rounding alone.
_PROBE, _ROUNDED_SHARE = 512, 0.005
# About so many rows show how much their gaps leave open.
_COMPLETED = 4096
# Rows stop this short of a vertex, where a ratio of parts would not exist.
_INSIDE = 1e-9
# Below any limit that a share is compared with, and a power of two, which keeps ratios exact.
_VANISHING = 2.0**-60


def hdr_levels(fit: Density, probabilities: ArrayLike) -> Floats:
    """Return the density above which each share of the estimate's mass lies."""
    wanted = check_probabilities(probabilities)
    levels, enclosed = fit.distribution.contours
    return np.exp(np.interp(wanted, enclosed, levels) - fit.log_divisor)


def marker(region: Region, names: Sequence[Hashable]) -> Callable[[Floats], Bools]:
    """Return a function that marks which of some closed rows lie in `region`."""
    if not callable(region):
        raise TypeError(f"region must be a function of the parts, not {region!r}.")

    def holds(rows: Floats) -> Bools:
        inside = np.asarray(region(pd.DataFrame(rows, columns=list(names), copy=True)))
        if inside.shape != (len(rows),) or inside.dtype != bool:
            raise ValueError(
                f"region must return True or False for each of the {len(rows):,} rows it is given, "
                f"but returned {inside.dtype} of shape {inside.shape}. Combine conditions with & "
                "and |."
            )
        return inside

    return holds


def rows_interval(
    data: DensityData, region: Region, estimate: float, alpha: float
) -> tuple[float, float]:
    """Return the interval of the share of the rows in `region`, which has no smoothing bias."""
    holds = marker(region, data.sample.layout.names)
    # A region may take the ratio or the logarithm of a part that is zero.
    with np.errstate(divide="ignore", invalid="ignore"):
        [(lower, upper)] = _share_intervals(data, holds, [True], alpha)
    return min(lower, estimate), max(upper, estimate)


def _share_intervals(
    data: DensityData, classify: Callable[[Floats], np.ndarray], kinds: Iterable[int], alpha: float
) -> Iterator[tuple[float, float]]:
    """Yield the interval for the share of the rows that `classify` finds to be of each kind.

    If a share m of the variance lies between the completions of a row, the rows tell 1 - m as much
    as complete ones would, and their one draw each adds m.
    """
    design, held, sample = Design(data.raw), classify(data.raw.x), data.sample
    if sample.has_gaps:
        some = sample.take(np.arange(0, len(sample.x), len(sample.x) // _COMPLETED | 1))
        at, w = some.points(None), some.rows().w
        completed = classify(np.asarray(at.nodes))
    for kind in kinds:
        m = 0.0
        if sample.has_gaps:
            chances = at.per_point((completed == kind).astype(float))
            share = w @ chances
            m = min(w @ (chances * (1 - chances)) / max(share * (1 - share), TINY), 1 - 1 / len(w))
        yield design.share_interval((held == kind).astype(float), alpha, m + 1 / (1 - m))


def region_mass(fit: Density, region: Region) -> float:
    """Return the share of the estimate's mass where `region` is true."""
    holds = marker(region, fit.data.sample.layout.names)
    fit.distribution.require_mass("The probability of a region")
    s, masses = fit.nodes()
    inside = holds(s)
    check_unit(holds, s)
    return float(masses[inside].sum() / masses.sum())


def check_unit(holds: Callable[[Floats], Bools], s: Floats, on_faces: bool = False) -> None:
    """Warn if a region has limits that neither the rows `s` nor any others could reach."""
    probe = s[:: len(s) // _PROBE | 1]
    whole = _other_unit(holds, np.vstack([probe, np.eye(s.shape[1])]) if on_faces else probe)
    if whole is not None:
        warn(
            f"region has limits that no composition reaches, as if the parts were in "
            f"{_UNITS[whole]} or a smaller unit. It is given shares that sum to 1: divide the "
            "limits by the whole, so that 40% is 0.4.",
            DataWarning,
        )


def _other_unit(holds: Callable[[Floats], Bools], s: Floats) -> int | None:
    """Return the least whole at which limits take effect that have none on the simplex.

    A limit between 0 and 1 shows when the rows shrink to nothing, and one above 1 only when
    they grow. Conditions on ratios show in neither. The rows `s` are joined by rows on the
    way to each vertex, so that a region which is merely far from the data is recognised.
    """
    vertices = np.eye(s.shape[1])
    pull = np.linspace(0, 1, len(s), endpoint=False)[:, None]
    between = (1 - pull) * s + pull * vertices[np.arange(len(s)) % len(vertices)]
    rows = np.vstack([s, between, vertices * (1 - _INSIDE) + _INSIDE / len(vertices)])
    try:
        with np.errstate(all="ignore"):
            inside = holds(rows)
            if (inside != holds(_VANISHING * rows)).any():
                return None
            changed = (w for w in _UNITS if (inside != holds(w * rows)).mean() > _ROUNDED_SHARE)
            return next(changed, None)
    except Exception:
        # A function that insists on closed rows is not written for another unit.
        return None


def field_shares(
    diagram: Diagram,
    order: list[int],
    s: Floats,
    masses: Floats,
    data: DensityData,
    alpha: float,
) -> pd.DataFrame:
    """Tabulate the `masses` at the nodes `s`, whose columns `order` are the diagram's parts.

    The intervals are those of the share of the rows of `data`, as they were measured.
    """
    names = list(diagram.fields)

    def codes(x: Floats) -> Ints:
        found = pd.Index(diagram.classify(x[:, order]), dtype=object, tupleize_cols=False)
        return np.asarray(pd.Index(names).get_indexer(found) % (len(names) + 1))

    def shares(x: Floats, w: Floats) -> Floats:
        return np.asarray(np.bincount(codes(x), w, len(names) + 1) / w.sum())

    estimate = shares(s, masses)
    lower, upper = np.transpose(list(_share_intervals(data, codes, range(len(estimate)), alpha)))
    table = pd.DataFrame(
        {
            "probability": estimate,
            "ci_lower": np.minimum(lower, estimate),
            "ci_upper": np.maximum(upper, estimate),
            "observed": shares(data.raw.x, data.raw.w),
        },
        pd.Index([*names, unused_name("unclassified", names)], name="field"),
    )
    return table if table[["probability", "observed"]].iloc[-1].any() else table.iloc[:-1]
