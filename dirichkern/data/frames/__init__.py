"""Whatever users pass, as float64 arrays and labels: frames, records, columns and mappings.

Names are matched here, once, at the door. Nothing in this folder knows what a composition is.
"""

from ._formulas import (
    Expression,
    column_hint,
    named_columns,
    pick_columns,
    read_formula,
    with_terms,
)
from ._matching import aligned, as_groups, by_key, categories_used, encode, first_index, read_labels
from ._named import are_placeholders, as_column, as_pandas, is_native, labels_of, no_labels
from ._table import Table, as_table, check_probabilities, first_row, frozen
from ._units import is_unit, power_of_ten, same_units, spelt, split_name, usual_name
