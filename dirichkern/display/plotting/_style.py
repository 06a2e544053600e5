"""Colours and labels, the same for every plot."""

import re
import textwrap
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.typing import ColorType

# Okabe and Ito's colours, which stay apart under every common colour blindness. Their yellow
# would not show as a line and their black is the ink, so the last two are Tol's.
BLUE, VERMILION = "#0072B2", "#D55E00"
_CLASS_COLOURS = [BLUE, VERMILION, "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#999933", "#332288"]
PALETTE_SIZE, _SHADES = len(_CLASS_COLOURS), 3
INK, GREY = "#222222", "#555555"
_MARKERS = "os^Dv<>P"
# Light where there is nothing, so that the data stay visible and print saves ink.
DENSITY_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.76, 256)), "density")
PARTITION_COLOURS = "RdBu_r"
#: The width of a digit in the default font, as a share of the font's size.
CHARACTER_WIDTH = 0.64
# The oxides that analyses report, as words. Not any formula: a borehole may be called BO2.
_OXIDE = re.compile(
    r"(?<![^\s(\[+/,:=-])"
    r"(?:(?:Si|Ti|Zr|Hf|Mn|Sn|Th|U|Ce|C|S)O2|(?:Na|K|Li|Rb|Cs|Cu|H)2O|(?:S|W|Mo)O3"
    r"|(?:Al|Fe|Cr|B|V|Y|La|Ce|Nd|Sc|Ga|As|Sb|Bi|Mn)2O3|(?:P|V|Nb|Ta|As)2O5|(?:Fe|Mn)3O4|U3O8)"
    r"(?=(?:T|t|tot)?(?![A-Za-z0-9]))"
)
_SUBSCRIPT_ZERO = 0x2080


def literal(label: object) -> str:
    """Return a user's label so that Matplotlib shows it as typed."""
    return str(label).replace("$", r"\$")


def text(label: object, width: int | None = None) -> str:
    """Return a user's label as typed, but for the subscripts of oxides, wrapped to `width`."""
    if width is not None:
        label = textwrap.fill(str(label), width, break_long_words=False)
    return _OXIDE.sub(lambda oxide: re.sub(r"\d", _lowered, oxide[0]), literal(label))


def _lowered(digit: re.Match[str]) -> str:
    """Return a subscript: a character if the font has it, and else a formula, which is slower."""
    code = _SUBSCRIPT_ZERO + int(digit[0])
    known = get_font(findfont(FontProperties())).get_char_index(code)
    return chr(code) if known else rf"$\mathregular{{_{digit[0]}}}$"


class ClassStyle(NamedTuple):
    """The colour and the marker of the class at some `place` in the palette."""

    place: int
    colour: ColorType
    marker: str

    @classmethod
    def at(cls, place: int) -> Self:
        """After the eighth place the colours repeat, darker and with other markers."""
        turn, k = divmod(place, PALETTE_SIZE)
        colour = tuple(np.array(to_rgb(_CLASS_COLOURS[k])) * 0.6 ** (turn % _SHADES))
        return cls(place, colour, _MARKERS[(k + turn) % len(_MARKERS)])


def class_colours(count: int) -> list[ColorType]:
    """Return the first so many colours of the palette."""
    return [ClassStyle.at(place).colour for place in range(count)]


def dashes(position: int) -> Any:
    """Return the line style of the first, second or a later contour."""
    return ("solid", (0, (4, 1.6)), (0, (1, 1.3)), (0, (5, 1.4, 1, 1.4)))[position % 4]


def tint(colour: ColorType, strength: float) -> tuple[float, float, float]:
    """Return `colour` mixed with white."""
    return tuple(1 - strength * (1 - np.array(to_rgb(colour))))
