"""Which mark is the decimal one."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from dirichkern.runtime import typed
from ..sheet import PLAIN, Cell, parse, sign_of


@dataclass
class MarkEvidence:
    """A cell that `needs` each mark, cells that fit both, and whether any is a whole number."""

    needs: dict[str, str] = field(default_factory=dict)
    undecided: list[str] = field(default_factory=list)
    whole: bool = False

    @property
    def mark(self) -> str | None:
        """The decimal mark, if the cells prove one and only one."""
        return next(iter(self.needs)) if len(self.needs) == 1 else None


def evidence(cells: Iterable[Cell]) -> MarkEvidence:
    """Return what cells say of their mark. A limit such as <0.01 is often typed with another."""
    found = MarkEvidence()
    for cell in (cell for cell in cells if isinstance(cell, str)):
        if found.mark and PLAIN[found.mark].fullmatch(cell):
            continue
        point, comma = parse(cell, "."), parse(cell, ",")
        if (point is None) != (comma is None):
            if not sign_of(cell):
                found.needs.setdefault("." if comma is None else ",", cell)
        elif point != comma:
            found.undecided.append(cell)
        elif point:
            found.whole = True
    return found


def decimal_marks(
    columns: list[MarkEvidence], others: Iterable[Cell], delimiter: str | None
) -> tuple[list[str], list[str]]:
    """Return each column's decimal mark, and a remark if it was in doubt.

    The `others`, cells from anywhere in the sheet, are consulted if the columns leave it open.
    """
    needs = {mark: cell for column in columns for mark, cell in column.needs.items()}
    if len(needs) < 2:
        undecided = [cell for column in columns for cell in column.undecided]
        mark = MarkEvidence(needs).mark or (_hinted(others) if undecided else ".")
        whole = any(column.whole for column in columns)
        mark, remarks = (mark, []) if mark else _likeliest(undecided, whole, delimiter)
        return [mark] * len(columns), remarks
    for column in columns:
        if len(column.needs) == 2 or (column.undecided and not column.needs):
            shown = needs | column.needs
            raise ValueError(
                f"its numbers mix decimal marks, as in {shown['.']!r} and {shown[',']!r}. "
                f"Make them the same, or pass {typed('decimal', 'both')} if neither marks "
                "thousands."
            )
    remark = "Some columns have decimal points and others commas; each was read with its own."
    return [column.mark or "." for column in columns], [remark]


def _hinted(cells: Iterable[Cell]) -> str | None:
    return evidence(cell.lstrip("<>") for cell in set(cells) if isinstance(cell, str)).mark


def _likeliest(undecided: list[str], whole: bool, delimiter: str | None) -> tuple[str, list[str]]:
    """Return the mark of numbers that are all like 1.234, or whole."""
    comma = next((cell for cell in undecided if "," in cell), None)
    if comma and delimiter == ",":
        return ".", [
            f"Read the comma in {comma!r} as thousands; pass {typed('decimal', ',')} if it is not."
        ]
    if delimiter == "," or not (whole or comma):
        return ".", []
    if delimiter == ";" and not whole:
        return ",", []
    raise ValueError(
        f"{comma or undecided[0]!r} could be a decimal or a number of thousands. "
        f"Pass {typed('decimal', '.')} or {typed('decimal', ',')}."
    )
