"""The verbs that every model shares. A new model joins by a line in CASES."""

import inspect
import pickle
import pkgutil
import re
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from importlib import import_module
from operator import methodcaller
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from pandas.testing import assert_frame_equal, assert_index_equal, assert_series_equal
from scipy.special import expit
from statsmodels.iolib.summary import Summary
from warned import of_a_gap

import dirichkern as dk
from dirichkern.models.base import Model, Results

LIMITS = ["ci_lower", "ci_upper"]


def simulated(n, seed):
    """Return a raw table, with unsorted row names and more columns than any model uses."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(100 * rng.dirichlet([2, 3, 4, 4], n), columns=["Na", "K", "Fe", "Mg"])
    table["kind"] = np.where(rng.random(n) < expit((table["Fe"] - 30) / 8), "dark", "pale")
    table["pH"] = 5 + table["Mg"] / 20 + rng.normal(0, 0.2, n)
    table["size"] = rng.uniform(10, 200, n)
    coarse = 0.15 + 0.85 * expit((table["size"] - 100) / 20)
    table["stream"] = np.where(rng.random(n) < coarse, "coarse", "fine")
    table["mass"] = rng.uniform(1, 2, n)
    return table.set_axis([f"S-{k}" for k in rng.permutation(n)])


ROWS = simulated(60, 0)
WITH_ZEROS = ROWS.assign(Mg=ROWS["Mg"].mask(np.arange(len(ROWS)) % 5 == 0, 0))
NEW = simulated(7, 1).assign(size=[70.0, 30, 150, 90, 110, 50, 130])
CLASSES = pd.DataFrame(
    {
        "size": [20.0, 45, 65, 90, 125, 160, 190],
        "coarse": [3.0, 4, 5, 9, 14, 18, 20],
        "fine": [17.0, 15, 12, 9, 4, 1, 0.5],
    }
)
MASSES = CLASSES.melt("size", var_name="stream", value_name="mass").rename("M-{}".format)
TERMS = "I(Na + K) + Fe + Mg"


def parts(table):
    """Return what TERMS stands for."""
    return table[["Fe", "Mg"]].assign(**{"I(Na + K)": table["Na"] + table["K"]}).iloc[:, [2, 0, 1]]


class Case(NamedTuple):
    """A `model` of a raw `table`, the same model `built` by hand, and how to `fit` either.

    `points` takes from a raw table what the model built by hand predicts from.
    """

    table: pd.DataFrame
    model: Model
    built: Model
    fit: Callable
    points: Callable = parts
    #: A table of masses has no sampling intervals.
    has_band: bool = True


def density(fit, table=ROWS, **options):
    model = dk.DirichletKernelDensity.from_formula(TERMS, table, **options)
    return Case(table, model, dk.DirichletKernelDensity(parts(table), **options), fit)


def conditional(kind, response, fit):
    model = kind.from_formula(f"{response} ~ {TERMS}", ROWS, weights="mass")
    return Case(ROWS, model, kind(ROWS[response], parts(ROWS), weights=ROWS["mass"]), fit)


def curve(table, fit, has_band=True):
    model = dk.TrompCurve.from_formula("stream ~ size", table, weights="mass")
    built = dk.TrompCurve(table["stream"], table["size"], weights=table["mass"])
    return Case(table, model, built, fit, lambda rows: rows["size"], has_band)


def class_table(fit, has_band=True):
    """`from_table` has no formula, so it is compared with the formula of its long form."""
    model = dk.TrompCurve.from_table(CLASSES["size"], CLASSES["coarse"], CLASSES["fine"])
    return Case(CLASSES, model, curve(MASSES, fit).model, fit, lambda rows: rows["size"], has_band)


def fit(*args, **options):
    return methodcaller("fit", *args, **options)


CASES = {
    "density": lambda: density(fit(0.05)),
    "corrected density": lambda: density(fit(0.1, correction="ts")),
    "blend": lambda: density(methodcaller("fit_blend", 0.05)),
    "faces": lambda: density(fit(0.05), WITH_ZEROS, zeros="faces"),
    "discriminant": lambda: conditional(dk.DirichletKernelDiscriminant, "kind", fit(0.05)),
    "local logistic": lambda: conditional(
        dk.DirichletKernelDiscriminant, "kind", fit(0.2, degree=1)
    ),
    "blend of classifiers": lambda: conditional(
        dk.DirichletKernelDiscriminant, "kind", methodcaller("fit_blend", 0.05)
    ),
    "regression": lambda: conditional(dk.DirichletKernelRegression, "pH", fit(0.1)),
    "particles": lambda: curve(ROWS, fit(0.1, degree=1)),
    "masses": lambda: curve(MASSES, fit(), has_band=False),
    "class table": lambda: class_table(fit(), has_band=False),
    "parametric": lambda: curve(ROWS, lambda model: model.fit(0.1).parametric("logistic")),
    "parametric table": lambda: class_table(lambda model: model.fit().parametric("whiten")),
}


@cache
def prepared(name):
    case = CASES[name]()
    return case, case.fit(case.model)


@pytest.fixture(params=CASES)
def name(request):
    return request.param


@pytest.fixture
def case(name):
    return prepared(name)[0]


@pytest.fixture
def res(name):
    return prepared(name)[1]


def frame(res, *points):
    return res.get_prediction(*points).summary_frame()


def concrete_subclasses(base):
    for module in pkgutil.walk_packages(dk.__path__, "dirichkern."):
        if module.name != "dirichkern.__main__":
            import_module(module.name)
    found, waiting = set(), base.__subclasses__()
    while waiting:
        found.add(kind := waiting.pop())
        waiting += kind.__subclasses__()
    return {
        k for k in found if k.__module__.startswith("dirichkern.") and not inspect.isabstract(k)
    }


def test_every_model_is_among_the_cases():
    assert {type(prepared(name)[0].model) for name in CASES} == concrete_subclasses(Model)


def test_every_kind_of_results_is_among_the_cases():
    assert {type(prepared(name)[1]) for name in CASES} == concrete_subclasses(Results)


def test_a_formula_equals_the_constructor_and_predicts_from_the_raw_table(case, res):
    built = case.fit(pickle.loads(pickle.dumps(case.built)))
    assert type(built) is type(res)
    assert_series_equal(res.predict(NEW), built.predict(case.points(NEW)), rtol=1e-9)
    assert_frame_equal(frame(res, NEW), frame(built, case.points(NEW)), rtol=1e-9)
    assert_index_equal(res.predict(NEW).index, NEW.index, exact=False)
    assert_series_equal(res.predict(NEW.iloc[:, ::-1]), res.predict(NEW))
    assert res.predict(NEW).nunique() > 1


def test_without_points_a_prediction_is_at_the_own_rows(case, res):
    assert_index_equal(res.predict().index, case.table.index, exact=False)
    assert_series_equal(res.predict(), res.predict(case.table), rtol=1e-9, check_index_type=False)
    assert_frame_equal(frame(res), frame(res, case.table), rtol=1e-7, check_index_type=False)


def test_a_prediction_agrees_with_predict_and_conf_int(res):
    prediction = res.get_prediction(points=None)
    found = prediction.summary_frame(alpha=0.1)
    assert_series_equal(found["predicted"], res.predict(points=None), check_names=False)
    assert_series_equal(found["predicted"], prediction.predicted)
    assert_frame_equal(found[LIMITS], prediction.conf_int(alpha=0.1))
    # A parametric fit's conf_int is that of its parameters, as in statsmodels.
    if not isinstance(res, dk.ParametricTrompResults):
        assert_frame_equal(found[LIMITS], res.conf_int(alpha=0.1))


def test_points_is_a_keyword(res):
    assert_series_equal(res.predict(points=NEW), res.predict(NEW))
    assert_frame_equal(res.get_prediction(points=NEW).summary_frame(), frame(res, NEW))
    if not isinstance(res, dk.ParametricTrompResults):
        assert_frame_equal(res.conf_int(points=NEW), frame(res, NEW)[LIMITS])


def test_intervals_are_95_percent_and_narrow_with_alpha(case, res):
    prediction = res.get_prediction(NEW)
    wide, narrow = prediction.summary_frame()[LIMITS], prediction.conf_int(0.3)
    assert_frame_equal(wide, prediction.conf_int(0.05))
    if case.has_band:
        nested = wide["ci_lower"], narrow["ci_lower"], narrow["ci_upper"], wide["ci_upper"]
        assert (np.diff(nested, axis=0) >= 0).all()
        assert (np.diff(narrow) < np.diff(wide)).any()
    else:
        assert wide.isna().all(axis=None)


def test_a_row_with_a_gap_is_missing_and_leaves_the_others_alone(res):
    gappy = NEW.copy()
    gappy.loc[NEW.index[2], ["K", "size"]] = np.nan
    # A Tromp curve has no parts, and passes over a missing size in silence.
    with of_a_gap(NEW.index[2]) if hasattr(res, "part_names") else nullcontext():
        found = frame(res, gappy)[["predicted", *LIMITS]]
    whole = frame(res, NEW)[["predicted", *LIMITS]]
    assert found.iloc[2].isna().all()
    assert_frame_equal(found.drop(NEW.index[2]), whole.drop(NEW.index[2]), check_dtype=False)


def test_plot_returns_what_it_drew_on(res):
    ax = res.plot()
    assert isinstance(ax, Axes)
    assert ax.has_data()
    assert plt.get_fignums() == [ax.figure.number]


def test_the_number_in_summary_is_a_significance_level(case, res):
    usual, other = res.summary(), res.summary(0.1)
    assert isinstance(usual, Summary)
    assert str(other) == str(res.summary(alpha=0.1))
    if case.has_band:
        assert re.search(r"95%|\[0\.025", str(usual))
        assert re.search(r"90%|\[0\.05\b", str(other))
        assert not re.search(r"95% (confidence|interval)|\[0\.025", str(other))
        assert str(other) != str(usual)


def test_a_saved_fit_is_the_same(case, res, tmp_path):
    res.save(tmp_path / "fit.npz")
    loaded = dk.load(tmp_path / "fit.npz")
    assert type(loaded) is type(res)
    assert_series_equal(loaded.predict(case.points(NEW)), res.predict(NEW), rtol=1e-12)
    assert_frame_equal(frame(loaded, case.points(NEW)), frame(res, NEW), rtol=1e-9)
    assert_series_equal(loaded.predict(), res.predict(), rtol=1e-12)
    assert str(loaded.summary()) == str(res.summary())


def test_a_pickled_fit_still_predicts_from_the_raw_table(res):
    copy = pickle.loads(pickle.dumps(res))
    assert_frame_equal(frame(copy, NEW), frame(res, NEW), rtol=1e-12)
    assert_series_equal(copy.predict(), res.predict(), rtol=1e-12)
