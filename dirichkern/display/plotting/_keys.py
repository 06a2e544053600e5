"""The colours and markers of classes, and the one legend of all that shares a triangle."""

from collections.abc import Hashable, Sequence
from itertools import count
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import same_color
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from ._margins import side_legend
from ._overlay import overlay_of
from ._style import INK, PALETTE_SIZE, ClassStyle


def class_styles(
    labels: Sequence[Hashable],
    places: Sequence[int],
    ax: Axes | None = None,
    colour: ColorType | None = None,
) -> list[ClassStyle]:
    """Return each class's style: the one that it has on `ax`, or else that of its place.

    Any `places` are among all the categories, so that a class looks the same in any subset. They
    count only while each has a colour of its own, and give way to a class that came first. A
    `colour` overrules them. Without `labels`, this is the one style of unnamed rows.
    """
    if not labels:
        return [ClassStyle.at(0)._replace(colour=INK if colour is None else colour)]
    overlay = None if ax is None else overlay_of(ax)
    known = {} if overlay is None else overlay.classes
    taken = {style.place for style in known.values()}
    places = places if places and max(places) < PALETTE_SIZE else range(len(labels))
    for label, place in zip(map(str, labels), places, strict=True):
        if label not in known:
            free = next(each for each in count(place) if each not in taken)
            known[label] = ClassStyle.at(free)
            taken.add(free)
        if colour is not None:
            known[label] = known[label]._replace(colour=colour)
    if overlay is not None:
        overlay.colours_used = max(overlay.colours_used, max(taken) + 1)
    return [known[str(label)] for label in labels]


def _alike(first: Any, second: Any) -> bool:
    """Tell whether two keys of one name can stand for each other."""
    lines = isinstance(first, Line2D) and isinstance(second, Line2D)
    return not lines or same_color(first.get_color(), second.get_color())


def add_keys(
    ax: Axes,
    handles: Sequence[Any] = (),
    labels: Sequence[object] = (),
    title: str | None = None,
    left: bool = False,
) -> None:
    """Draw the legend of a triangle, with those of these keys that it lacks.

    It goes to the `left` if a colour bar stands, or is going to stand, on the right.
    """
    overlay = overlay_of(ax)
    assert overlay is not None
    earlier = overlay.keys.copy()
    for name, handle in zip(map(str, labels), handles, strict=True):
        if not any(name == other and _alike(handle, key) for other, key in earlier):
            overlay.keys.append((name, handle))
    overlay.title = title or overlay.title
    if shown := [*overlay.keys, *((name, key) for (name, _), key in overlay.common_keys.items())]:
        names, handles = zip(*shown, strict=True)
        side_legend(ax, handles, names, overlay.title, left or bool(ax.child_axes))
