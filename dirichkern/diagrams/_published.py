"""The diagrams in common use. Their vertices were not checked against the original figures."""

from itertools import pairwise

import numpy as np

from dirichkern.runtime.arrays import Floats, Ints
from ._diagram import Diagram

_GRAINS = "sand", "silt", "clay"
_GRAIN_NAMES = {part: (f"{part} total", f"total {part}", f"{part} content") for part in _GRAINS}
# Percentages are compared to this many decimals, which single precision holds.
_DECIMALS = 4


class _Texture(Diagram):
    """The USDA classes, whose definitions say to which side each border belongs."""

    def _codes(self, points: Floats) -> Ints:
        sums = points @ [[1, 0, 0, 0, 0], [0, 1, 0, 1, 1], [0, 0, 1, 1.5, 2]]
        sand, silt, clay, sand_limit, loamy_limit = np.round(100 * sums, _DECIMALS).T
        # The first rule that holds decides.
        rules = {
            "sand": sand_limit < 15,
            "loamy sand": loamy_limit < 30,
            "sandy clay": (clay >= 35) & (sand > 45),
            "silty clay": (clay >= 40) & (silt >= 40),
            "clay": clay >= 40,
            "sandy clay loam": (clay >= 20) & (silt < 28) & (sand > 45),
            "silty clay loam": (clay >= 27) & (sand <= 20),
            "clay loam": clay >= 27,
            "silt": (silt >= 80) & (clay < 12),
            "silt loam": silt >= 50,
            "loam": (clay >= 7) & (sand <= 52),
        }
        code = list(self.fields).index
        return np.select(list(rules.values()), list(map(code, rules)), code("sandy loam"))


def _fan(top: float, bottom: float, ratios: list[float], *names: str) -> dict[str, Floats]:
    """Cut a band of the first part, in percent, where the third is `ratios` of the rest."""
    fields = {}
    for name, (left, right) in zip(names, pairwise([0, *ratios, 1]), strict=True):
        first, ratio = np.array([[top, top, bottom, bottom], [left, right, right, left]])
        fields[name] = np.column_stack([first, (100 - first) * (1 - ratio), (100 - first) * ratio])
    return fields


def _sand_clay(*vertices: tuple[float, float]) -> list[tuple[float, float, float]]:
    return [(sand, 100 - sand - clay, clay) for sand, clay in vertices]


usda: Diagram = _Texture(
    _GRAINS,
    {
        "sand": _sand_clay((100, 0), (85, 0), (90, 10)),
        "loamy sand": _sand_clay((85, 0), (70, 0), (85, 15), (90, 10)),
        "sandy loam": _sand_clay((70, 0), (50, 0), (43, 7), (52, 7), (52, 20), (80, 20), (85, 15)),
        "loam": _sand_clay((43, 7), (23, 27), (45, 27), (52, 20), (52, 7)),
        "silt loam": _sand_clay((50, 0), (20, 0), (8, 12), (0, 12), (0, 27), (23, 27)),
        "silt": _sand_clay((20, 0), (0, 0), (0, 12), (8, 12)),
        "sandy clay loam": _sand_clay((80, 20), (52, 20), (45, 27), (45, 35), (65, 35)),
        "clay loam": _sand_clay((45, 27), (20, 27), (20, 40), (45, 40)),
        "silty clay loam": _sand_clay((20, 27), (0, 27), (0, 40), (20, 40)),
        "sandy clay": _sand_clay((65, 35), (45, 35), (45, 55)),
        "silty clay": _sand_clay((20, 40), (0, 40), (0, 60)),
        "clay": _sand_clay((45, 40), (20, 40), (0, 60), (0, 100), (45, 55)),
    },
    corners=("clay", "sand", "silt"),
    synonyms=_GRAIN_NAMES,
    source="USDA Soil Survey Manual, Handbook 18",
)

# The corners have at least 75% of one part and the centre at least 20% of each, so they come first.
shepard = Diagram(
    _GRAINS,
    {
        "sand": _sand_clay((100, 0), (75, 0), (75, 25)),
        "silt": _sand_clay((0, 0), (0, 25), (25, 0)),
        "clay": _sand_clay((0, 100), (25, 75), (0, 75)),
        "sand-silt-clay": _sand_clay((60, 20), (20, 20), (20, 60)),
        "silty sand": _sand_clay((75, 12.5), (75, 0), (50, 0), (40, 20), (60, 20)),
        "clayey sand": _sand_clay((40, 40), (50, 50), (75, 25), (75, 12.5), (60, 20)),
        "sandy silt": _sand_clay((40, 20), (50, 0), (25, 0), (12.5, 12.5), (20, 20)),
        "clayey silt": _sand_clay((12.5, 12.5), (0, 25), (0, 50), (20, 40), (20, 20)),
        "sandy clay": _sand_clay((12.5, 75), (25, 75), (50, 50), (40, 40), (20, 60)),
        "silty clay": _sand_clay((0, 50), (0, 75), (12.5, 75), (20, 60), (20, 40)),
    },
    corners=("clay", "sand", "silt"),
    synonyms=_GRAIN_NAMES,
    source="Shepard 1954, J. Sediment. Petrol. 24, 151-158",
)

