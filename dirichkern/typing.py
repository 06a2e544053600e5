"""Names for the types of arguments and results, for use in annotations."""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence, Set
from typing import Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from dirichkern import _choices


class _Frame(Protocol):
    @property
    def columns(self) -> object: ...


#: Compositions or points: an array, a table with named columns, or records.
TableLike: TypeAlias = ArrayLike | _Frame | Mapping[str, object] | Sequence[object]
#: One value for each row, such as a weight, a class or a group.
ColumnLike: TypeAlias = TableLike
#: One number for each class or part, in their order or by name.
Shares: TypeAlias = TableLike | Mapping[Hashable, float] | Mapping[int, float]
#: The share that stands in for a zero: one for all parts, or by the names of some.
Epsilon: TypeAlias = float | Mapping[str, float] | Mapping[Hashable, float] | pd.Series
#: Names or positions of parts.
Parts: TypeAlias = Sequence[Hashable]
#: Parts, or for a diagram a mapping from its parts to columns.
DiagramParts: TypeAlias = Parts | Mapping[Hashable, Hashable] | Mapping[str, Hashable]
#: A Matplotlib colour.
Color: TypeAlias = str | tuple[float, float, float] | tuple[float, float, float, float]
#: Takes closed compositions, and marks those that are inside.
Region: TypeAlias = Callable[[pd.DataFrame], ArrayLike]
#: One number for each point: a Series if the points were a pandas object.
Values: TypeAlias = NDArray[np.float64] | pd.Series
#: One class for each point, likewise.
Labels: TypeAlias = NDArray[np.generic] | pd.Series
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
FilePath: TypeAlias = str | os.PathLike[str]

Missing: TypeAlias = _choices.Missing
DecimalMark: TypeAlias = _choices.DecimalMark
TableLayout: TypeAlias = _choices.TableLayout
Verdict: TypeAlias = _choices.Verdict
Negative: TypeAlias = _choices.Negative
OverLimit: TypeAlias = _choices.OverLimit
Unit: TypeAlias = _choices.Unit
Zeros: TypeAlias = _choices.Zeros
Selector: TypeAlias = _choices.Selector
Correction: TypeAlias = _choices.Correction
IntervalMethod: TypeAlias = Literal["robust", "adaptive", "asymptotic"]
Cumulative: TypeAlias = _choices.Cumulative
TrompModel: TypeAlias = _choices.TrompModel
FigureFormat: TypeAlias = _choices.FigureFormat
Priors: TypeAlias = Literal["equal"] | Shares | None
Scale: TypeAlias = _choices.ScaleName | Shares | None
Degree: TypeAlias = Literal[0, 1, "auto"]
Zoom: TypeAlias = Literal["auto"] | bool
#: One truth value for each point: a Series if the points were a pandas object.
Flags: TypeAlias = NDArray[np.bool_] | pd.Series
#: The parts on the boundary: their positions, or a mask.
Boundary: TypeAlias = TableLike | Set[int]
LimitKind: TypeAlias = Literal["centred", "undersmoothed", "optimal"]
