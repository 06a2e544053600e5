"""How the rows of each class divide among the fields of a diagram."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Sample, unused_name
from dirichkern.diagrams import Diagram
from dirichkern.runtime.arrays import Ints
from dirichkern.smoothing.inference import Design


def shares_by_class(
    sample: Sample,
    codes: Ints,
    classes: Sequence[Hashable],
    diagram: Diagram,
    columns: Sequence[int],
    alpha: float,
) -> pd.DataFrame:
    """Tabulate the rows in which the diagram's parts, at `columns`, are measured and not all 0."""
    x, names = sample.x[:, list(columns)], list(diagram.fields)
    usable, fields = sample.measured(columns) & x.any(axis=1), np.full(len(x), -1)
    found = pd.Index(diagram.classify(x[usable]), dtype=object, tupleize_cols=False)
    fields[usable] = pd.Index(names).get_indexer(found) % (len(names) + 1)
    names += [unused_name("unclassified", names)] * bool((fields == len(names)).any())
    table = np.full((len(classes), len(names), 3), np.nan)
    for code in np.unique(codes[usable]):
        mine = usable & (codes == code)
        rows = sample.take(mine).rows()
        design = Design(rows)
        for field in range(len(names)):
            hits = (fields[mine] == field).astype(float)
            table[code, field] = rows.w @ hits, *design.share_interval(hits, alpha)
    keys = [(label, name) for label in classes for name in names]
    index = pd.MultiIndex.from_tuples(keys, names=["class", "field"])
    return pd.DataFrame(table.reshape(-1, 3), index, ["observed", "ci_lower", "ci_upper"])
