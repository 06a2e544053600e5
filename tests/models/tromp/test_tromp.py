import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import close, kernels
from scipy.special import expit

import dirichkern as dk

Model = dk.DirichletKernelDiscriminant
CORNERS = ["Apatite", "Phyllosilicates", "Semisolubles"]


@pytest.fixture(scope="module")
def feed():
    return dk.datasets.simulate_flotation(3000, rng=0)


def test_the_map_is_the_papers_t_b(feed):
    res = Model(feed.labels, feed.data, priors="equal", zeros="shift", epsilon=0.005).fit(0.05)
    found = res.tromp_map("concentrate", CORNERS, steps=12)
    present = feed.data[CORNERS].sum(axis=1) > 0
    x, value = (
        0.985 * close(feed.data.loc[present, CORNERS]) + 0.005,
        feed.labels[present] == "concentrate",
    )
    densities = [kernels(found[CORNERS], x[rows], 0.05).mean(axis=1) for rows in (value, ~value)]
    assert_allclose(found["probability"], densities[0] / sum(densities), rtol=1e-10)
    assert found.attrs == {"bw": 0.05, "nobs": present.sum(), "n_left_out": (~present).sum()}


def test_a_merged_rest_is_a_fit_on_the_sums(feed):
    merged = feed.data[CORNERS[:2]].assign(rest=feed.data.drop(columns=CORNERS[:2]).sum(axis=1))
    found = (
        Model(feed.labels, feed.data)
        .fit(0.05)
        .tromp_map("tailings", CORNERS[:2], 8, merge_rest=True)
    )
    direct = Model(feed.labels, merged).fit(0.05)
    assert_allclose(found["probability"], direct.predict_proba(found)["tailings"])
    assert_allclose(found[["ci_lower", "ci_upper"]], direct.conf_int(found, "tailings"), atol=1e-9)
    assert_allclose(found["local_nobs"], direct.support(found)["local_nobs"])


def test_streams_with_their_yield_equal_the_pooled_feed(feed):
    table = feed.data.assign(mass=feed.weights)
    streams = {name: table[feed.labels == name] for name in ("concentrate", "tailings")}
    streams["tailings"] = streams["tailings"].assign(mass=lambda t: 40 * t["mass"]).iloc[:, ::-1]
    share = streams["concentrate"]["mass"].sum() / feed.weights.sum()
    apart = Model.from_streams(streams, share, weights="mass").fit(0.05)
    pooled = Model(feed.labels, feed.data, weights=feed.weights).fit(0.05)
    maps = [res.tromp_map("concentrate", CORNERS, 8)["probability"] for res in (apart, pooled)]
    assert_allclose(*maps)


def test_a_map_needs_three_corners_and_survives_an_absent_class(feed):
    res = Model(["a", "a", "b"], [[1, 2, 1, 0], [2, 1, 1, 1], [0, 0, 0, 1]], priors="equal").fit(
        0.1
    )
    with pytest.raises(ValueError, match="three corners"):
        res.tromp_map("a")
    assert (res.tromp_map("a", [0, 1, 2], 4)["probability"] == 1).all()


def test_intervals_cover_beside_the_piles_on_the_vertices():
    hits, places = [], np.unique(dk.datasets.simulate_flotation(2000, rng=99).data, axis=0)
    places = places[~places[:, 3:].any(axis=1)]
    for seed in range(25):
        feed = dk.datasets.simulate_flotation(20_000, rng=seed)
        rows = ~feed.data.iloc[:, 3:].any(axis=1)
        res = Model(feed.labels[rows], feed.data[rows].iloc[:, :3]).fit(0.08)
        lower, upper = res.conf_int(places[:, :3], "concentrate").to_numpy().T
        hits.append((lower <= feed.partition(places)) & (feed.partition(places) <= upper))
    assert 0.93 < np.mean(hits) < 0.985


def test_the_mass_balance(feed):
    balance = Model(feed.labels, feed.data, weights=feed.weights).fit(0.03).separation()
    masses = feed.data.mul(feed.weights, axis=0).groupby(feed.labels, observed=True).sum()
    assert_allclose(balance.grades, close(masses))
    f, (c, t) = balance.feed["Apatite"], balance.grades["Apatite"]
    assert_allclose(balance.yields["concentrate"], (f - t) / (c - t))
    assert_allclose(balance.recoveries.loc["concentrate", "Apatite"], (f - t) / (c - t) * c / f)
    p = feed.partition(feed.data)
    # The true partition's entropy, to the precision of 3,000 weighted particles.
    assert_allclose(
        balance.entropy,
        np.average(-p * np.log2(p) - (1 - p) * np.log2(1 - p), weights=feed.weights),
        atol=0.05,
    )
    assert balance.entropy < balance.feed_entropy


