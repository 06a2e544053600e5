"""Which of a table's columns are a diagram's parts."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from dirichkern.data.frames import same_units, split_name
from dirichkern.data.simplex import Layout
from dirichkern.runtime import DataWarning, called, listing, warn
from dirichkern.typing import DiagramParts

_UNIT = re.compile(r"^i\(|[\s_.(\[]+(wt|vol|pct|perc|percent|g/kg)\b.*|[\W_]")
_ELEMENTS = set("BCFHIKNOPSUVWY")


def _plain(name: Hashable) -> str:
    """Return a name without its case, punctuation and unit: 'Clay (wt%)' is 'clay'."""
    return _UNIT.sub("", str(name).casefold()) or str(name)


def _called(layout: Layout, among: Sequence[int], names: Sequence[Hashable]) -> list[int]:
    """Return the columns with any of these `names`, but for case, punctuation and unit."""
    return [j for j in among if _plain(layout.names[j]) in map(_plain, names)]


def _candidates(
    layout: Layout, among: Sequence[int], names: Mapping[Hashable, Sequence[Hashable]]
) -> dict[Hashable, list[int]]:
    """Return the columns that each part could be. Its own name comes before its other `names`.

    A letter can mean much else, as F does fluorine, so a column with another of its names is its
    rival. In a table with all the letters, only a chemical element's is doubted, and only if it
    alone has a rival: several are the sources from which the letters were computed.
    """
    alike = {part: _called(layout, among, [part]) for part in names}
    own = {
        part: [j for j in alike[part] if layout.names[j] == part] or alike[part] for part in names
    }
    others = {p: [j for j in _called(layout, among, names[p]) if j not in alike[p]] for p in names}
    rivalled = [part for part in names if own[part] and others[part] and len(str(part)) == 1]
    if all(own.values()):
        rivalled = [part for part in rivalled if len(rivalled) == 1 and part in _ELEMENTS]
    return {p: own[p] + others[p] if p in rivalled else own[p] or others[p] for p in names}


def _check_names(
    layout: Layout, chosen: Mapping[Hashable, int], guessed: Iterable[Hashable]
) -> None:
    """Warn if the columns' names suggest that they cannot be closed together."""
    names = {part: str(layout.names[j]) for part, j in chosen.items()}
    if not same_units([split_name(name)[1] for name in names.values()]):
        warn(
            f"The columns {listing(names.values())} are named with different units, but are closed "
            "together. Convert them to one unit, and rename them.",
            DataWarning,
        )
    letters = [part for part, name in names.items() if len(_plain(name)) <= len(str(part))]
    for part in guessed if len(letters) == 1 and len(layout.names) > 3 else ():
        if part in letters and part in _ELEMENTS:
            warn(
                f"Took the column {names[part]!r} for the diagram's part {part!r}, though it may "
                f"be the chemical element. Name the column, with {_naming(part)}.",
                DataWarning,
            )


def _naming(part: Hashable) -> str:
    """Return how the user says which column a part is."""
    return (
        f"parts={{{part!r}: column}}" if _argument() == "parts" else f"{_argument()} {part}=COLUMN"
    )


def _argument() -> str:
    """Return what the user calls a diagram's `parts`, for which the command has a second flag."""
    return called("diagram_parts").replace("diagram_parts", "parts")


def matched(
    synonyms: Mapping[Hashable, Sequence[str]], layout: Layout, parts: DiagramParts | None
) -> tuple[int, ...]:
    """Return the column of each of a diagram's parts, which are the keys of `synonyms`."""
    own = {part: (part, *others) for part, others in synonyms.items()}
    listed = parts is not None and not isinstance(parts, Mapping)
    among = layout.positions(parts) if listed else range(len(layout.names))
    if listed and len(among) != 3:
        raise ValueError(f"The diagram has three parts, {listing(own)}; parts names {len(among)}.")
    given = _given(own, layout, parts) if isinstance(parts, Mapping) else {}
    free = [j for j in among if j not in given.values()]
    found = _candidates(layout, free, own) | {part: [j] for part, j in given.items()}
    chosen = tuple(columns[0] for columns in found.values() if len(columns) == 1)
    in_order = len(among) == 3 and not given and (listed or not layout.named)
    if in_order and all(c in ([], [j]) for c, j in zip(found.values(), among, strict=True)):
        chosen = tuple(among)
    if len(set(chosen)) == 3:
        guessed = [] if listed else [part for part in own if part not in given]
        _check_names(layout, dict(zip(own, chosen, strict=True)), guessed)
        return chosen
    for part, columns in found.items():
        if len(columns) != 1:
            names = listing(layout.names[j] for j in columns or among)
            fault = f"could be any of {names}" if columns else f"is not among {names}"
            raise ValueError(
                f"The diagram's part {part!r} {fault}. Say which column it is, with "
                f"{_naming(part)}. If it is a sum of columns, add them up first."
            )
    raise ValueError(
        f"One column stands for two of {listing(own)}. Give each its own in {_argument()}."
    )


def _given(
    own: Mapping[Hashable, Sequence[Hashable]], layout: Layout, parts: Mapping[Any, Hashable]
) -> dict[Hashable, int]:
    """Read a mapping from the diagram's parts to columns, or from columns to its parts."""
    known = {_plain(name): part for part, names in own.items() for name in names}
    known |= {str(part): part for part in own}
    readings = [
        {known.get(str(name), known.get(_plain(name))): column for name, column in pairs}
        for pairs in (parts.items(), zip(parts.values(), parts, strict=True))
    ]
    readings = [pairs for pairs in readings if None not in pairs and len(pairs) == len(parts)]
    if not readings:
        raise ValueError(
            f"{_argument()} must map the diagram's parts {listing(own)} to columns, not {parts!r}."
        )
    pairs = max(readings, key=lambda pairs: all(c in layout.names for c in pairs.values()))
    return {part: layout.position(column, _argument()) for part, column in pairs.items()}
