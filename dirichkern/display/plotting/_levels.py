"""Contour levels, and the colours between them."""

from typing import Literal, TypeAlias

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from dirichkern.data.frames import as_table
from dirichkern.runtime.arrays import Floats
from ._style import DENSITY_COLOURS

Extension: TypeAlias = Literal["neither", "min", "max", "both"]

# Log levels span these decades; more would spend the colours on tails that hold no mass.
DECADES = 4
# Levels from zero end a little above the value below which most of the mass lies.
_BULK, _HEADROOM = 0.8, 1.6
#: By default the colours change at the contours that enclose these shares of the mass.
MASS_SHARES = (0.99, 0.95, 0.9, 0.75, 0.5, 0.25, 0.1)
#: This many quasi-random draws place those contours to a few tenths of a percent of the mass.
MASS_NODES = 1 << 13
# Shares of the mass would make a landscape of noise in a density that varies less than this.
_FLAT = 2
# Matplotlib's locators cannot divide a range that is near underflow.
_NOTHING = 1e-290
# Values that differ by less than this share are taken to differ by rounding alone.
ROUNDING = 1e-9


def check_levels(levels: ArrayLike, fewest: int) -> Floats:
    """Return contour levels that the user gave."""
    values = as_table(levels, "levels").values.ravel()
    if len(values) < fewest or not np.isfinite(values).all() or (np.diff(values) <= 0).any():
        raise ValueError(f"levels must be {fewest} or more increasing numbers, not {levels!r}.")
    return values


def fill_levels(values: Floats, log: bool = False) -> Floats:
    """Return round levels for values on a grid: over a few decades, or from zero.

    From zero, they stop short of a spike that would leave everything else in the lowest one.
    """
    if values.max() < _NOTHING:
        return np.array([0.1, 1.0] if log else [0.0, 1.0])
    if log:
        highest = np.ceil(2 * np.log10(values.max())) / 2
        return 10 ** np.arange(highest - DECADES, highest + 0.25, 0.5)
    ordered = np.sort(values)
    bulk = ordered[ordered.cumsum().searchsorted(_BULK * ordered.sum())]
    top = min(ordered[-1], _HEADROOM * bulk) * (1 - ROUNDING)
    return np.asarray(MaxNLocator(12, steps=[1, 2, 2.5, 5, 10]).tick_values(0, top))


def has_relief(levels: Floats) -> bool:
    """Tell whether levels at `MASS_SHARES` are distinct, and those of more than a flat density."""
    rising = (np.diff(levels) > ROUNDING * levels[1:]).all()
    return bool(rising and levels[-1] > max(_FLAT * levels[0], _NOTHING))


def rounded_levels(levels: Floats, values: Floats) -> Floats:
    """Return zero and `levels` to two digits, or if they have no relief even steps for `values`."""
    if not has_relief(levels):
        return fill_levels(values)
    return np.unique([0, *(float(f"{level:.2g}") for level in levels)])


def settled(values: Floats, levels: ArrayLike) -> Floats:
    """Return `values` with those within rounding of a level put on it, so that none cross it."""
    for level in np.ravel(levels):
        values = np.where(np.abs(values - level) <= ROUNDING * abs(level), level, values)
    return values


def extension(values: Floats, levels: Floats) -> Extension:
    """Return the ends of a colour bar that need an arrow."""
    lowest, highest = settled(np.array([values.min(), values.max()]), levels)
    if lowest < levels[0]:
        return "both" if highest > levels[-1] else "min"
    return "max" if highest > levels[-1] else "neither"


def band_colours(levels: Floats, cmap: Colormap | str | None) -> Colormap:
    """Return one colour for each band between `levels`, whatever values are drawn in them.

    Where the map has colours to spare, its ends are kept for values beyond the levels.
    """
    source = DENSITY_COLOURS if cmap is None else colormaps.get_cmap(cmap)
    bands = len(levels) - 1
    above = int(bands < source.N)
    # No field is negative, so nothing lies below a level of zero.
    below = int(bands + 1 < source.N and levels[0] > 0)
    colours = source(np.linspace(0, 1, below + bands + above))[below : below + bands]
    return ListedColormap(colours, source.name).with_extremes(
        under=tuple(source.get_under()), over=tuple(source.get_over())
    )
