"""The format of saved results. Each model lists the entries of its own."""

from ._archive import read_archive, write_archive
from ._entries import (
    pack_metric,
    pack_sample,
    pack_selection,
    unpack_metric,
    unpack_sample,
    unpack_selection,
)
from ._migration import Contents
