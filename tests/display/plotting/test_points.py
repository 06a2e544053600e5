"""Samples as dots: without a fit, thinned, and in the colours of their classes."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from oracles import close

import dirichkern as dk


def dots(ax):
    return [made for made in ax.collections if isinstance(made, PathCollection)]


def drawn(ax):
    return np.vstack([made.get_offsets() for made in dots(ax)])


def notes(ax):
    return " ".join(" ".join(made.get_text() for made in ax.texts).split())


@pytest.fixture
def table():
    parts = {"sand": [70, 20, 40], "silt": [20, 30, 40], "clay": [10, 50, 20]}
    return pd.DataFrame(parts | {"pH": [4, 8, 5], "layer": [*"bab"], "id": ["$1", None, "SiO2"]})


def test_a_diagram_picks_its_parts_from_a_table(table):
    ax = dk.plot_points(table, names="id", diagram="usda")
    assert [ax.get_tlabel(), ax.get_llabel(), ax.get_rlabel()] == ["clay", "sand", "silt"]
    places = ax.transProjection.transform(close(table[["clay", "sand", "silt"]]))
    assert_allclose(drawn(ax), places)
    names = {
        made.get_text(): made.xy
        for made in ax.texts
        if not made.get_in_layout() and hasattr(made, "xy")
    }
    assert list(names) == [r"\$1", "SiO2"]
    assert_allclose(list(names.values()), places[[0, 2]])


def test_classes_get_markers_and_values_colours(table):
    ax = dk.plot_points(table.drop(columns="id"), by="layer", values="pH")
    assert [entry.get_text() for entry in ax.get_legend().get_texts()] == ["a", "b"]
    fills = np.vstack([made.get_facecolor() for made in dots(ax)[1::2]])
    assert_allclose(fills, colormaps["viridis"]([1.0, 0.0, 0.25]))
    assert ax.child_axes[0].get_ylabel() == "pH"


def test_columns_are_matched_by_the_index(table):
    ax = dk.plot_points(table.iloc[:, :3], by=table["layer"].iloc[[1, 2, 0]], zoom=False)
    assert_allclose(dots(ax)[0].get_offsets(), ax.transProjection.transform([[0.2, 0.3, 0.5]]))


def test_an_array_is_matched_by_position(table):
    x, layers = table.iloc[:, :3].to_numpy(), table["layer"].set_axis([7, 8, 9])
    ax = dk.plot_points(x, by=layers, names=False)
    assert_allclose(dots(ax)[0].get_offsets(), ax.transProjection.transform([[0.2, 0.3, 0.5]]))


def test_rows_with_gaps_are_refused_or_counted(table):
    table["sand"], table["layer"] = [np.nan, 20, 40], ["b", None, "b"]
    with pytest.raises(ValueError, match=r"by has missing values in 1 row.*missing='drop'"):
        dk.plot_points(table, by="layer", diagram="usda")
    with pytest.raises(ValueError, match="table has missing values"):
        dk.plot_points(table, diagram="usda")
    ax = dk.plot_points(table, by="layer", diagram="usda", missing="drop")
    assert len(drawn(ax)) == 1
    assert "missing value: 2 rows" in notes(ax)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "layers", "diagram": "usda"}, "not a column.*Did you mean 'layer'"),
        ({"values": "layer", "diagram": "usda"}, "finite numbers, not 'b'.*by="),
        ({}, "not numbers: 'layer', 'id'.*parts="),
        ({"by": "layer", "color": "red"}, "samples of one kind"),
        ({"values": pd.date_range("2020", periods=3), "diagram": "usda"}, "not dates"),
        ({"zoom": "no", "diagram": "usda"}, "True and False"),
        ({"parts": ["sand", "clay"]}, "three parts, and there are 2"),
    ],
)
def test_bad_arguments(table, options, message):
    with pytest.raises(ValueError, match=message):
        dk.plot_points(table, **options)


def test_thinned_dots_are_counted_and_spare_the_isolated(rng):
    x = rng.dirichlet([80, 50, 60], 20_000)
    lone = close(np.vstack([np.eye(3) + 0.1, 1.1 - np.eye(3)]))
    x[1001 : 1001 + len(lone)] = lone
    for ax in (dk.plot_points(x), dk.DirichletKernelDensity(x).fit(0.01).plot(steps=8)):
        assert f"{len(drawn(ax)):,} of 20,000 distinct points are drawn" in notes(ax)
        gaps = np.linalg.norm(drawn(ax)[:, None] - ax.transProjection.transform(lone), axis=2)
        assert gaps.min(axis=0).max() < 1e-12
    assert "drawn" not in notes(dk.plot_points(x[:3000]))


def test_a_class_keeps_its_colour_and_marker(afm, rock_classes):
    def styles(ax):
        return {
            len(made.get_offsets()): (
                to_hex(made.get_facecolor()[0]),
                np.sign(made.get_paths()[0].vertices).tobytes(),
            )
            for made in dots(ax)
        }

    regions = styles(rock_classes.plot_regions(steps=8))
    assert len(regions) == 4
    others = (
        rock_classes.plot_difference("acid", "basic", bw=0.05, steps=8),
        rock_classes.plot_densities(classes=["acid", "basic"], bw=0.05, steps=8),
        dk.plot_points(afm.data, by=afm.labels),
    )
    for ax in others:
        assert len(styles(ax)) >= 2
        assert set(styles(ax).values()) <= set(regions.values())
        assert styles(ax)[max(styles(ax))] == regions[max(regions)]


def legend(ax):
    made = ax.get_legend()
    return dict(
        zip((entry.get_text() for entry in made.get_texts()), made.legend_handles, strict=True)
    )


def looks(ax):
    return [(to_hex(made.get_facecolor()[0]), len(made.get_offsets())) for made in dots(ax)]


def test_a_class_keeps_its_colour_in_a_subset(afm, tmp_path):
    rows = afm.labels.isin(["basic", "acid"])
    x, labels = afm.data[rows], afm.labels[rows]
    expected = [looks(dk.plot_points(afm.data, by=afm.labels))[k] for k in (1, 3)]
    assert looks(dk.plot_points(x, by=labels)) == expected
    dk.DirichletKernelDiscriminant(labels, x).fit(0.05).save(tmp_path / "fit.npz")
    shown = looks(dk.load(tmp_path / "fit.npz").plot_regions(steps=8))
    assert [colour for colour, _ in shown] == [colour for colour, _ in expected]


def test_samples_on_shared_axes_add_to_the_legend(afm, rock_classes):
    ax = rock_classes.plot_regions(steps=8)
    before, colours = list(legend(ax)), [colour for colour, _ in looks(ax)]
    dk.plot_points(afm.data[:3].assign(note="text"), by=["new", "acid", "new"], ax=ax)
    dk.plot_points(afm.data[3:7], label="mine", color="black", ax=ax)
    assert list(legend(ax)) == [*before, "new", "mine"]
    acid, new, mine = looks(ax)[4:]
    assert (acid, mine) == ((colours[3], 1), ("#000000", 4))
    assert new[0] not in colours


def test_one_label_for_two_things_gives_two_keys(afm):
    first, second = (dk.DirichletKernelDensity(afm.data[k::2]).fit(0.02) for k in (0, 1))
    fits = second.plot(label="s", steps=8, ax=first.plot(label="s", steps=8))
    ax = dk.plot_points(afm.data, label="s", color="red")
    for each in (fits, dk.plot_points(afm.data, label="s", color="green", ax=ax)):
        one, other = (to_hex(key.get_color()) for key in each.get_legend().legend_handles[:2])
        assert one != other


def test_names_survive_edits_to_the_plot(table):
    ax = dk.plot_points(table, names="id", values="pH", diagram="usda")
    ax.child_axes[0].set_visible(False)
    kept, removed = (made for made in ax.texts if made.get_text() in (r"\$1", "SiO2"))
    removed.remove()
    ax.figure.canvas.draw()
    assert any(kept.xyann)


def test_thinning_keeps_the_shares_of_the_classes(rng):
    x, codes = rng.dirichlet([3, 3, 3], 50_000), np.arange(50_000) % 20
    rare, common = (size for _, size in looks(dk.plot_points(x, by=codes > 0)))
    assert rare / (rare + common) == pytest.approx(0.05, abs=0.01)
    assert 2000 < len(drawn(dk.plot_points(x, by=pd.Categorical(codes)))) <= 3000


def test_copies_are_not_counted_as_points(rng):
    x = np.tile(rng.dirichlet([3, 3, 3], 4000), (3, 1))
    assert "of 4,000 distinct points" in notes(dk.plot_points(x))
    assert "of 12,000 distinct points" in notes(dk.plot_points(x, values=np.arange(12_000)))


@pytest.mark.parametrize("x", [[60, 38, 2], [[60, 38, 2]] * 2, [[1, 9, 0], [9, 1, 0]]])
def test_what_does_not_vary_is_neither_zoomed_nor_magnified(x):
    ax = dk.plot_points(x)
    assert (ax.get_tlim(), ax.get_rlabel()) == ((0, 1), "x3")


def test_rows_without_the_three_parts_are_counted(table):
    table.loc[1, ["sand", "silt", "clay"]] = 0
    ax = dk.plot_points(table, diagram="usda")
    assert (len(drawn(ax)), "none of the three: 1 row" in notes(ax)) == (2, True)
    with pytest.raises(ValueError, match="zero in all"):
        dk.plot_points(table.iloc[:, :3])


def test_three_parts_of_many_need_not_add_up(rng):
    table = pd.DataFrame(100 * rng.dirichlet([4, 4, 4, 1], 200), columns=[*"abcd"])
    with pytest.warns(dk.DataWarning, match="part left out"):
        dk.DirichletKernelDensity(table[[*"abc"]])
    assert len(drawn(dk.plot_points(table, parts=[*"abc"]))) == 200


@pytest.mark.parametrize("values", [[0.51262, 0.51291, 0.5127], [12340, 12345.5, 12342], "clay"])
def test_a_colour_bar_tells_its_ticks_apart(table, values):
    (bar,) = dk.plot_points(table.iloc[:, :3], values=values).child_axes
    bar.figure.canvas.draw()
    assert_allclose([float(t.get_text()) for t in bar.get_yticklabels()], bar.get_yticks())


def test_a_measurement_as_classes_warns(rng):
    with pytest.warns(dk.DataWarning, match="13 different numbers.*values="):
        dk.plot_points(rng.dirichlet([3, 3, 3], 13), by=rng.random(13))


def test_maps_of_a_tight_cloud_zoom_to_it_at_any_bandwidth(rng):
    x = rng.dirichlet([300, 200, 250], 80)
    fits = (
        dk.DirichletKernelDiscriminant(x[:, 0] > 0.4, x).fit(1.0, degree=1),
        dk.DirichletKernelRegression(x[:, 0], x).fit(1.0),
    )
    for res in fits:
        low, high = res.plot(steps=8).get_tlim()
        assert low < x[:, 0].min() < x[:, 0].max() < high < low + 0.25


def test_a_tromp_maps_band_changes_no_colour(rock_classes):
    ax = rock_classes.plot_tromp_map("acid", steps=16)
    dark, light = (made for made in ax.collections if getattr(made, "hatches", None) == ["..."])
    assert not dark.get_facecolor()[:, 3].any()
    assert not light.get_facecolor()[:, 3].any()
