"""What the caller of the reader asked for, and the record of what was done to the file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np

from dirichkern.data.frames import usual_name
from dirichkern.runtime import called, check_choice, check_whole, listing
from dirichkern.typing import DecimalMark, Negative, OverLimit, TableLayout, Unit, Verdict

# A sentence names only so many lines; `left_out` has them all.
_LINES_SHOWN = 8


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_compositions`. `keep` gives each kept column's type, if it is set."""

    parts: list[str] | None
    keep: dict[str, type | None]
    sheet: str | int | None
    header_row: int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    not_detected: list[str]
    not_measured: list[str]
    layout: str | None
    long_columns: list[str] | None
    doubtful: str | Mapping[int, str] | None
    negative: str
    over_limit: str
    unit: str | None
    units: Mapping[str, str] = field(default_factory=dict)
    sample_names: bool = False
    assays: bool = True

    def __post_init__(self) -> None:
        check_choice("decimal", self.decimal, (None, *get_args(DecimalMark)))
        check_choice("layout", self.layout, (None, *get_args(TableLayout)))
        check_choice("negative", self.negative, get_args(Negative))
        check_choice("over_limit", self.over_limit, get_args(OverLimit))
        check_choice("unit", self.unit, (None, *get_args(Unit)))
        if not isinstance(self.units, Mapping):
            raise TypeError(f"units must be such as {{'Zr': 'ppm'}}, not {self.units!r}.")
        for name, unit in self.units.items():
            if not isinstance(unit, str) or usual_name(unit) not in get_args(Unit):
                raise ValueError(
                    f"{called('units')} gives {name!r} the unit {unit!r}, which cannot be "
                    f"converted. Use one of {listing(get_args(Unit))}."
                )
        if isinstance(self.doubtful, Mapping):
            for line, verdict in self.doubtful.items():
                check_whole("a line in doubtful", line, 1)
                check_choice(f"doubtful[{line}]", verdict, get_args(Verdict))
        else:
            check_choice("doubtful", self.doubtful, (None, *get_args(Verdict)))
        if self.header_row is not None:
            check_whole("header_row", self.header_row, 0)
        if self.parts == []:
            raise ValueError(
                "parts is empty. Name the columns, or leave it out to have them guessed."
            )
        if not all(kind in (None, str, float) for kind in self.keep.values()):
            raise ValueError(f"keep must give each column str, float or None, not {self.keep}.")
        if self.long_columns is not None and (
            len(self.long_columns) < 3 or self.layout not in (None, "long")
        ):
            raise ValueError(
                "long_columns is for a long table, and names its columns of the sample, the part "
                f"and the value, in that order. Got {self.long_columns}."
            )


def as_list(items: Any) -> list[str]:
    """Return one name or code, or several, as a list of text."""
    return [str(item) for item in ([items] if np.isscalar(items) else items)]


@dataclass
class Record:
    """`decisions` could change a result, so the user is warned of them; `notes` could not.

    `left_out` gives the reason for each line that is not a sample. `place` is what a line is
    called: "column" where the samples stand in columns.
    """

    place: str
    notes: list[str] = field(default_factory=list)
    decisions: list[str] = field(default_factory=list)
    left_out: dict[int, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    def at(self, lines: Iterable[int]) -> str:
        """Return "line 7, 8"."""
        return f"{self.place} {listing(sorted(map(int, lines)), _LINES_SHOWN)}"
