import copy
import datetime
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dirichkern as dk
from dirichkern.models.density.plain import _data, _fitting
from dirichkern.models.discriminant import _fit

FILES = Path(__file__).parents[1] / "files"
KINDS = ["density", "discriminant", "tromp_curve"]


def fit(kind):
    rng = np.random.default_rng(0)
    x = pd.DataFrame(
        rng.dirichlet([2, 3, 4, 1], 80).round(2), columns=["<2um", "Fe, total (%)", 3, ("a", 1)]
    )
    labels, w = (
        np.where(x["<2um"] + rng.normal(0, 0.05, 80) > 0.2, "ore", "waste"),
        rng.lognormal(size=80),
    )
    if kind == "density":
        return dk.DirichletKernelDensity(x, weights=w, freq_weights=1 + np.arange(80) % 2).fit(
            correction="jln"
        )
    if kind == "discriminant":
        return dk.DirichletKernelDiscriminant(labels, x, weights=w, priors="equal").fit(
            groups=np.arange(80) // 2
        )
    return dk.TrompCurve(labels, 1 + 100 * x["<2um"], weights=w, log=True).fit()


def numbers(res):
    if isinstance(res, dk.TrompCurveResults):
        return np.hstack(
            [
                res.bw,
                res.cut_point,
                res.predict([10, 25]),
                res.conf_int([10, 25]).to_numpy().ravel(),
            ]
        )
    points = [[0.2, 0.3, 0.4, 0.1], [0.1, 0.4, 0.5, 0]]
    if isinstance(res, dk.DirichletKernelDensityResults):
        return np.hstack(
            [res.bw, res.miae().value, res.pdf(points), res.conf_int(points).to_numpy().ravel()]
        )
    return np.hstack(
        [res.bw, res.predict_proba(points)["ore"], res.conf_int(points, "ore").to_numpy().ravel()]
    )


@pytest.fixture(scope="module", params=KINDS)
def result(request):
    return fit(request.param)


def test_loading_gives_the_same_without_choosing_again(result, tmp_path, monkeypatch):
    result.save(tmp_path / "fit")
    expected = numbers(result), str(result.summary())
    for module, name in ((_fitting, "choose_bandwidth"), (_data, "fit_reference"), (_fit, "tune")):
        monkeypatch.delattr(module, name)
    loaded = dk.load(tmp_path / "fit")
    assert_allclose(numbers(loaded), expected[0], rtol=1e-12)
    assert str(loaded.summary()) == expected[1]
    assert loaded.bw_selection == result.bw_selection
    assert [path.name for path in tmp_path.iterdir()] == ["fit"]
    with np.load(tmp_path / "fit", allow_pickle=False) as archive:
        assert all(archive[key].dtype != object for key in archive)


def test_pickle_and_deep_copy(result):
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert_array_equal(numbers(twin), numbers(result))


@pytest.mark.parametrize("kind", ["discriminant", "regression"])
def test_a_result_pickles_after_it_has_been_used(kind):
    def limits(res):
        return res.conf_int([[2, 3, 5]], *label, covariates={"size": 30.0, "cell": "north"})

    used, label = dk.load(FILES / f"{kind}_v2.npz"), ["ore"] * (kind == "discriminant")
    expected, _ = limits(used), used.summary()
    assert_array_equal(limits(pickle.loads(pickle.dumps(used))), expected)


@pytest.mark.parametrize(
    "labels",
    [
        (True, False),
        (1, "1"),
        (0.5, np.inf),
        (("a", 1), ("a", (2, None))),
        (b"x", datetime.date(2020, 1, 2)),
        (pd.Timestamp("2020-01-01"), pd.Timestamp("2021-01-01 12:00:00.000000001")),
        (pd.Interval(0, 1.5), pd.Interval(1.5, 3)),
    ],
    ids=range(7),
)
def test_labels_keep_their_types(tmp_path, labels):
    res = dk.DirichletKernelDiscriminant(list(labels), [[1, 2], [2, 1]]).fit(0.1)
    res.save(tmp_path / "fit.npz")
    assert [(type(c), c) for c in dk.load(tmp_path / "fit.npz").classes] == [
        (type(c), c) for c in res.classes
    ]


def test_a_failed_save_leaves_the_old_file(fitted, tmp_path, monkeypatch):
    def fail(file, **_):
        file.write(b"half")
        raise OSError("disk full")

    path = tmp_path / "fit.npz"
    path.write_text("old")
    with pytest.raises(TypeError, match="frozenset, which a saved file cannot hold"):
        dk.DirichletKernelDiscriminant([frozenset("a"), frozenset("b")], [[1, 2], [2, 1]]).fit(
            0.1
        ).save(path)
    monkeypatch.setattr(np, "savez_compressed", fail)
    with pytest.raises(OSError, match="disk full"):
        fitted.save(path)
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


def test_damaged_and_newer_files(tmp_path):
    whole, path = (FILES / "density_v1.npz").read_bytes(), tmp_path / "fit.npz"
    middle = len(whole) // 2
    for content in (
        b"",
        b"a,b\n1,2",
        whole[:middle],
        whole[:middle] + bytes(40) + whole[middle + 40 :],
    ):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="damaged, or is not a saved dirichkern result"):
            dk.load(path)
    with np.load(FILES / "density_v1.npz") as archive:
        members = dict(archive)
    for change, message in (
        ({"format_version": 99}, "version 99, newer.*Upgrade"),
        ({"x": members["x"][:5]}, "weights do not match"),
        ({"x": np.array([None])}, "damaged"),
    ):
        np.savez(path, **(members | change))
        with pytest.raises(ValueError, match=message):
            dk.load(path)
