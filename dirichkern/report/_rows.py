"""The data's rows or new samples, each with its results."""

from contextlib import nullcontext

import numpy as np
import pandas as pd

from dirichkern.data.frames import first_row, is_native, with_terms
from dirichkern.data.simplex import Points, unused_name, with_covariates
from dirichkern.diagrams import columns_of
from dirichkern.models.base import CompositionResults, sample_of
from dirichkern.models.density import DirichletKernelDensityResults
from dirichkern.models.discriminant import DirichletKernelDiscriminantResults
from dirichkern.models.regression import DirichletKernelRegressionResults, response_of
from dirichkern.models.tromp import TrompCurveResults, property_values, without_bypass
from dirichkern.runtime import DataWarning, listing, local_options, warn
from dirichkern.runtime.arrays import Bools
from ._matching import in_order_of
from ._options import Fitted, ReportOptions

# Summing every row at every row is quadratic. Past this many, the sums are over fine cells.
_EXACT_ROWS = 20_000


def rows_table(result: Fitted, rows: pd.DataFrame, options: ReportOptions) -> pd.DataFrame:
    """Return the index and the columns of `rows`, followed by the results."""
    # A formula's terms may be computed from the columns.
    given, rows = rows, with_terms(rows, sample_of(result).layout.expressions, "rows")
    with local_options(exact=False) if len(rows) > _EXACT_ROWS else nullcontext():
        if isinstance(result, DirichletKernelDensityResults):
            found = _density(result, rows, options.alpha)
        elif isinstance(result, DirichletKernelRegressionResults):
            found = _regression(result, rows)
        elif isinstance(result, TrompCurveResults):
            found = _curve(result, rows, options.alpha)
        else:
            found = _own_classes(result, _known_levels(result, rows))
    return _beside(given, found | _gaps(result, rows, "rows") | _fields(result, rows, options))


def unknowns_table(result: Fitted, rows: pd.DataFrame, options: ReportOptions) -> pd.DataFrame:
    """Return the index and the columns of new samples, followed by what is predicted of each."""
    if isinstance(result, TrompCurveResults) and "partition" in rows:
        return _beside(rows, {})
    given, rows = rows, _known_levels(result, rows)
    if (unseen := rows.isna() & given.notna()).any(axis=None):
        warn(
            f"{listing(unseen.columns[unseen.any()])} has a level that the fit never saw in "
            f"{first_row(unseen.any(axis=1).to_numpy(), rows.index)}, so there is no prediction. "
            "Check its spelling, or fit without that covariate.",
            DataWarning,
        )
    if isinstance(result, DirichletKernelRegressionResults):
        frame = result.get_prediction(rows).summary_frame(options.alpha)
        found = {str(name): column.to_numpy() for name, column in frame.items()}
    elif isinstance(result, DirichletKernelDiscriminantResults):
        found = _classes(result, rows)
        found |= _doubts(result, rows, options.alpha, pd.notna(found["predicted"]))
    else:
        raise TypeError(
            "unknowns=True is for a discriminant or a regression, or for what a curve's "
            "predict_products returns. For this fit, call get_prediction(rows).summary_frame()."
        )
    return _beside(given, found | _gaps(result, rows, "points") | _fields(result, rows, options))


def _gaps(result: Fitted, rows: pd.DataFrame, name: str) -> dict[str, np.ndarray]:
    if (sample := sample_of(result)).filled is None:
        return {}
    assert isinstance(result, CompositionResults)
    parts = _amounts(result, rows, name)[:, : sample.k_parts - (sample.layout.total is not None)]
    return {"parts not measured": np.isnan(parts).sum(axis=1)}


def _fields(result: Fitted, rows: pd.DataFrame, options: ReportOptions) -> dict[str, np.ndarray]:
    if not options.diagram:
        return {}
    assert isinstance(result, CompositionResults)
    columns = columns_of(options.diagram, sample_of(result).layout, options.parts)
    x = _amounts(result, rows)[:, columns]
    x[~x.any(axis=1)] = np.nan
    return {"field": np.asarray(options.diagram.classify(x))}


def _beside(rows: pd.DataFrame, found: dict[str, np.ndarray]) -> pd.DataFrame:
    names = ["row" if n is None or not is_native(rows.index) else n for n in rows.index.names]
    table = rows.reset_index(names=names, allow_duplicates=True)
    for name, values in found.items():
        table[unused_name(name, table.columns)] = values
    return table


