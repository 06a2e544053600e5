"""Whatever users pass, as float64 arrays and labels: frames, records, columns and mappings.

Names are matched here, once, at the door. Nothing in this folder knows what a composition is.
"""

from dirichkern.tables._axes import are_placeholders, is_native, labels_of, no_labels
from dirichkern.tables._labels import encode, read_labels
from dirichkern.tables._matching import aligned, by_key
from dirichkern.tables._named import as_column, as_pandas
from dirichkern.tables._table import Table, as_table, check_probabilities, first_row, frozen
from dirichkern.tables._units import is_unit, power_of_ten, same_units, spelt, split_name

__all__ = [
    "Table", "aligned", "are_placeholders", "as_column", "as_pandas", "as_table", "by_key",
    "check_probabilities", "encode", "first_row", "frozen", "is_native", "is_unit", "labels_of",
    "no_labels", "power_of_ten", "read_labels", "same_units", "spelt", "split_name",
]  # fmt: skip
