"""The first stage: finding the table in a sheet, with its header and the columns to read."""

from ._body import Column
from ._decimal import MarkEvidence, decimal_marks, evidence
from ._header import is_units, names_among
from ._table import (
    NEAR_HEADER,
    SheetTable,
    encoding_hint,
    find_table,
    label_columns,
    name_column,
    row_names,
)
