"""The file format of saved results: an .npz of numeric arrays and one JSON header."""

import datetime as dt
import json
import math
import os
import zipfile
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from dirichkern._version import __version__
from dirichkern.runtime import atomic_write
from ._migration import FORMAT_VERSION, Contents, migrated

# A small archive can unpack to more than the memory holds.
MAX_UNPACKED_BYTES = 8 * 2**30

# Values that JSON lacks, as (tag, type, to JSON, from JSON). A subclass precedes its parent.
_TAGGED: list[tuple[str, type, Callable[[Any], Any], Callable[[Any], Any]]] = [
    ("tuple", tuple, lambda v: [_encode(item) for item in v], tuple),
    ("float", float, repr, float),
    ("bytes", bytes, bytes.hex, bytes.fromhex),
    ("decimal", Decimal, str, Decimal),
    ("timestamp", pd.Timestamp, pd.Timestamp.isoformat, pd.Timestamp),
    ("timedelta", pd.Timedelta, pd.Timedelta.isoformat, pd.Timedelta),
    ("datetime", dt.datetime, dt.datetime.isoformat, dt.datetime.fromisoformat),
    ("date", dt.date, dt.date.isoformat, dt.date.fromisoformat),
    ("period", pd.Period, lambda v: [str(v), v.freqstr], lambda v: pd.Period(*v)),
    (
        "interval",
        pd.Interval,
        lambda v: [_encode(v.left), _encode(v.right), v.closed],
        lambda v: pd.Interval(*v),
    ),
]


def _encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if (
        value is None
        or type(value) in (str, int, bool)
        or (type(value) is float and math.isfinite(value))
    ):
        return value
    for tag, kind, encode, _ in _TAGGED:
        if isinstance(value, kind):
            return {"type": tag, "value": encode(value)}
    raise TypeError(
        f"The name or label {value!r} is of type {type(value).__name__}, which a saved file "
        "cannot hold. Use text, numbers, dates or tuples of them, or pickle the result."
    )


def storable(value: Any) -> bool:
    """Tell whether a saved file can hold this name or label."""
    try:
        _encode(value)
    except TypeError:
        return False
    return True


def _decode(entry: dict[str, Any]) -> Any:
    if entry.keys() != {"type", "value"}:
        return entry
    return {tag: decode for tag, _, _, decode in _TAGGED}[entry["type"]](entry["value"])


def write_archive(path: str | os.PathLike[str], contents: Contents) -> None:
    """Write the arrays among `contents` as members, and the rest into the header."""
    arrays: Contents = {key: v for key, v in contents.items() if isinstance(v, np.ndarray)}
    header = {key: _encode(value) for key, value in contents.items() if key not in arrays}
    header |= {"written_by": f"dirichkern {__version__}", "arrays": sorted(arrays)}
    text = np.frombuffer(json.dumps(header).encode("ascii"), dtype=np.uint8)
    with atomic_write(path) as file:
        np.savez_compressed(file, format_version=FORMAT_VERSION, header=text, **arrays)


def read_archive(path: str | os.PathLike[str], build: Callable[[Contents], Any]) -> Any:
    """Return ``build(contents)``, or say why the file cannot be used."""
    name = os.fspath(path)
    with open(os.path.expanduser(name), "rb") as file:
        try:
            with zipfile.ZipFile(file) as members:
                unpacked = sum(member.file_size for member in members.infolist())
            file.seek(0)
            if unpacked <= MAX_UNPACKED_BYTES:
                with np.load(file, allow_pickle=False) as archive:
                    version = int(archive["format_version"])
                    if version <= FORMAT_VERSION:
                        header = json.loads(archive["header"].tobytes(), object_hook=_decode)
                        saved = header | {key: archive[key] for key in header["arrays"]}
                        return build(migrated(saved, version))
        except Exception as error:  # zipfile, zlib, numpy and json each fail in ways of their own
            raise ValueError(
                f"{name} is damaged, or is not a saved dirichkern result "
                f"({type(error).__name__}: {error}). Restore it from a copy, or fit and save again."
            ) from error
    if unpacked > MAX_UNPACKED_BYTES:
        raise ValueError(f"{name} unpacks to {unpacked / 2**30:.0f} GiB, past the limit of 8 GiB.")
    raise ValueError(
        f"{name} has format version {version}, newer than the version {FORMAT_VERSION} that "
        f"dirichkern {__version__} reads. Upgrade dirichkern."
    )
