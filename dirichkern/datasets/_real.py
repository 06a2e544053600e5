"""The bundled real data. Each table has its source and licence beside it, in data/."""

from dataclasses import dataclass, field, replace
from importlib.resources import files

import pandas as pd

# The mass of FeO that holds as much iron as a unit mass of Fe2O3.
_FERRIC_TO_FERROUS = 0.8998
_OXIDES = ["SiO2", "TiO2", "Al2O3", "FeOT", "MnO", "MgO", "CaO", "Na2O", "K2O", "P2O5"]
_GLASS_TYPES = {
    1: "building float",
    2: "building non-float",
    3: "vehicle float",
    5: "container",
    6: "tableware",
    7: "headlamp",
}


@dataclass(frozen=True, eq=False)
class Dataset:
    """Compositions with their classes.

    Attributes
    ----------
    data : DataFrame
        The parts, and nothing else.
    labels : Series
        The class of each row.
    description : str
        What the data are, with their source and licence.
    groups : Series or None
        What each row shares with others, for the models' ``groups=``: for the rocks, the
        publication. None if nothing of the kind is known.
    """

    data: pd.DataFrame = field(repr=False)
    labels: pd.Series = field(repr=False)
    description: str = field(repr=False)
    groups: pd.Series | None = field(default=None, repr=False, kw_only=True)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.description.splitlines()[0]}>"


def _read(name: str) -> tuple[pd.DataFrame, str]:
    folder = files("dirichkern.datasets") / "data"
    with (folder / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file, index_col=0), (folder / f"{name}.txt").read_text("utf-8")


def load_rocks() -> Dataset:
    """Return ten oxides of 462 volcanic rocks, classed from ultrabasic to acid (MIT licence).

    Examples
    --------
    >>> dk.datasets.load_rocks().data.shape
    (462, 10)
    >>> dk.datasets.load_rocks().groups.nunique()
    168
    """
    table, description = _read("rocks")
    ferrous, ferric = (table[[oxide, f"{oxide}T"]].sum(axis=1) for oxide in ("FeO", "Fe2O3"))
    oxides = table.assign(FeOT=ferrous + _FERRIC_TO_FERROUS * ferric)[_OXIDES]
    order = pd.CategoricalDtype(["ultrabasic", "basic", "intermediate", "acid"], ordered=True)
    groups = table["reference"].rename("publication")
    return Dataset(oxides, table["rock_class"].astype(order), description, groups=groups)


def load_afm() -> Dataset:
    """Return the same rocks as alkalis (A), total iron as FeO (F) and magnesia (M), in percent.

    Examples
    --------
    >>> list(dk.datasets.load_afm().data)
    ['A', 'F', 'M']
    """
    rocks = load_rocks()
    oxides = rocks.data
    afm = pd.DataFrame(
        {"A": oxides["Na2O"] + oxides["K2O"], "F": oxides["FeOT"], "M": oxides["MgO"]}
    )
    return replace(rocks, data=100 * afm.div(afm.sum(axis=1), axis=0))


def load_glass() -> Dataset:
    """Return eight oxides of 214 glass fragments of six types (B. German; CC BY 4.0).

    Examples
    --------
    >>> int((dk.datasets.load_glass().data == 0).sum().sum())
    392
    """
    table, description = _read("glass")
    return Dataset(table.loc[:, "Na":"Fe"], table["type"].map(_GLASS_TYPES), description)
