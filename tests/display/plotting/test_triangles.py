"""Diagrams, axes, zooms and overlays."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.contour import ContourSet
from matplotlib.path import Path
from numpy.testing import assert_allclose
from oracles import close

import dirichkern as dk

GRAINS = ["silt", "sand", "clay"]


def fit(x, bw=0.005, columns=GRAINS, **options):
    return dk.DirichletKernelDensity(pd.DataFrame(x, columns=columns), **options).fit(bw)


def xy(ax, shares):
    """Where mpltern itself puts these top, left and right coordinates."""
    (line,) = ax.plot(*np.transpose(shares))
    line.remove()
    return line.get_xydata()


def sets(ax, filled):
    return [c for c in ax.collections if isinstance(c, ContourSet) and c.filled == filled]


def held(paths, places):
    rings = [ring for path in paths for ring in path.to_polygons()]
    return sum(Path(ring).contains_points(places) for ring in rings) % 2 == 1


def corners(ax):
    return [ax.get_tlabel(), ax.get_llabel(), ax.get_rlabel()]


def entries(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.fixture
def x(rng):
    return rng.dirichlet([6, 6, 30], 80)


def test_a_diagram_turns_the_data_and_names_its_fields(x):
    res = fit(np.column_stack([x, x[:, 0]]), columns=["Silt", "SAND", "argila", "gravel"])
    ax = res.plot({"clay": "argila"}, diagram="usda", percent=True, steps=9)
    assert corners(ax) == ["argila", "SAND", "Silt"]
    assert ax.get_tlim() == (0, 100)
    assert_allclose(np.sort(ax.collections[0].get_offsets(), 0), np.sort(xy(ax, x[:, ::-1]), 0))
    names = {t.get_text().replace("\n", " "): t.get_position() for t in ax.texts}
    for field, vertices in dk.diagrams.usda.fields.items():
        assert Path(xy(ax, vertices[:, [2, 0, 1]])).contains_point(names[field])
    assert {"argila (%) →", "← SAND (%)", "Silt (%) →"} < set(names)
    assert all(np.cos(np.radians(t.get_rotation())) > -1e-9 for t in ax.texts)
    with pytest.raises(TypeError, match="mapping only with diagram"):
        res.plot({"clay": "argila"})


def test_every_triangle_takes_a_diagram(x):
    density, classes = (
        dk.DirichletKernelDensity(x),
        dk.DirichletKernelDiscriminant(x[:, 0] > 0.15, x),
    )
    density, classes, options = density.fit(0.02), classes.fit(0.02), {"diagram": "afm", "steps": 6}
    for ax in (
        density.plot_conf_int(levels=[5], method="robust", **options),
        density.plot_regimes(**options),
        classes.plot_regions(**options),
        classes.plot_tromp_map(True, **options),
    ):
        assert corners(ax) == ["F", "A", "M"]
        assert_allclose(ax.lines[1].get_xydata()[:1], xy(ax, [[36.2, 58.8, 5]]))


def test_faces_turn_with_the_diagram(x):
    x[:20, 1] = 0
    ax = fit(x, zeros="faces").plot(diagram="shepard", steps=6)
    assert "no sand: 25.0%" in [text.get_text() for text in ax.texts]
    (strip,) = [line for line in ax.lines if str(line.get_gid()).startswith("edge")]
    along, height = strip.get_data()
    foot = (strip.get_transform() - ax.transData).transform([along[height.argmax()], 0])
    # The edge's mode is near its mean, within the kernel's width.
    assert_allclose(foot, xy(ax, [x[:20, ::-1].mean(axis=0)])[0], atol=0.07)


def test_two_fits_share_corners_limits_and_legend(x):
    ax = fit(x).plot(label="_clayey", color="red", zoom=True, steps=20)
    assert ax.get_rlim()[0] > 0.3
    fit(x, columns=GRAINS[::-1]).plot(label="silty", zoom=True, steps=20, ax=ax)
    assert corners(ax) == GRAINS
    both = np.vstack([x, x[:, ::-1]])
    assert (both.min(axis=0) > [ax.get_tlim()[0], ax.get_llim()[0], ax.get_rlim()[0]]).all()
    assert entries(ax) == ["_clayey", "silty", "50% of mass", "90% of mass"]
    lines = sets(ax, False)
    colours = [to_hex(line.get_edgecolor()[0]) for line in lines]
    assert colours[0] == colours[1] == "#ff0000" != colours[2] == colours[3]
    assert lines[0].get_linestyle() != lines[1].get_linestyle()
    assert held(lines[2].get_paths(), xy(ax, [[30, 6, 6]])).all()
    with pytest.warns(dk.DataWarning, match="matched by position"):
        fit(x, columns=list("abc")).plot(levels=[1, 2], steps=6, ax=ax)
    ax.clear()
    assert corners(fit(x, columns=list("abc")).plot(levels=[1, 2], steps=6, ax=ax)) == list("abc")


def test_two_curves_share_limits_and_legend(rng):
    ax = None
    for name, shape in (("low", (20, 200)), ("high", (30, 10))):
        res = dk.DirichletKernelDensity(rng.beta(*shape, 80)).fit(0.002)
        ax = res.plot(label=name, percent=True, ax=ax)
    low, high = (line for line in ax.lines if line.get_linestyle() == "-")
    assert ax.get_xlim() == (low.get_xdata()[0], high.get_xdata()[-1])
    assert ax.get_ylim()[1] > low.get_ydata().max()
    assert low.get_color() != high.get_color()
    assert [entry.split()[0] for entry in entries(ax)] == ["low", "high"]


def test_percent_on_given_axes_changes_only_the_labels(x):
    ax = plt.figure().add_subplot(projection="ternary")
    fit(x).plot(levels=[1, 2], percent=True, zoom=False, steps=6, ax=ax)
    assert [label.get_text() for label in ax.taxis.get_ticklabels()][-2:] == ["80", "100"]


@pytest.mark.parametrize("shape", [(0.8, 2, 9), (5, 5, 0.06)])
def test_colours_change_at_shares_of_the_mass(rng, shape):
    x = close(rng.dirichlet(shape, 200) + 0.002)
    res = fit(x, 0.001 if shape[2] < 1 else 0.02)
    ax = res.plot(steps=80)
    assert ax.get_rlabel().startswith("clay")
    places = xy(ax, res.rvs(4000, rng=0))
    # A thin part is magnified until the data cross a good part of the triangle.
    assert np.ptp(np.quantile(places[:, 0] - places[:, 1] / np.sqrt(3), [0.05, 0.95])) > 0.3
    bands = [held([path], places).mean() for path in sets(ax, True)[0].get_paths()]
    # Three standard errors of a share of 4,000 draws.
    assert_allclose(np.cumsum(bands[::-1]), [0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99], atol=0.024)
    assert res.plot(levels=[1, 2], zoom=False, steps=6).get_rlabel() == "clay"


def test_two_traces_are_both_magnified(rng):
    x = close(rng.lognormal(np.log([1, 0.01, 0.001]), 0.3, (200, 3)))
    x[0] = [0.85, 0.149, 0.001]
    ax = fit(x, 1e-4).plot(steps=10)
    assert all("\N{MULTIPLICATION SIGN}" in label for label in (ax.get_llabel(), ax.get_rlabel()))
    assert np.ptp(np.quantile(xy(ax, x), [0.05, 0.95], axis=0), axis=0).min() > 0.15


def test_a_magnified_triangle_keeps_the_users_own_points_and_limits_right(rng):
    x = close(rng.dirichlet((5, 5, 0.06), 200) + 0.002)
    ax = fit(x, 0.001).plot(levels=[1, 2], steps=6, show_data=True)
    factor = float(ax.get_rlabel().split("\N{NO-BREAK SPACE}")[-1])
    plain = plt.figure().add_subplot(projection="ternary")
    assert_allclose(xy(ax, x), xy(plain, x * [1, 1, factor]))
    assert_allclose(max((c.get_offsets() for c in ax.collections), key=len), xy(ax, x))
    for each in (ax, plain):
        each.set_ternary_min(0.1, 0.2, 0.1)
    assert_allclose(ax.viewLim.extents, plain.viewLim.extents)
    ax.clear()
    assert_allclose(xy(ax, x), xy(plain, x))
    plain.scatter(*x.T)
    assert fit(x, 0.001).plot(levels=[1, 2], steps=6, ax=plain).get_rlabel() == "clay"


def test_class_densities_are_those_of_each_class_alone(x):
    table = pd.DataFrame(np.vstack([x, x[:3, ::-1]]), columns=GRAINS)
    res = dk.DirichletKernelDiscriminant(["many"] * 80 + ["few"] * 3, table).fit(0.5)
    ax = res.plot_densities(probabilities=[0.5], steps=60)
    assert entries(ax) == ["few (too few rows)", "many", "50% of mass"]
    # The level is read from the grid, which flattens a peak a little.
    assert_allclose(sets(ax, False)[0].levels, fit(x, "plugin").hdr_levels(0.5), rtol=0.02)
