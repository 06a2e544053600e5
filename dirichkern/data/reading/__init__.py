"""Reading a table of compositions from a file.

`files` turns any format into sheets of cells, whose types are in `sheet`. Three stages follow:
`structure` finds the table, `rows` tells its samples from other rows, and `cells` reads them.
"""

from ._read import read_compositions
from .sheet import parse
