"""Assertions on what is drawn."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, to_hex
from matplotlib.contour import ContourSet
from matplotlib.path import Path
from matplotlib.text import Text
from numpy.testing import assert_allclose
from oracles import close, triangle
from scipy.special import expit

import dirichkern as dk


def contours(ax, filled):
    return [
        artist
        for artist in ax.get_children()
        if isinstance(artist, ContourSet) and artist.filled == filled
    ]


def corners(ax):
    (line,) = ax.plot(*np.eye(3))
    line.remove()
    return line.get_xydata()


def compositions(ax, vertices):
    return np.insert(vertices, 2, 1, axis=1) @ np.linalg.inv(np.insert(corners(ax), 2, 1, axis=1))


def inside(path, xy):
    """Whether points lie in a filled contour, holes respected."""
    return sum(Path(ring).contains_points(xy) for ring in path.to_polygons()) % 2 == 1


def texts(drawn):
    drawn.figure.savefig(io.BytesIO(), dpi=30)
    return [text.get_text() for text in drawn.figure.findobj(Text)]


@pytest.fixture(scope="module")
def peak():
    return dk.DirichletKernelDensity(dk.DirichletMixture([1], [[12, 8, 5]]).rvs(3000, rng=0)).fit()


@pytest.fixture(scope="module")
def flotation():
    feed = dk.datasets.simulate_flotation(20_000, rng=0)
    return dk.DirichletKernelDiscriminant(feed.labels, feed.data).fit(0.03)


@pytest.mark.parametrize("corner", [0, 1, 2])
def test_a_peak_is_at_the_corner_that_bears_its_name(rng, corner):
    names = np.roll(["high", "p", "q"], corner)
    x = pd.DataFrame(rng.dirichlet(np.roll([20, 2, 2], corner), 1000), columns=names)
    ax = dk.DirichletKernelDensity(x).fit(0.01).plot(zoom=False)
    ax.figure.canvas.draw()
    highest = [path for path in contours(ax, True)[0].get_paths() if len(path)][-1]
    place = ax.transData.transform(highest.vertices.mean(axis=0))
    labels = [axis.label for axis in (ax.taxis, ax.laxis, ax.raxis)]
    nearest = min(labels, key=lambda label: np.linalg.norm(label.get_window_extent().p0 - place))
    assert nearest.get_text() == "high"


def test_a_90_percent_contour_holds_90_percent(peak):
    ax = peak.plot(probabilities=[0.9], zoom=False)
    nodes, weights = triangle(200)
    held = inside(contours(ax, False)[0].get_paths()[0], nodes @ corners(ax))
    assert_allclose(close(weights * peak.pdf(nodes))[held].sum(), 0.9, atol=0.005)


@pytest.mark.parametrize("simultaneous", [False, True])
def test_a_band_holds_its_contour_and_is_where_intervals_hold_the_level(peak, simultaneous):
    ax = peak.plot_conf_int(levels=[8], simultaneous=simultaneous, zoom=False, steps=150)
    band, line = (contours(ax, filled)[0].get_paths()[0] for filled in (True, False))
    assert inside(band, line.vertices).all()
    nodes = np.asarray(dk.SimplexGrid(3, 150))
    lower, upper = (
        peak.conf_int(nodes, method="adaptive", simultaneous=simultaneous, rng=0).to_numpy().T
    )
    estimate, inner = peak.pdf(nodes), nodes.min(axis=1) > 0
    expected = (np.minimum(lower, estimate) <= 8) & (np.maximum(upper, estimate) >= 8)
    assert (inside(band, nodes @ corners(ax)) != expected)[inner].mean() < 0.002


def test_panels_and_given_levels_share_a_scale(fitted):
    axes = fitted.plot_conf_int(kind="panels", steps=30)
    assert len({tuple(contours(ax, True)[0].levels) for ax in axes}) == 1
    assert contours(fitted.plot(levels=[0, 1, 5], steps=30), True)[0].levels.tolist() == [0, 1, 5]
    assert_allclose(
        np.diff(np.log10(contours(fitted.plot(log=True, steps=30), True)[0].levels)), 0.5
    )


def test_curves_show_the_estimate_and_its_interval(fitted, rng):
    ax = fitted.plot_transect([8, 1, 1], [1, 1, 8])
    t, values = ax.lines[0].get_data()
    s = np.outer(1 - t, [0.8, 0.1, 0.1]) + np.outer(t, [0.1, 0.1, 0.8])
    assert_allclose(values, fitted.pdf(s))
    assert_allclose(
        ax.collections[0].get_paths()[0].vertices[:, 1].max(), fitted.conf_int(s)["ci_upper"].max()
    )
    two = dk.DirichletKernelDensity(rng.beta(2, 3, 200)).fit(0.05)
    for ax in (two.plot(), two.plot_conf_int(), two.plot(log=True)):
        assert_allclose(ax.lines[0].get_ydata(), two.pdf(ax.lines[0].get_xdata()))
    line = two.plot_regimes().lines[0]
    assert_allclose(line.get_ydata(), two.get_prediction(line.get_xdata(), method="asymptotic").se)


def test_regimes_are_outlined_at_twice_the_bandwidth(fitted):
    ax = fitted.plot_regimes()
    outline = compositions(ax, contours(ax, False)[0].get_paths()[0].vertices)
    assert_allclose(np.median(outline.min(axis=1)), 2 * fitted.bw)


def test_the_bandwidth_plot(fitted, rock_classes):
    for res in (fitted, rock_classes):
        curve, chosen = res.plot_bandwidth().lines
        assert_allclose(curve.get_xydata(), res.bw_selection.curve)
        assert chosen.get_xdata()[0] == res.bw


def test_more_parts_say_what_is_shown():
    res = dk.DirichletKernelDensity(dk.datasets.load_rocks().data).fit(0.002)
    assert res.plot(["MgO", "CaO", "K2O"], steps=20).get_title() == "Subcomposition: 3 of 10 parts"
    merged = res.plot(["MgO", "CaO"], merge_rest=True, steps=20)
    assert (merged.get_rlabel(), merged.get_title()) == ("rest", "The other 8 parts merged as rest")
    for log in (False, True):
        axes = res.plot_matrix("MgO", ["CaO", "K2O", "MnO"], log=log, steps=15).axes
        panels = [ax for ax in axes if ax.name == "ternary"]
        assert [ax.get_tlabel() for ax in panels] == ["MgO"] * 3
        assert len({(ax.get_llabel(), ax.get_rlabel()) for ax in panels}) == 3
        assert all((contours(ax, True)[0].levels[0] > 0) == log for ax in panels)


def test_a_speck_is_zoomed_to_and_vertices_are_not_clipped(rng):
    x = rng.dirichlet([2000, 40, 30], 200)
    ax = dk.DirichletKernelDensity(x).fit(1e-4).plot(steps=30)
    assert 0.9 < min(ax.get_tlim()) < x[:, 0].min()
    assert not ax.collections[0].get_clip_on()


def test_a_million_points_and_a_constant_field(rng):
    ax = dk.DirichletKernelDensity(rng.dirichlet([1, 1, 1], 1_000_000)).fit(1e6).plot(steps=10)
    assert 1000 < len(ax.collections[0].get_offsets()) <= 3000
    assert sum(len(path) > 0 for path in contours(ax, True)[0].get_paths()) <= 2
    assert "Density" in texts(ax)


def test_users_labels_stay_text(rng):
    names = ["$a_{b$", "_hidden", r"50% \ $"]
    x = pd.DataFrame(rng.dirichlet([3, 3, 3], 90), columns=names)
    density, classes = (
        dk.DirichletKernelDensity(x).fit(0.05),
        dk.DirichletKernelDiscriminant(names * 30, x).fit(0.05),
    )
    shown = {name.replace("$", r"\$") for name in names}
    for drawn in (
        density.plot(steps=9),
        classes.plot_regions(steps=9),
        classes.plot_conditional(names[0]),
    ):
        assert shown <= set(texts(drawn))
    for drawn in (
        density.plot_transect([1, 1, 1], [1, 2, 3]),
        classes.plot_tromp_matrix(names[0], names[0], steps=9),
    ):
        assert any(r"\$a_{b\$" in text for text in texts(drawn))


def test_the_tromp_map_is_red_for_value_and_cuts_at_one_half(flotation):
    parts = ["Apatite", "Semisolubles", "Other silicates"]
    ax = flotation.plot_tromp_map("concentrate", parts, steps=40)
    fill = contours(ax, True)[0]
    waste, value = fill.get_facecolor()[[0, -1]]
    assert value[0] > value[2]
    assert waste[2] > waste[0]
    assert fill.norm(0.5) == 0.5
    (cut,) = [c for c in contours(ax, False) if c.levels[0] == 0.5]
    # The simulated partition crosses one half near 68% apatite.
    assert_allclose(np.median(compositions(ax, cut.get_paths()[0].vertices)[:, 0]), 0.68, atol=0.08)
    figure = flotation.plot_tromp_matrix("concentrate", "Apatite", steps=10)
    assert (
        len({(ax.get_llabel(), ax.get_rlabel()) for ax in figure.axes if ax.name == "ternary"}) == 6
    )


def test_a_wholly_unsupported_map_is_hatched_all_over(rng):
    x = rng.dirichlet([9e6, 5e6, 3e6], 50)
    res = dk.DirichletKernelDiscriminant(np.arange(50) % 2, x).fit(1e-6)
    for ax in (res.plot_tromp_map(1, zoom=False, steps=10), res.plot_regions(zoom=False, steps=10)):
        (hatched,) = [c for c in contours(ax, True) if c.hatches[0]]
        assert inside(hatched.get_paths()[0], triangle(9)[0] @ corners(ax)).all()
        assert "no data nearby" in texts(ax)


def test_regions_are_those_of_predict(rock_classes):
    ax = rock_classes.plot_regions(show_data=False)
    nodes = triangle(40)[0]
    first = inside(contours(ax, True)[0].get_paths()[0], nodes @ corners(ax))
    assert (first == (rock_classes.predict(nodes) == "ultrabasic")).mean() > 0.99


def test_conditional_shares_stack_to_one(afm):
    ax = dk.DirichletKernelDiscriminant(afm.labels, afm.data).fit(0.02).plot_conditional("A")
    assert_allclose(ax.collections[3].get_paths()[0].vertices[:, 1].max(), 1)
    share, top = max(map(tuple, ax.collections[0].get_paths()[0].vertices), key=lambda xy: xy[1])
    direct = dk.DirichletKernelDiscriminant(afm.labels, afm.data["A"], total=100).fit(0.02)
    assert_allclose(top, direct.predict_proba(100 * share)["ultrabasic"])


def test_the_tromp_curve_marks_its_figures(rng):
    grade = rng.random(3000)
    res = dk.TrompCurve(rng.random(3000) < expit((grade - 0.6) / 0.07), grade).fit()
    curve, cut, quartiles = res.plot().lines
    assert_allclose(curve.get_ydata(), res.predict(curve.get_xdata()), atol=1e-9)
    assert cut.get_xdata()[1] == res.cut_point
    assert_allclose(np.diff(quartiles.get_xdata()[[1, 5]]) / 2, res.ecart_probable)


def test_given_axes_are_used_and_wrong_ones_refused(fitted):
    figure = plt.figure()
    ternary, plain = figure.add_subplot(121, projection="ternary"), figure.add_subplot(122)
    assert fitted.plot(ax=ternary, steps=9) is ternary
    assert fitted.plot_bandwidth(ax=plain) is plain
    assert plt.get_fignums() == [figure.number]
    with pytest.raises(TypeError, match="projection='ternary'"):
        fitted.plot(ax=plain)
    with pytest.raises(TypeError, match="ordinary Matplotlib axes"):
        fitted.plot_bandwidth(ax=ternary)
    with pytest.raises(ValueError, match="increasing numbers"):
        fitted.plot(levels=[3, 1])


def shown_colours(fill):
    """The colours of the bands between the levels, and of those beyond them."""
    colours = [to_hex(colour) for colour in fill.get_facecolor()]
    beyond = [colours.pop(0)] if fill.extend in ("min", "both") else []
    beyond += [colours.pop()] if fill.extend in ("max", "both") else []
    return colours, beyond


@pytest.mark.parametrize(
    "cmap", ["tab10", ListedColormap(["red", "lime", "blue"]), colormaps["viridis"].resampled(5)]
)
def test_a_map_of_few_colours_is_used_in_order(peak, cmap):
    source = colormaps.get_cmap(cmap)
    own = [to_hex(source(k)) for k in range(source.N)]
    for bands in (source.N, 3 * source.N):
        ax = peak.plot(levels=np.linspace(0, 9, bands + 1), cmap=cmap, steps=9, colorbar=False)
        assert shown_colours(contours(ax, True)[0])[0] == list(np.repeat(own, bands // source.N))


def test_a_matrix_uses_few_colours_too(peak):
    for ax in peak.plot_matrix(cmap="tab20", steps=9).axes[::2]:
        colours, beyond = shown_colours(contours(ax, True)[0])
        assert len({*colours, *beyond}) == len(colours) + len(beyond) > 5


def test_the_same_levels_have_the_same_colours(peak, rng):
    levels = np.linspace(0.5, 6, 6)
    flat = dk.DirichletKernelDensity(rng.dirichlet([1, 1, 1], 300)).fit(1.0)
    axes = [res.plot(levels=levels, steps=9) for res in (peak, flat)]
    axes += list(flat.plot_conf_int(kind="panels", levels=levels, steps=9))
    fills = [contours(ax, True)[0] for ax in axes]
    assert [fill.extend for fill in fills[:2]] == ["both", "neither"]
    colours, beyond = shown_colours(fills[0])
    assert len({*colours, *beyond}) == 7
    assert all(shown_colours(fill)[0] == colours for fill in fills)


def test_a_map_keeps_its_own_extremes(peak):
    cmap = colormaps["tab10"].with_extremes(under="white", over="black")
    fill = contours(peak.plot(levels=[1, 2], cmap=cmap, steps=9), True)[0]
    assert shown_colours(fill)[1] == ["#ffffff", "#000000"]


@pytest.mark.parametrize(
    "draw",
    [
        lambda density, _, ax: density.plot(ax=ax, steps=9),
        lambda density, _, ax: density.plot_conf_int(ax=ax, levels=[20], show_data=True, steps=9),
        lambda density, _, ax: density.plot_conf_int(ax=[ax] * 3, kind="panels", steps=9),
        lambda density, _, ax: density.plot_regimes(ax=ax, steps=9),
        lambda _, classes, ax: classes.plot_regions(ax=ax, steps=9),
        lambda _, classes, ax: classes.plot_tromp_map(True, ax=ax, steps=9),
    ],
)
def test_percent_axes_show_the_same_picture(rng, draw):
    x = rng.dirichlet([120, 24, 24], 60)
    density = dk.DirichletKernelDensity(x).fit(0.002)
    classes = dk.DirichletKernelDiscriminant(x[:, 1] > x[:, 2], x).fit(0.002)
    shares, percent = (
        plt.figure().add_subplot(projection="ternary", ternary_sum=total) for total in (1, 100)
    )
    for ax in (shares, percent):
        draw(density, classes, ax)
    assert shares.get_tlim()[0] > 0.4
    for limits in ("get_tlim", "get_llim", "get_rlim"):
        assert_allclose(getattr(percent, limits)(), 100 * np.array(getattr(shares, limits)()))
    assert_allclose(percent.viewLim, shares.viewLim)
    for first, second in zip(shares.collections, percent.collections, strict=True):
        assert_allclose(first.get_offsets(), second.get_offsets())
        assert_allclose(*(np.vstack([p.vertices for p in c.get_paths()]) for c in (first, second)))


@pytest.mark.parametrize(
    ("unit", "width", "wanted"), [(1, 6.4, {"30", "40", "60", "100"}), (1000, 3.5, {"100000"})]
)
def test_a_log_axis_has_plain_labels_that_stay_apart(rng, unit, width, wanted):
    size = np.geomspace(20, 420, 300)
    labels = rng.random(300) < expit(3 * np.log(size / 90))
    ax = dk.TrompCurve(labels, unit * size, log=True).fit(0.05).plot()
    ax.figure.set_figwidth(width)
    ax.figure.draw_without_rendering()
    ticks = ax.get_xticklabels(which="both")
    shown = [t for t in ticks if t.get_text() and 20 <= t.get_position()[0] / unit <= 420]
    assert wanted < {label.get_text() for label in shown}
    boxes = [label.get_window_extent() for label in shown]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def pieces(ax, filled):
    paths = [path for artist in contours(ax, filled) for path in artist.get_paths()]
    return sum(len(path.to_polygons(closed_only=False)) for path in paths)


def test_rounding_noise_in_a_density_is_not_contoured():
    res = dk.DirichletKernelDensity(np.asarray(dk.SimplexGrid(3, 30)) + 1 / 90).fit(1e6)
    assert pieces(res.plot(probabilities=[0.5, 0.9], steps=20), False) == 0
    assert pieces(res.plot_conf_int(levels=[2], steps=20), False) == 0
    for levels in (None, [1, 2, 3]):
        ax = res.plot(levels=levels, steps=20)
        assert (pieces(ax, True), contours(ax, True)[0].extend) == (1, "neither")


def test_classes_that_tie_have_no_border(rng):
    x = rng.dirichlet([1, 1, 1], 200)
    labels, weights = np.repeat([0, 1], 200), np.repeat([1, 0.3], 200)
    model = dk.DirichletKernelDiscriminant(
        labels, np.vstack([x, x]), weights=weights, priors="equal"
    )
    res = model.fit(0.3)
    for ax in (res.plot_tromp_map(1, steps=20), res.plot_regions(steps=20)):
        assert pieces(ax, False) == 0
        assert sum(len(path.to_polygons()) for path in contours(ax, True)[0].get_paths()) == 1


@pytest.mark.parametrize("names", [[3, 2, 1, 0], [1, 2, 3, 4]])
def test_a_matrix_takes_integer_names_as_names(rng, names):
    x = pd.DataFrame(rng.dirichlet([3] * 4, 80), columns=names)
    density, classes = dk.DirichletKernelDensity(x), dk.DirichletKernelDiscriminant(x[1] > 0.2, x)
    for figure in (
        density.fit(0.1).plot_matrix(3, steps=6),
        classes.fit(0.1).plot_tromp_matrix(True, 3, steps=6),
    ):
        assert {ax.get_tlabel() for ax in figure.axes if ax.name == "ternary"} == {"3"}
