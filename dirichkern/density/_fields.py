"""The mass in each field of a diagram."""

import numpy as np
import pandas as pd

from dirichkern._types import Floats, Ints
from dirichkern.diagrams import Diagram
from dirichkern.inference import Design
from dirichkern.simplex import Rows, unused_name


def field_shares(
    diagram: Diagram,
    order: list[int],
    s: Floats,
    masses: Floats,
    rows: Rows,
    alpha: float,
) -> pd.DataFrame:
    """Tabulate the `masses` at the nodes `s`, whose columns `order` are the diagram's parts.

    The intervals are those of the share of the `rows`, as they were measured.
    """
    names = list(diagram.fields)

    def codes(x: Floats) -> Ints:
        found = pd.Index(diagram.classify(x[:, order]), dtype=object, tupleize_cols=False)
        return np.asarray(pd.Index(names).get_indexer(found) % (len(names) + 1))

    def shares(x: Floats, w: Floats) -> Floats:
        return np.asarray(np.bincount(codes(x), w, len(names) + 1) / w.sum())

    design, held, estimate = Design(rows), codes(rows.x), shares(s, masses)
    lower, upper = np.transpose(
        [design.share_interval((held == k).astype(float), alpha) for k in range(len(estimate))]
    )
    table = pd.DataFrame(
        {
            "probability": estimate,
            "ci_lower": np.minimum(lower, estimate),
            "ci_upper": np.maximum(upper, estimate),
            "observed": shares(rows.x, rows.w),
        },
        pd.Index([*names, unused_name("unclassified", names)], name="field"),
    )
    return table if table[["probability", "observed"]].iloc[-1].any() else table.iloc[:-1]
