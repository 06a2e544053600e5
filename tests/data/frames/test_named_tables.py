"""What has names is matched by them, whichever library it comes from."""

import subprocess
import sys
from collections import namedtuple

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from oracles import log_density
from scipy.stats import dirichlet

import dirichkern as dk

PARTS = ["sand", "silt", "clay"]
X = np.random.default_rng(2).dirichlet([4, 3, 2], 12)
Y, W = np.array(["b", "a"] * 6), np.arange(1.0, 13)
IDS = [f"S{k}" for k in range(12)]
DATA = pd.DataFrame(X, columns=PARTS)
S = np.array([[0.7, 0.2, 0.1], [0.1, 0.3, 0.6]])
POINTS = pd.DataFrame(S, columns=PARTS)[["clay", "sand", "silt"]]
Model = dk.DirichletKernelDiscriminant


def array(frame):
    return xr.DataArray(frame.to_numpy(), dims=["row", "part"], coords={"part": list(frame)})


TABLES = {
    "polars": lambda f: pl.DataFrame(f.to_dict("list")),
    "lazy": lambda f: pl.LazyFrame(f.to_dict("list")),
    "struct": lambda f: pl.DataFrame(f.to_dict("list")).to_struct(),
    "arrow": lambda f: pa.table(f.to_dict("list")),
    "arrow with an index": lambda f: pa.Table.from_pandas(f.set_axis(IDS[: len(f)])),
    "batch": lambda f: pa.record_batch(f.to_dict("list")),
    "dask": lambda f: dd.from_pandas(f, npartitions=2),
    "DataArray": array,
    "transposed": lambda f: array(f).T,
    "both labelled": lambda f: array(f).assign_coords(row=IDS[: len(f)]).T,
    "Dataset": lambda f: array(f).to_dataset("part"),
    "structured": lambda f: f.to_records(index=False),
    "dicts": lambda f: f.to_dict("records"),
    "named tuples": lambda f: list(f.itertuples(index=False)),
    "rows": lambda f: [row for _, row in f.iterrows()],
}
COLUMNS = {
    "polars": pl.Series,
    "polars frame": lambda v: pl.LazyFrame({"v": v}),
    "arrow": pa.array,
    "chunked": lambda v: pa.chunked_array([v[:5], v[5:]]),
    "dask": lambda v: dd.from_pandas(pd.Series(v), npartitions=2),
    "xarray": xr.DataArray,
}
tables = pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)


def share_of_a(w=1.0, keep=slice(None)):
    kernels = (w * np.array([dirichlet.pdf(X.T, s / 0.1 + 1) for s in S]))[:, keep]
    return kernels[:, Y[keep] == "a"].sum(axis=1) / kernels.sum(axis=1)


@tables
def test_data_and_points(table):
    res = dk.DirichletKernelDensity(table(DATA)).fit(0.1)
    assert res.part_names == PARTS
    assert_allclose(res.logpdf(table(POINTS)), log_density(S, X, 0.1))
    classes = Model(Y, table(DATA)).fit(0.1)
    assert_allclose(classes.predict_proba(table(POINTS))["a"], share_of_a())
    with pytest.raises(ValueError, match="lacks the column 'clay'"):
        res.pdf(table(POINTS.rename(columns={"clay": "mud"})))


@tables
def test_streams_with_a_column_of_weights(table):
    rows = DATA.assign(mass=W)
    streams = {"a": table(rows[Y == "a"]), "b": table(rows[Y == "b"].iloc[:, ::-1])}
    model = Model.from_streams(streams, W[Y == "a"].sum() / W.sum(), weights="mass")
    assert_allclose(model.fit(0.1).predict_proba(S)["a"], share_of_a(W))