def covers(figures, **truths):
    return all(
        figures["ci_lower"][name] < value < figures["ci_upper"][name]
        for name, value in truths.items()
    )


@pytest.mark.parametrize("rising", [True, False])
def test_a_logistic_partition_by_density(rng, rising):
    density = rng.uniform(1.2, 2.2, 30_000)
    sinks = rng.random(30_000) < expit((density - 1.6) / 0.04)
    res = dk.TrompCurve(sinks, density, label=rising, density=True).fit()
    spread = 0.04 * np.log(3)
    assert res.rising == rising
    assert covers(
        res.characteristics(0.01), cut_point=1.6, ecart_probable=spread, imperfection=spread / 0.6
    )
    assert_allclose([res.cut_point, res.ecart_probable], [1.6, spread], atol=0.005)
    values = np.array([1.5, 1.6, 1.7])
    assert_allclose(
        res.predict(values), expit((values - 1.6) / 0.04 * (1 if rising else -1)), atol=0.03
    )


def test_bypass_on_a_log_scale(rng):
    size = pd.Series(np.exp(rng.uniform(0, 7, 60_000)), name="size")
    coarse = rng.random(60_000) < 0.2 + 0.8 / (1 + (60 / size) ** 3)
    res = dk.TrompCurve(np.where(coarse, "coarse", "fine"), size, log=True).fit()
    assert res.label == "coarse"
    assert covers(
        res.characteristics(0.01), bypass=0.2, cut_point=60 * 0.6 ** (1 / 3), corrected_cut_point=60
    )
    assert "Warnings" not in str(res.summary())
    assert res.conf_int(size[:3]).index.equals(size[:3].index)
    assert np.isnan(res.predict([np.nan, 50])).tolist() == [True, False]


def test_barren_particles_set_the_bypass():
    feed = dk.datasets.simulate_flotation(300_000, rng=0)
    res = dk.TrompCurve(feed.labels, feed.data["Apatite"]).fit()
    barren = feed.partition(feed.data[feed.data["Apatite"] == 0]).mean()
    figures = res.characteristics(0.01)
    assert covers(figures, bypass=barren)
    assert figures["ci_upper"]["bypass"] - figures["ci_lower"]["bypass"] < 0.02


def test_a_level_that_is_never_crossed_is_nan_with_a_note(rng):
    grade = rng.random(5000)
    res = dk.TrompCurve(rng.random(5000) < 0.35 + 0.6 * grade, grade).fit()
    assert np.isnan(res.ecart_probable)
    assert_allclose(res.cut_point, 0.25, atol=0.06)
    assert "never crosses" in " ".join(str(res.summary()).split())


@pytest.mark.parametrize(
    ("labels", "values", "options", "message"),
    [
        ("abc", [1, 2, 3], {}, "a Tromp curve has two"),
        (
            "aab",
            [1, 2, 30],
            {"bounds": (0, 10)},
            r"outside the bounds \(0, 10\) in 1 row, first at row 2",
        ),
        ("aab", [1, 0, 3], {"log": True}, "not positive in 1 row, first at row 1"),
        ("aab", [1, np.nan, 3], {}, "missing values in 1 row"),
        ("aab", [1, np.inf, 3], {}, "infinite"),
        ("aab", [2, 2, 2], {}, "one value only"),
        ("aab", [1, 2, 3], {"bounds": (5, 1)}, "bounds must be"),
        ("aab", np.ones((3, 2)), {}, "one property"),
        ("", [], {}, "no rows"),
    ],
)
def test_bad_input_to_a_curve(labels, values, options, message):
    with pytest.raises(ValueError, match=message):
        dk.TrompCurve(list(labels), values, **options)


@pytest.mark.parametrize("degree", [0, 1])
def test_a_narrow_kernel_gives_masses_their_own_shares(degree):
    sizes = np.array([10, 20, 38, 53, 75, 106, 150, 212])
    shares = 0.1 + 0.9 / (1 + np.exp((70 - sizes) / 15))
    curve = dk.TrompCurve.from_table(sizes, 7 * shares, 7 * (1 - shares)).fit(0.001, degree=degree)
    assert_allclose(curve.predict(sizes), shares, atol=2e-3)
