"""Which parts tell the classes apart, and the triangle that is shown by default."""

import math
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose
from oracles import close, log_density
from pandas.testing import assert_frame_equal
from scipy.special import softmax
from simulated import KINDS, assays, basalts, sites

import dirichkern as dk
from dirichkern.models.discriminant import _parts
from dirichkern.report import _figures, _page

Model = dk.DirichletKernelDiscriminant
Y, X = basalts(90, 0, k_parts=5, gap=2.5)
BW = 0.002


@pytest.fixture(scope="module")
def res():
    return Model(Y, X).fit(BW)


def corners(ax):
    return [ax.get_tlabel(), ax.get_llabel(), ax.get_rlabel()]


def slow_scores(y, table, parts, w, groups):
    """Return the Brier score and the accuracy of some parts, at the best of three bandwidths."""
    x, w, truth = close(table)[:, list(parts)], close(w), np.equal.outer(y, KINDS)
    x = close(x / (w @ x))
    spread = 4 * np.cov(np.sqrt(x).T, aweights=w, ddof=0).trace() / (len(parts) - 1)
    found = []
    for bw in np.array([1 / 8, 1 / 2, 2]) * spread * (w @ w) ** (2 / (len(parts) + 3)):
        logs = (x / bw) @ np.log(x).T + np.log(w)
        p = softmax(np.where(np.equal.outer(groups, groups), -np.inf, logs), axis=1) @ truth
        calls = np.eye(3)[p.argmax(axis=1)]
        # An accuracy is never less than that of the same calls dealt out at random.
        accuracy = max(w @ (calls * truth).sum(axis=1), (w @ calls) @ (w @ truth))
        found.append((w @ ((p - truth) ** 2).sum(axis=1), accuracy))
    return min(found)


@pytest.mark.parametrize("design", [False, True], ids=["rows", "weighted groups"])
def test_the_scores_equal_a_literal_leaving_out(design, res, rng):
    w, groups = np.ones(90), np.arange(90)
    if design:
        w, groups = rng.uniform(1, 4, 90), groups // 6
        res = Model(Y, X, weights=w, groups=groups).fit(BW)
    subsets = [*combinations(range(5), 2), *combinations(range(5), 3)]
    slow = {s: slow_scores(Y, X, s, w, groups) for s in subsets}
    triples = sorted((s for s in slow if len(s) == 3), key=slow.get)
    found = res.best_triangles()
    assert list(found) == ["parts", "nobs", "accuracy", "brier"]
    assert found["parts"].tolist() == [tuple(X.columns[list(s)]) for s in triples]
    # The sums are in single precision.
    assert_allclose(found[["brier", "accuracy"]], [slow[s] for s in triples], atol=1e-5)
    assert (found["nobs"] == 90).all()
    importance = {
        part: np.mean(
            [slow[tuple(k for k in s if k != j)][0] - slow[s][0] for s in triples if j in s]
        )
        for j, part in enumerate(X)
    }
    expected = pd.Series(importance).sort_values(ascending=False)
    assert list(res.rank_parts().index) == list(expected.index)
    assert_allclose(res.rank_parts()["importance"], expected, atol=1e-5)


def test_the_parts_that_differ_come_first_in_any_order_and_unit(res, rng):
    assert set(res.rank_parts().index[:2]) == {"TiO2", "K2O"}
    rows = rng.permutation(90)
    other = Model(Y[rows], 1e4 * X.iloc[rows, ::-1]).fit(0.1)
    assert_frame_equal(other.rank_parts(), res.rank_parts(), atol=1e-6)
    best = other.best_triangles(2)
    assert [parts[::-1] for parts in best["parts"]] == res.best_triangles()["parts"][:2].tolist()
    assert best.attrs["n_tried"] == math.comb(5, 3)


def test_parts_that_only_show_the_group_earn_nothing():
    y, x, site = sites(30, 4, 0)
    leaky, honest = (Model(y, x, groups=g).fit(0.01).best_triangles(1) for g in (None, site))
    # Guessing has the Brier score 0.5, which the best triangle can beat a little by luck.
    assert leaky["brier"][0] < 0.2 < 0.4 < honest["brier"][0]


def test_rows_without_the_three_parts_get_the_priors(rng):
    y, x = np.arange(60) % 2, rng.dirichlet([20] * 5, 60)
    x[y == 0, 0], x[y == 1, 1], x[:20, :3] = 0, 0, 0
    counts = np.where(np.arange(60) < 20, 1, 2)
    found = Model(y, close(x), freq_weights=counts).fit(0.1).best_triangles()
    assert sorted(found["nobs"]) == [80] + [100] * 9
    # The others are told apart by their zeros, and a guess has the Brier score 0.5.
    assert found.set_index("nobs").loc[80, "brier"] == pytest.approx(0.5 * 20 / 100, abs=1e-3)


@pytest.mark.parametrize("budget", [400, 100], ids=["all pairs", "pairs of the best parts"])
def test_among_26_parts_a_good_pair_is_found_within_the_budget(budget, rng, monkeypatch):
    # A smaller budget takes the same steps as the real one does with more parts.
    monkeypatch.setattr(_parts, "_MOST_SUBSETS", budget)
    y, logs = np.arange(60) % 3, rng.normal(0, 0.2, (60, 26))
    logs[:, 7] += y == 1
    logs[:, 22] += y == 2
    res = Model(y, pd.DataFrame(np.exp(logs))).fit(0.1)
    found = res.best_triangles(3)
    assert all({7, 22} < set(parts) for parts in found["parts"])
    assert budget <= found.attrs["n_tried"] < budget + 26
    assert set(res.rank_parts().index[:2]) == {7, 22}