def _amounts(result: CompositionResults, rows: pd.DataFrame, name: str = "rows") -> np.ndarray:
    """Return the parts as they were measured, with NaN for the gaps."""
    sample = sample_of(result)
    at = sample.layout.points(rows, name, gaps=sample.filled is not None)
    x = at.per_point(np.asarray(at.nodes))
    if at.gappy is not None:
        x[~at.valid] = at.gappy[:, : x.shape[1]]
    return x


def _density(
    result: DirichletKernelDensityResults, rows: pd.DataFrame, alpha: float
) -> dict[str, np.ndarray]:
    x, own = _amounts(result, rows), result.atypicality().to_numpy()
    atypicality = in_order_of(rows, sample_of(result), own[:, None])[:, 0]
    values = np.full((len(x), 3), np.nan)
    # The density of the interior says nothing of a row that lies on a face.
    wanted = sample_of(result).points(rows, "rows").valid
    if hasattr(result, "faces"):
        wanted = wanted & ~(x == 0).any(axis=1)
    if wanted.any() and not np.isnan(result.bw):
        frame = result.get_prediction(rows[wanted]).summary_frame(alpha)
        values[wanted] = frame[["predicted", "ci_lower", "ci_upper"]]
    found = dict(zip(("density", "ci_lower", "ci_upper"), values.T, strict=True))
    return found | {"atypicality": atypicality}


def _regression(
    result: DirichletKernelRegressionResults, rows: pd.DataFrame
) -> dict[str, np.ndarray]:
    own = np.column_stack([result.fittedvalues, result.resid])
    fitted, residual = in_order_of(rows, sample_of(result), own, response_of(result)).T
    return {"fitted": fitted, "residual": residual}


def _known_levels(result: Fitted, rows: pd.DataFrame) -> pd.DataFrame:
    for covariate in sample_of(result).covariates:
        if covariate.levels and covariate.name in rows:
            # A row without a class may have a level that the fit never saw.
            rows = rows.copy()
            rows[covariate.name] = rows[covariate.name].where(
                rows[covariate.name].isin(covariate.levels)
            )
    return rows


def _by_class(word: str, values: pd.DataFrame) -> dict[str, np.ndarray]:
    found: dict[str, np.ndarray] = {}
    for name, column in values.items():
        found[unused_name(f"{word} {name}", found)] = column.to_numpy()
    return found


def _classes(
    result: DirichletKernelDiscriminantResults, rows: pd.DataFrame
) -> dict[str, np.ndarray]:
    probabilities = result.predict_proba(rows)
    found, p = _by_class("probability", probabilities), probabilities.to_numpy()
    labels = np.fromiter([*result.classes, None], object)
    return found | {"predicted": labels[np.where(np.isnan(p[:, 0]), -1, p.argmax(axis=1))]}


def _own_classes(
    result: DirichletKernelDiscriminantResults, rows: pd.DataFrame
) -> dict[str, np.ndarray]:
    """Return the same for the fitted table, whose unusable rows the summary has counted."""
    sample = sample_of(result)
    valid = with_covariates(sample.points(rows, "rows"), rows, sample.covariates, None).valid
    at = Points(np.empty((0, 0)), valid, None)
    return {name: at.per_point(values) for name, values in _classes(result, rows[valid]).items()}


def _doubts(
    result: DirichletKernelDiscriminantResults, rows: pd.DataFrame, alpha: float, known: Bools
) -> dict[str, np.ndarray]:
    """Return the set and the atypicality of the rows. Only those `known` have a prediction."""
    names, atypicality = np.array([str(name) for name in result.classes]), result.atypicality(rows)
    sets = ["; ".join(names[kept]) for kept in result.predict_set(rows, alpha).to_numpy()]
    least = atypicality.min(axis=1).to_numpy()
    return {
        "set": pd.Series(sets, dtype=object).where(known).to_numpy(),
        **_by_class("atypicality", atypicality),
        "unlike every class": pd.Series(least > 1 - alpha, dtype=object).where(known).to_numpy(),
    }


def _curve(result: TrompCurveResults, rows: pd.DataFrame, alpha: float) -> dict[str, np.ndarray]:
    name = sample_of(result).layout.names[0]
    values = property_values(result, rows[name] if name in rows else rows.iloc[:, 0]).to_numpy()
    band = result.conf_int(values, alpha).dropna(axis=1, how="all")
    found = {"partition": np.asarray(result.predict(values))}
    found |= {str(key): column.to_numpy() for key, column in band.items()}
    return found | {"corrected": without_bypass(result, found["partition"])}
