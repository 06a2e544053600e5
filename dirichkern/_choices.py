"""The options that the command offers too, which it must list without importing NumPy."""

from typing import Literal, TypeAlias

Missing: TypeAlias = Literal["raise", "drop", "impute"]
DecimalMark: TypeAlias = Literal[".", ",", "both"]
TableLayout: TypeAlias = Literal["wide", "transposed", "long"]
Verdict: TypeAlias = Literal["keep", "drop"]
Negative: TypeAlias = Literal["limit", "not_detected"]
OverLimit: TypeAlias = Literal["raise", "limit", "missing"]
Unit: TypeAlias = Literal["%", "g/kg", "ppm", "mg/kg", "g/t", "ppb"]
Zeros: TypeAlias = Literal["replace", "shift", "keep", "raise", "faces"]
Selector: TypeAlias = Literal["plugin", "lscv", "lcv", "amise", "amiae", "paper"]
ScaleName: TypeAlias = Literal["auto", "none", "sqrt", "mean", "dispersion"]
Correction: TypeAlias = Literal["jln", "ts"]
Cumulative: TypeAlias = Literal["passing", "retained"]
TrompModel: TypeAlias = Literal["logistic", "whiten", "plitt"]
DiagramName: TypeAlias = Literal["usda", "shepard", "folk", "afm", "qfl", "qap"]
FigureFormat: TypeAlias = Literal["pdf", "svg", "png"]