def test_two_parts_or_a_top_of_none_are_refused(res):
    two = Model(Y, X[["SiO2", "K2O"]]).fit(BW)
    with pytest.raises(ValueError, match="needs three parts"):
        two.best_triangles()
    with pytest.raises(ValueError, match="top"):
        res.best_triangles(0)


def test_each_of_two_parts_is_worth_their_gain_over_the_priors():
    two = Model(Y, X[["SiO2", "K2O"]]).fit()
    gain = 1 - (two.priors**2).sum() - two.cross_validation().brier
    # The ranking tries three bandwidths, where the fit searches.
    assert two.rank_parts()["importance"].tolist() == pytest.approx([gain, gain], abs=0.02)


def held_out_accuracy(table):
    """Return the accuracy of the paper's classifier, with each row left out in turn."""
    x, right = table.to_numpy(), []
    for k, others in enumerate(~np.eye(len(Y), dtype=bool)):
        masks = [others & np.equal(Y, kind) for kind in KINDS]
        scores = [log_density(x[[k]], x[m], BW)[0] + np.log(m.sum()) for m in masks]
        right.append(KINDS[np.argmax(scores)] == Y[k])
    return np.mean(right)


@pytest.fixture(scope="module")
def accuracies(res):
    best = list(res.best_triangles(1)["parts"][0])
    return best, held_out_accuracy(X[best]), held_out_accuracy(X)


def test_the_default_triangle_separates_and_gives_its_own_accuracy(res, accuracies):
    best, alone, whole = accuracies
    assert {"TiO2", "K2O"} < set(best)
    assert alone > 0.9
    assert f"{alone:.0%}" != f"{whole:.0%}"
    for ax in res.plot_regions(steps=10), res.plot_tromp_map("arc", steps=10):
        assert sorted(corners(ax)) == sorted(name.replace("2", "₂") for name in best)
        texts = " ".join(text.get_text() for text in ax.findobj(Text))
        assert f"Accuracy {alone:.0%}, which that choice flatters; {whole:.0%} with all" in texts


def test_a_chosen_triangle_is_not_called_the_best(res):
    ax = res.plot_regions(["SiO2", "Al2O3", "MgO"], steps=10)
    assert sorted(corners(ax)) == ["Al₂O₃", "MgO", "SiO₂"]
    assert not any("best" in text.get_text() for text in ax.findobj(Text))


def test_a_trace_in_the_default_triangle_is_magnified():
    ore, table = assays(120, 0)
    res = Model(ore, table).fit(0.02)
    ax = res.plot_regions(steps=10)
    shown = dict((*label.split(" \N{MULTIPLICATION SIGN} "), "1")[:2] for label in corners(ax))
    means = pd.Series(close(table).mean(axis=0), table.columns)[list(shown)]
    assert shown["Au"] == f"{10 ** int(np.log10(means.max() / means['Au'])):,}"
    texts = " ".join(text.get_text() for text in ax.findobj(Text))
    assert int(re.search(r"Accuracy (\d+)%", texts)[1]) > 90
    assert list(res.part_names) == list(table)


def test_the_page_sets_the_best_triangle_beside_all_parts(res, accuracies, tmp_path, monkeypatch):
    # Drawing is slow, so the page gets blank figures under its captions.
    monkeypatch.setattr(_figures, "_drawn", lambda name, draw, caption, *_: caption)
    monkeypatch.setattr(_page, "_embedded", str)
    (a, b, c), alone, _ = accuracies
    dk.save_report(res, tmp_path / "page.html")
    text = " ".join(re.sub(r"<[^>]*>", " ", (tmp_path / "page.html").read_text("utf-8")).split())
    assert f"with all 5 parts. The best triangle, of {a}, {b} and {c}, puts {alone:.0%}" in text
    assert "As the best of many, it is a little flattered" in text
    assert "each class along the most useful part" in text
    assert "10 triangles were scored" in text
    assert f"the most useful first part importance {res.rank_parts().index[0]} " in text
    assert f"observations accuracy Brier score {a}, {b}, {c} 90 " in text


@pytest.mark.parametrize("k_parts", [2, 3, 4])
def test_a_part_near_a_millionth_that_decides_the_class_is_found(k_parts):
    (ore, table), (new_ore, new) = assays(150, 1, k_parts), assays(500, 2, k_parts)
    # The gold differs by five deviations, and always guessing the larger class gives 0.6.
    assert (Model(ore, table).fit().predict(new) == new_ore).mean() > 0.93


def test_parts_that_no_row_has_come_last_and_make_no_triangle(rng):
    x = np.hstack([np.zeros((40, 3)), rng.dirichlet([3, 3], 40)])
    res = Model(np.arange(40) % 2, x).fit(BW)
    assert set(res.rank_parts().index[:2]) == {"x4", "x5"}
    assert res.best_triangles()["nobs"].tolist() == [40]


def test_a_trace_that_tells_nothing_leaves_three_parts_as_they_are(rng):
    x = rng.lognormal([0, 0, -13], 0.5, (120, 3))
    y = np.log(x[:, 0] / x[:, 1]) + rng.normal(0, 0.5, 120)
    for res in Model(y > 0, x).fit(), dk.DirichletKernelRegression(y, x).fit():
        assert res.rescaling.drop_duplicates().to_numpy().tolist() == [[0, 1, 1]]
