"""A global search over log b, and the record of how a bandwidth was chosen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from dirichkern.runtime import BandwidthWarning, serial_blas, typed, warn
from dirichkern.runtime.arrays import Floats

# Here the kernel is all but flat, so a larger bandwidth changes nothing.
LARGEST_BW = 100.0
# However narrow the range, the scan has some steps; a parabola is fitted after some halvings.
_FEWEST_STEPS, _HALVINGS = 4, 2


@dataclass(frozen=True)
class BandwidthSelection:
    """How a bandwidth was chosen.

    Attributes
    ----------
    method : str
        The selector's name, or "fixed" for a number given by the user.
    criterion : str
        What was minimised, in words.
    bw : float
        The bandwidth chosen.
    at_limit : str or None
        "lower" or "upper" if the optimum lay at that end of the search.
    notes : tuple of str
        Whatever the criterion approximated or left out, such as a subsample.
    """

    method: str
    criterion: str
    bw: float
    at_limit: Literal["lower", "upper"] | None = None
    notes: tuple[str, ...] = ()
    _bws: tuple[float, ...] = field(default=(), repr=False)
    _scores: tuple[float, ...] = field(default=(), repr=False)

    @property
    def curve(self) -> pd.DataFrame:
        """The criterion at each bandwidth tried, in the columns ``bw`` and ``score``."""
        return pd.DataFrame({"bw": self._bws, "score": self._scores}, dtype=float)


def fixed(bw: float) -> BandwidthSelection:
    """Return the record of a bandwidth that the user gave."""
    return BandwidthSelection("fixed", "given by the user", bw)


def tried_by(selection: BandwidthSelection) -> tuple[Floats, Floats]:
    """Return the bandwidths that a search tried, and the criterion at each."""
    return np.array(selection._bws), np.array(selection._scores)


def noted(selection: BandwidthSelection, note: str, factor: float = 1.0) -> BandwidthSelection:
    """Return `selection` with one more note, and all its bandwidths multiplied by `factor`."""
    return replace(
        selection,
        bw=selection.bw * factor,
        notes=(*selection.notes, note),
        _bws=tuple(bw * factor for bw in selection._bws),
    )


def search(
    method: str,
    criterion: str,
    score: Callable[[Floats], Floats],
    lowest: float,
    highest: float = LARGEST_BW,
    spacing: float = 2.0,
    start: float | None = None,
) -> BandwidthSelection:
    """Minimise `score`, which takes an array of bandwidths.

    The whole range is scanned in steps of the factor `spacing`. The step is then halved twice
    around the best value, and a parabola through the best three gives the result. `score` may end
    the scan early, by returning fewer values, once it has passed the best. From a `start`, the same
    steps are only followed downhill, which saves most of them where no curve is to be shown.
    """
    lowest = min(lowest, highest / spacing**_FEWEST_STEPS)
    steps = int(np.ceil(np.log(highest / lowest) / np.log(spacing)))
    logs = np.linspace(np.log(lowest), np.log(highest), steps + 1)
    with serial_blas():
        if start is None:
            scores = score(np.exp(logs))
            logs = logs[: len(scores)]
        else:
            logs, scores = _downhill(score, logs, int(abs(logs - np.log(start)).argmin()))
        for _ in range(_HALVINGS):
            best = _best(scores)
            around = logs[max(best - 1, 0) : best + 2]
            between = (around[1:] + around[:-1]) / 2
            logs, scores = np.append(logs, between), np.append(scores, score(np.exp(between)))
            logs, scores = np.sort(logs), scores[logs.argsort()]

    best = _best(scores)
    ends: dict[int, Literal["lower", "upper"]] = {0: "lower", len(logs) - 1: "upper"}
    at_limit, log_bw = ends.get(best), logs[best]
    if at_limit is None and np.isfinite(scores[best - 1 : best + 2]).all():
        near = logs[best - 1 : best + 2] - log_bw
        bend, slope, _ = np.polyfit(near, scores[best - 1 : best + 2] - scores[best], 2)
        if bend > 0:
            log_bw += np.clip(-slope / (2 * bend), near[0], near[-1])
    bws = tuple(np.exp(logs).tolist())
    bw = float(np.exp(log_bw))
    return BandwidthSelection(method, criterion, bw, at_limit, (), bws, tuple(scores.tolist()))


def _downhill(score: Callable[[Floats], Floats], logs: Floats, best: int) -> tuple[Floats, Floats]:
    """Return a run of the `logs` and their scores, from the `best` guess until past a minimum."""
    scores, tried = np.full(len(logs), np.inf), np.zeros(len(logs), dtype=bool)
    while (new := ~tried & (abs(np.arange(len(logs)) - best) <= 1)).any():
        scores[new], tried = score(np.exp(logs[new])), tried | new
        best = _best(scores)
    return logs[tried], scores[tried]


def _best(scores: Floats) -> int:
    return int(np.where(np.isnan(scores), np.inf, scores).argmin())


def limit_warnings(selection: BandwidthSelection, causes: Mapping[str, str]) -> list[str]:
    """Say so if a search ended at its limit, with the model's `causes` and remedies for each."""
    if selection.at_limit is None:
        return []
    return [
        f"The {selection.method!r} bandwidth, {selection.bw:.3g}, is at the {selection.at_limit} "
        f"limit of its search. {causes[selection.at_limit]}"
    ]


def warned(selection: BandwidthSelection, causes: Mapping[str, str]) -> BandwidthSelection:
    """Return `selection`, after a warning if its search ended at a limit."""
    for message in limit_warnings(selection, causes):
        warn(message, BandwidthWarning)
    return selection


def held_out_causes(predicted: str) -> dict[str, str]:
    """Return the `causes` for a search by how well something is `predicted`."""
    return {
        "lower": "Each prediction is that of the nearest rows. Replicates of one sample are a "
        f"likely cause: pass {typed('groups')} to leave them out together.",
        "upper": f"The data say next to nothing about the {predicted}. Check the columns.",
    }