folk = Diagram(
    _GRAINS,
    _fan(100, 90, [], "sand")
    | _fan(90, 50, [1 / 3, 2 / 3], "silty sand", "muddy sand", "clayey sand")
    | _fan(50, 10, [1 / 3, 2 / 3], "sandy silt", "sandy mud", "sandy clay")
    | _fan(10, 0, [1 / 3, 2 / 3], "silt", "mud", "clay"),
    corners=("sand", "clay", "silt"),
    synonyms=_GRAIN_NAMES,
    source="Folk 1954, J. Geol. 62, 344-359",
)

_IRVINE_BARAGAR = [
    (58.8, 36.2, 5), (47.6, 42.4, 10), (29.6, 52.6, 17.8), (25.4, 54.6, 20), (21.4, 54.6, 24),
    (19.4, 52.8, 27.8), (18.9, 51.1, 30), (16.6, 43.4, 40), (15, 35, 50),
]  # fmt: skip
# The published line stops short of both edges. Its end segments are continued to them.
_ACROSS = [(70, 30, 0), *_IRVINE_BARAGAR, (25 / 3, 0, 275 / 3)]

afm = Diagram(
    ("A", "F", "M"),
    {"tholeiitic": [*_ACROSS, (0, 0, 100), (0, 100, 0)], "calc-alkaline": [*_ACROSS, (100, 0, 0)]},
    corners=("F", "A", "M"),
    lines=[_IRVINE_BARAGAR],
    synonyms={
        "A": ("alkalis", "alkali", "alk", "total alkalis", "Na2O+K2O", "K2O+Na2O"),
        "F": ("FeOT", "FeOtot", "FeO total", "FeO*", "iron"),
        "M": ("MgO", "magnesia"),
    },
    source="Irvine & Baragar 1971, Can. J. Earth Sci. 8, 523-548, as tabulated by Rickwood 1989",
)

# Where the borders of the arcs meet those of the continental blocks and of the recycled orogen.
_UPPER, _LOWER, _ARC = (52, 40, 8), (20, 67.7, 12.3), (33.78, 12.9, 53.32)

qfl = Diagram(
    ("Qt", "F", "L"),
    {
        "craton interior": [(100, 0, 0), (82, 18, 0), (80, 15, 5), (97, 0, 3)],
        "transitional continental": [(82, 18, 0), (55, 45, 0), _UPPER, (80, 15, 5)],
        "basement uplift": [(55, 45, 0), (0, 100, 0), (0, 85, 15), _LOWER, _UPPER],
        "recycled orogen": [(97, 0, 3), (80, 15, 5), _UPPER, _ARC, (25, 0, 75)],
        "dissected arc": [_UPPER, _LOWER, _ARC],
        "transitional arc": [_LOWER, (0, 85, 15), (0, 50, 50), (25, 0, 75), _ARC],
        "undissected arc": [(25, 0, 75), (0, 50, 50), (0, 0, 100)],
    },
    synonyms={
        "Qt": ("Q", "quartz", "Qtz", "Qz", "total quartz"),
        "F": ("feldspar", "feldspars", "Fsp"),
        "L": ("lithics", "lithic", "lithic fragments", "rock fragments", "R", "RF"),
    },
    source="Dickinson et al. 1983, GSA Bull. 94, 222-235",
)

_PLAGIOCLASE = [0.1, 0.35, 0.65, 0.9]

qap = Diagram(
    ("Q", "A", "P"),
    _fan(100, 90, [], "quartzolite")
    | _fan(90, 60, [], "quartz-granitoid")
    | _fan(
        60, 20, _PLAGIOCLASE,
        "alkali-feldspar-granite", "syenogranite", "monzogranite", "granodiorite", "tonalite",
    )
    | _fan(
        20, 5, _PLAGIOCLASE,
        "quartz-alkali-feldspar-syenite", "quartz-syenite", "quartz-monzonite",
        "quartz-monzodiorite-monzogabbro", "quartz-diorite",
    )
    | _fan(
        5, 0, _PLAGIOCLASE,
        "alkali-feldspar-syenite", "syenite", "monzonite", "monzodiorite-monzogabbro",
        "diorite-gabbro-anorthosite",
    ),
    synonyms={
        "Q": ("quartz", "Qtz", "Qz"),
        "A": ("alkali feldspar", "Afs", "K-feldspar", "Kfs", "Kspar"),
        "P": ("plagioclase", "plag", "Pl"),
    },
    source="Streckeisen 1974, Geol. Rundsch. 63, 773-786",
)  # fmt: skip

PUBLISHED = {"usda": usda, "shepard": shepard, "folk": folk, "afm": afm, "qfl": qfl, "qap": qap}