@tables
def test_the_classifier_checks_the_names(table):
    classifier = dk.DirichletKernelClassifier(0.1).fit(table(DATA), pa.array(Y), pl.Series(W / 7))
    assert_allclose(classifier.predict_proba(table(POINTS[PARTS]))[:, 0], share_of_a(W))
    with pytest.raises(ValueError, match="same order"):
        classifier.predict(table(POINTS))


@pytest.mark.parametrize("column", COLUMNS.values(), ids=COLUMNS)
def test_labels_weights_and_groups(column):
    res = Model(column(Y), DATA, weights=column(W)).fit(0.1, groups=column(np.arange(12) // 3))
    assert res.classes == ["a", "b"]
    assert_allclose(res.predict_proba(S)["a"], share_of_a(W))
    curves = [dk.TrompCurve(f(Y), f(W)).fit(0.1).predict(f(W)) for f in (column, np.array)]
    assert isinstance(curves[0], np.ndarray)
    assert_allclose(*curves)


@pytest.mark.parametrize(
    "point",
    [
        namedtuple("Point", POINTS.columns)(*POINTS.iloc[0]),
        POINTS.to_records(index=False)[0],
        array(POINTS)[0],
        array(POINTS).to_dataset("part").isel(row=0),
        pl.Series(S[0]),
        pl.DataFrame(S[:1]),
    ],
    ids=range(6),
)
def test_one_point(point):
    res = dk.DirichletKernelDensity(DATA).fit(0.1)
    assert_allclose(res.logpdf(point), log_density(S[:1], X, 0.1))


def test_apply_gives_one_number_for_each_row():
    found = POINTS.apply(dk.DirichletKernelDensity(DATA).fit(0.1).logpdf, axis=1)
    assert_allclose(found, log_density(S, X, 0.1)[:, None])


def test_rows_are_matched_by_their_labels_if_they_have_any():
    def fit(data, weights):
        return dk.DirichletKernelDensity(data, weights=weights).fit(0.1).logpdf(S)

    expected, labelled = log_density(S, X, 0.1, W), xr.DataArray(W, coords={"row": IDS})
    assert_allclose(fit(DATA.set_axis(IDS), labelled[::-1]), expected)
    assert_allclose(fit(DATA.set_axis(IDS), dict(zip(IDS[::-1], W[::-1], strict=True))), expected)
    assert_allclose(fit(array(DATA).assign_coords(row=IDS), labelled[::-1]), expected)
    assert_allclose(fit(DATA[::-1], pl.Series(W[::-1])), expected)
    assert_allclose(fit(pl.from_pandas(DATA), pd.Series(W, range(11, -1, -1))), expected)
    with pytest.warns(dk.DataWarning, match="index of weights lacks.*by position"):
        assert_allclose(fit(DATA, labelled), expected)


@pytest.mark.parametrize(
    "column",
    [
        lambda v: pl.Series(v, dtype=pl.Categorical),
        lambda v: pl.Series(v, dtype=pl.Enum(["b", "a", "unused"])),
        lambda v: pa.array(v).dictionary_encode(),
    ],
)
def test_a_null_is_a_missing_value(column):
    labels, weights = column([None, *Y[1:].tolist()]), pl.Series([1, None, *range(3, 13)])
    with pytest.raises(ValueError, match="endog has missing values in 1 row, first at row 0"):
        Model(labels, DATA)
    res = Model(labels, DATA, weights=weights, missing="drop").fit(0.1)
    assert res.classes == ["a", "b"]
    assert_allclose(res.predict_proba(S)["a"], share_of_a(W, slice(2, None)))


def test_a_bad_cell_is_named():
    with pytest.raises(ValueError, match=r"missing.*row 1, column 'b'"):
        dk.compare_estimators(pa.table({"a": [1, 2], "b": [1, None]}))
    with pytest.raises(ValueError, match=r"text.*row 0, column 'b'"):
        dk.DirichletKernelDensity(pl.DataFrame({"a": [1, 2], "b": ["x", "y"]}))


@pytest.mark.parametrize(
    "named",
    [
        lambda d: pl.DataFrame([d]),
        lambda d: pa.table({"name": list(d), "value": list(d.values())}),
        lambda d: xr.DataArray(list(d.values()), coords={"name": list(d)}),
        lambda d: namedtuple("Values", d)(**d),
    ],
)
def test_priors_and_scale(named):
    model = Model(Y, DATA, priors=named({"b": 0.9, "a": 0.1}))
    res = model.fit(0.1, scale=named({"clay": 3.0, "sand": 1.0, "silt": 2.0}))
    assert_allclose(res.priors, [0.1, 0.9])
    assert_allclose(res.rescaling["divisor"], [1, 2, 3])


def test_names_that_cannot_be_matched_warn():
    res, expected = dk.DirichletKernelDensity(X).fit(0.1), log_density(S, X, 0.1)
    with pytest.warns(dk.DataWarning, match="'sand', 'silt', 'clay'.*matched by position"):
        assert_allclose(res.logpdf(POINTS[PARTS]), expected)
    assert_allclose(res.logpdf(pd.DataFrame(S)), expected)
    with pytest.raises(ValueError, match="lacks the column 'x3'"):
        res.pdf({"x2": 1, "x1": 2, "other": 3})
    with pytest.warns(dk.DataWarning, match=r"streams\['a'\] has no column names"):
        Model.from_streams({"a": X, "b": pl.from_pandas(DATA)}, 0.5)
    with pytest.warns(dk.DataWarning, match="priors has the names 'p', 'q'.*by position"):
        Model(Y, DATA, priors=pl.DataFrame({"p": [1], "q": [2]}))
    with pytest.warns(dk.DataWarning, match="Either dimension"):
        dk.DirichletKernelDensity(array(DATA[:2].mul([1, 9], axis=0)).assign_coords(row=IDS[:2]))


def test_a_curve_finds_its_property():
    res = dk.TrompCurve(Y, pl.Series("sand", X[:, 0])).fit(0.1)
    assert_allclose(res.predict(pl.from_pandas(POINTS)), res.predict(S[:, 0]))
    with pytest.warns(dk.DataWarning, match="'clay', which is taken as.*'sand'"):
        res.predict(POINTS[["clay"]])


def test_a_mixture_keeps_the_names_of_its_parts():
    rows = pd.DataFrame([[4, 1, 2], [1, 3, 2]], ["p", "q"], PARTS)
    mixture = dk.DirichletMixture(pd.Series({"q": 0.6, "p": 0.4}), rows)
    expected = 0.4 * dirichlet.pdf(S.T, [4, 1, 2]) + 0.6 * dirichlet.pdf(S.T, [1, 3, 2])
    assert_allclose(mixture.pdf(pl.from_pandas(POINTS)), expected)
    reference = dk.DirichletKernelDensity(DATA).fit(0.1).reference
    assert_allclose(reference.pdf(POINTS), reference.pdf(S))
    assert_allclose(dk.asymptotics.a_b(TABLES["lazy"](POINTS), 0.1), dk.asymptotics.a_b(S, 0.1))


def test_polars_needs_no_pyarrow_and_arrays_need_no_narwhals():
    code = """
import sys
sys.modules["pyarrow"] = None
import dirichkern as dk
dk.DirichletKernelDensity([[1, 2], [2, 1]], weights=[1, 2]).fit(0.1).pdf([1, 1])
assert not {"narwhals.stable.v2", "dask", "xarray"} & set(sys.modules)
import polars as pl
labels = pl.Series(["a", "b", None], dtype=pl.Categorical)
table = pl.LazyFrame({"p": [1, 2, None], "q": [2.0, 1.0, 1.0]})
assert dk.DirichletKernelDiscriminant(labels, table, missing="drop").fit(0.1).part_names[0] == "p"
"""
    subprocess.run([sys.executable, "-c", code], check=True)
