"""Units, in a row of their own or in the columns' names, and converting them."""

import re
import unicodedata

from dirichkern.runtime import listing, typed

_AMOUNT = (
    r"(?:(?:wt|mass|vol|mol|at|weight|gew|ma)[._ -]*)?(?:%|pct|percent|perc)(?: ?(?:wt|m/m|w/w))?"
    r"|pp[mbt]|gpt|g_t|[mnu\u03bck]?g\s*[/_]\s*(?:kg|g|l|t)|[mu\u03bc]?g ?kg-1|oz/t|wt(?=\.\.)"
)
_UNIT = re.compile(
    rf"[(\[]?\s*({_AMOUNT}|[mwv][. -]*%|[cmk]?m|k?g|units?|unit of measure|fraction|counts?|deg|-)"
    r"\s*[)\]]?",
    re.I,
)
# R writes the name "Cu (ppm)" as "Cu..ppm.".
_SUFFIX = re.compile(rf"(.+?)(?:[\s_.,(\[/-]+|(?=%))({_AMOUNT})[\s.)\]]*", re.I)
_PREFIX = re.compile(r"(%)[\s_]*(.+)")
# Each unit of mass per mass as a power of ten. "ppt" is per thousand or per trillion, so it is out.
_POWERS = {
    "%": -2, "g/kg": -3, "mg/g": -3, "kg/t": -3,
    "ppm": -6, "g/t": -6, "gpt": -6, "mg/kg": -6, "ug/g": -6,
    "ppb": -9, "ug/kg": -9, "ng/g": -9, "mg/t": -9,
}  # fmt: skip


def is_unit(cell: object) -> bool:
    """Tell whether a cell holds a unit and nothing else."""
    return isinstance(cell, str) and bool(_UNIT.fullmatch(unicodedata.normalize("NFKC", cell)))


def split_name(name: str) -> tuple[str, str]:
    """Return a column's name without its unit or a comment sign, and the unit if it has one."""
    name = unicodedata.normalize("NFKC", name).lstrip("# ")
    if found := _SUFFIX.fullmatch(name):
        return found[1], found[2]
    found = _PREFIX.fullmatch(name)
    return (found[2], found[1]) if found else (name, "")


def spelt(unit: str) -> str:
    """Return one spelling for each unit, and nothing for a dash."""
    unit = unicodedata.normalize("NFKC", unit).casefold().replace("\u03bc", "u")
    unit = re.sub(r"[\s()\[\].]|^-$", "", unit).replace("kg-1", "/kg")
    unit = re.sub(r"pct|perc(ent)?|^wt$", "%", unit)
    unit = re.sub(r"^(wt|mass|weight|gew|ma|m|w)?[_-]*%(wt|m/m|w/w)?$", "%", unit)
    return unit.replace("_", "/")


def same_units(units: list[str]) -> bool:
    """Tell whether the units that are stated are all of one size."""
    return len({_POWERS.get(unit, unit) for unit in map(spelt, units) if unit}) < 2


def usual_name(unit: str) -> str:
    """Return one name for all the units of a size: "ppm" for "mg/kg", say."""
    size = _POWERS.get(spelt(unit))
    return next((name for name, power in _POWERS.items() if power == size), spelt(unit))


def power_of_ten(name: str, unit: str, target: str) -> int:
    """Return the power of ten that takes the part `name` from its `unit` to the `target`."""
    if spelt(unit) not in _POWERS:
        found = f"is in {unit!r}" if spelt(unit) else "has no unit in its name or under it"
        raise ValueError(
            f"column {name!r} {found}, so it cannot be converted to {target}. "
            f"Only {listing(_POWERS, 20)} can. State its unit with {typed('units')}. Beside that, "
            f"{typed('unit', 'ppm')} takes all the columns that have none to be in ppm."
        )
    return _POWERS[spelt(unit)] - _POWERS[target]
