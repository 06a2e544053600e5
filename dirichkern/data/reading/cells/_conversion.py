"""The unit of each part, from the file or from the caller, and converting them to one."""

from statistics import mode
from typing import get_args

import numpy as np

from dirichkern.data.frames import power_of_ten, same_units, spelt, split_name, usual_name
from dirichkern.data.simplex import mixed_units
from dirichkern.runtime import called, listing, typed
from dirichkern.typing import Unit
from ..rows import Stated
from ..sheet import ReadOptions, Record, find_column
from ..structure import SheetTable

# So many rows show a mix of units.
_PROBE = 1000


def _units(
    table: SheetTable, stated: Stated, options: ReadOptions, record: Record
) -> dict[str, str]:
    """Return each part's unit, which is empty if nothing tells it."""
    given = {find_column(str(name), table.names): unit for name, unit in options.units.items()}
    units = {}
    for (name, j), unit in zip(table.parts.items(), stated.units, strict=True):
        own = unit if spelt(unit) else split_name(table.names[j])[1]
        units[name] = given.get(j, own)
        if not same_units([own, units[name]]):
            record.decisions.append(
                f"Took {name!r} to be in {given[j]}, as {called('units')} says, and not in {own}."
            )
    if given and options.unit and (bare := [name for name in units if not spelt(units[name])]):
        record.decisions.append(f"Took {listing(bare)}, without a unit, to be in {options.unit}.")
        units |= dict.fromkeys(bare, options.unit)
    return units


def convert_units(table: SheetTable, stated: Stated, options: ReadOptions, record: Record) -> None:
    """Convert the parts, in place, to one unit, or warn if they need that."""
    units, target = _units(table, stated, options, record), options.unit
    if options.units and target is None:
        target = mode(
            [usual_name(u) for u in units.values() if usual_name(u) in get_args(Unit)] or ["%"]
        )
    record.units = {
        name: usual_name(target or u) for name, u in units.items() if target or spelt(u)
    }
    if target is None:
        if not same_units(list(units.values())):
            found = listing(sorted({spelt(unit) for unit in units.values()} - {""}))
            record.decisions.append(
                f"The parts are in different units, {found}: convert them to one, as with "
                f"{typed('unit', 'ppm')}."
            )
        elif len(record.units) < len(units):
            step = len(table.body.lines) // _PROBE + 1
            probe = np.column_stack([column.numbers[::step] for column in table.columns])
            record.decisions += filter(None, [mixed_units(probe, list(units))])
        return
    changed = []
    for name, unit in units.items():
        j = table.parts[name]
        numbers, own = table.body.columns[j].numbers, table.body.sheet.cell_units.get(j)
        stated_in = [own.get(line, unit) for line in table.body.lines.tolist()] if own else [unit]
        powers = {each: power_of_ten(name, each, target) for each in dict.fromkeys(stated_in)}
        power = np.array([powers[each] for each in stated_in])
        # Dividing by an exact power of ten rounds once, and multiplying by its inverse twice.
        if power.any():
            numbers *= 10.0 ** power.clip(0)
            numbers /= 10.0 ** (-power).clip(0)
        changed += [f"{name!r} from {spelt(each)}" for each in powers if powers[each]]
        if np.nanmedian(np.append(numbers, 0)) > 10.0 ** power_of_ten(name, "%", target) * 100:
            record.decisions.append(
                f"In {spelt(unit)}, most values of {name!r} exceed the whole. Check its unit."
            )
    if changed:
        record.notes.append(f"Converted to {target}: {', '.join(changed)}.")
