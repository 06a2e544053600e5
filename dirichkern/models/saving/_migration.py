"""Older formats. Each step brings the contents of a file up to the next version."""

import math
from typing import Any, TypeAlias

Contents: TypeAlias = dict[str, Any]


def _from_version_1(saved: Contents) -> Contents:
    """Every fit had degree 0 and no covariates, and a Tromp curve was fitted to particles."""
    return {
        "groups": None,
        "index": None,
        "covariates": (),
        "z": None,
        "sharpness": (),
        "degree": 0,
        "degree_asked": 0,
        "blend": False,
        "smoother": "corrected",
        "counted": True,
    } | saved


def _from_version_2(saved: Contents) -> Contents:
    """No density was rescaled, no response had bounds, and only a table of masses had classes."""
    faces = (f"face{number}_" for number in range(len(saved.get("faces", ()))))
    return {
        **{f"{prefix}divisors": None for prefix in ("", *faces)},
        "scale_asked": "none",
        "bounds": (-math.inf, math.inf),
        "domain": (saved.get("low"), saved.get("high")),
        "tabled": not saved.get("counted", True),
    } | saved


def _from_version_3(saved: Contents) -> Contents:
    """A table of masses was marked in two ways. The switches for older methods are not read."""
    masses = saved.get("weighed", False) or not saved.get("counted", True)
    return {"categories_used": (), "masses": masses} | saved


_STEPS = _from_version_1, _from_version_2, _from_version_3
FORMAT_VERSION = len(_STEPS) + 1


def migrated(saved: Contents, version: int) -> Contents:
    """Return the contents of a file of some `version` as the current one would hold them."""
    for step in _STEPS[version - 1 :]:
        saved = step(saved)
    return saved
