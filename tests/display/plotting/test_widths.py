"""Every kind of plot at a journal's widths: no text collides, and none is cut off."""

import io
import re
import warnings
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

import dirichkern as dk
from dirichkern.cli import main
from dirichkern.display.plotting import text

THREE = ["FeOT", "Na2O", "MgO"]


@pytest.fixture(scope="module")
def fits():
    rocks, afm, rng = dk.datasets.load_rocks(), dk.datasets.load_afm(), np.random.default_rng(0)
    oxides, size = rocks.data[[*THREE, "SiO2", "TiO2"]], np.exp(rng.uniform(1, 6.5, 462))
    glass = dk.datasets.load_glass().data[["Mg", "K", "Ba"]]
    names = ["Semisoluble salts", "Phyllosilicates", "Other minerals"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dk.DirichkernWarning)
        return {
            "afm": dk.DirichletKernelDensity(afm.data).fit(0.01),
            "oxides": dk.DirichletKernelDensity(oxides).fit(0.005),
            "faces": dk.DirichletKernelDensity(glass[glass.any(axis=1)], zeros="faces").fit(0.03),
            "long faces": dk.DirichletKernelDensity(
                glass[glass.any(axis=1)].set_axis(names, axis=1), zeros="faces"
            ).fit(0.03),
            "line": dk.DirichletKernelDensity(rng.random(99).round(1), zeros="faces").fit(0.05),
            "classes": dk.DirichletKernelDiscriminant(rocks.labels, oxides).fit(0.01),
            "long": dk.DirichletKernelDiscriminant(
                rocks.labels.astype(str) + " volcanic rocks of the compilation",
                afm.data.set_axis(names, axis=1),
                covariates={"size": size},
            ).fit(0.02, covariate_bw=0.1),
            "silica": dk.DirichletKernelRegression(rocks.data["SiO2"], afm.data).fit(0.05),
            "curve": dk.TrompCurve(rng.random(462) < size / (size + 60), size, log=True).fit(0.05),
            "rocks": rocks,
        }


def some(rocks, ax):
    few = rocks.data[THREE].iloc[::40]
    names = [f"S{k}" for k in few.index]
    return dk.plot_points(few, rocks.labels, rocks.data["SiO2"], names, ax=ax)


TRIANGLES = {
    "density": lambda f, ax: f["afm"].plot(diagram="usda", parts=[*"AFM"], steps=16, ax=ax),
    "band": lambda f, ax: f["oxides"].plot_conf_int(THREE, steps=16, ax=ax),
    "regimes": lambda f, ax: f["afm"].plot_regimes(percent=True, steps=16, ax=ax),
    "faces": lambda f, ax: f["faces"].plot_conf_int(steps=16, ax=ax),
    "long faces": lambda f, ax: f["long faces"].plot(steps=16, ax=ax),
    "regions": lambda f, ax: f["classes"].plot_regions(THREE, percent=True, steps=16, ax=ax),
    "long names": lambda f, ax: f["long"].plot_regions(steps=16, ax=ax),
    "densities": lambda f, ax: f["classes"].plot_densities(THREE, bw=0.02, steps=16, ax=ax),
    "difference": lambda f, ax: f["classes"].plot_difference(
        "acid", "basic", THREE, bw=0.05, steps=16, ax=ax
    ),
    "Tromp map": lambda f, ax: f["classes"].plot_tromp_map("acid", THREE, steps=16, ax=ax),
    "response": lambda f, ax: f["silica"].plot(steps=16, ax=ax),
    "response's band": lambda f, ax: f["silica"].plot_conf_int(steps=16, ax=ax),
    "two bars": lambda f, ax: dk.plot_points(
        {"A": [20, 30], "F": 50, "M": 30}, values=[1, 2], ax=f["afm"].plot(steps=16, ax=ax)
    ),
    "points": lambda f, ax: some(f["rocks"], ax),
}
CURVES = {
    "two parts": lambda f, ax: f["oxides"].plot_conf_int(["MgO"], merge_rest=True, ax=ax),
    "ends": lambda f, ax: f["line"].plot(ax=ax),
    "transect": lambda f, ax: f["oxides"].plot_transect([9, 3, 8, 48, 2], [2, 4, 1, 70, 1], ax=ax),
    "conditional": lambda f, ax: f["classes"].plot_conditional("MgO", ax=ax),
    "calibration": lambda f, ax: f["classes"].plot_calibration(ax=ax),
    "recovery": lambda f, ax: f["classes"].plot_grade_recovery("acid", "Na2O", ax=ax),
    "covariate": lambda f, ax: f["long"].plot_covariate_map(
        f["long"].classes[0], "Phyllosilicates", "size", steps=8, ax=ax
    ),
    "residuals": lambda f, ax: f["silica"].plot_residuals(ax=ax),
    "Tromp model": lambda f, ax: f["curve"].parametric().plot(ax=ax),
    "bandwidth": lambda f, ax: (
        dk.DirichletKernelDensity(f["rocks"].data[THREE]).fit().plot_bandwidth(ax=ax)
    ),
}
MATRICES = {
    "densities": lambda f, fig: f["oxides"].plot_matrix(log=True, steps=8, fig=fig),
    "Tromp maps": lambda f, fig: f["classes"].plot_tromp_matrix("acid", steps=8, fig=fig),
}


def outline(made, renderer):
    """Return the corners of a text in pixels, turned as it is."""
    angle, centre = made.get_rotation(), made.get_window_extent(renderer).get_points()
    probe = Text(0, 0, made.get_text(), fontproperties=made.get_fontproperties())
    probe.set_figure(made.figure)
    size = (
        np.array(probe.get_window_extent(renderer).size) if angle % 90 else np.ptp(centre, axis=0)
    )
    # A box has some air around its letters.
    size -= 0.015 * made.figure.dpi
    corners = size / 2 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    turn = Affine2D().rotate_deg(angle if angle % 90 else 0).translate(*centre.mean(axis=0))
    return turn.transform(corners)


def faults(figure, monkeypatch, render=None):
    """Return the texts that are cut off and those that collide, as each figure was last drawn."""
    sheets, draw_text, draw_figure = {}, Text.draw, Figure.draw

    def start(self, renderer):
        sheets[self] = self.bbox.size, []
        draw_figure(self, renderer)

    def record(self, renderer):
        draw_text(self, renderer)
        if self.get_visible() and self.get_text().strip():
            sheets[self.figure.figure][1].append((self.get_text(), outline(self, renderer)))

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", record)
        patch.setattr(Figure, "draw", start)
        (render or figure.canvas.draw)()
    assert sheets
    found = []
    for size, drawn in sheets.values():
        assert len(drawn) > 5
        found += [a for a, corners in drawn if (corners < 0).any() or (corners > size).any()]
        pairs = combinations(drawn, 2)
        found += [(a, b) for (a, p), (b, q) in pairs if Path(p).intersects_path(Path(q))]
    return found


def sheet(width, height):
    return plt.figure(figsize=(width / 25.4, height / 25.4), layout="compressed")


@pytest.fixture(autouse=True)
def _without_doubts():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dk.IntervalWarning)
        yield


def test_a_collision_is_noticed(monkeypatch):
    ax = sheet(85, 60).add_subplot()
    ax.text(0.5, 0.5, "one", rotation=60)
    ax.text(0.5, 0.5, "other")
    assert faults(ax.figure, monkeypatch) == [("one", "other")]


@pytest.mark.parametrize(("width", "height"), [(85, 125), (180, 150)])
@pytest.mark.parametrize("kind", TRIANGLES)
def test_a_triangle_takes_most_of_the_width(fits, kind, width, height, monkeypatch):
    ax = TRIANGLES[kind](fits, sheet(width, height).add_subplot(projection="ternary"))
    assert faults(ax.figure, monkeypatch) == []
    assert ax.get_position().width > 0.5


@pytest.mark.parametrize("kind", CURVES)
def test_a_curve_in_one_column(fits, kind, monkeypatch):
    ax = CURVES[kind](fits, sheet(85, 80).add_subplot())
    assert faults(ax.figure, monkeypatch) == []
    assert ax.get_position().width > 0.65


@pytest.mark.parametrize(("width", "height"), [(85, 150), (180, 170)])
@pytest.mark.parametrize("kind", MATRICES)
def test_a_matrix(fits, kind, width, height, monkeypatch):
    assert faults(MATRICES[kind](fits, sheet(width, height)), monkeypatch) == []


@pytest.mark.parametrize("width", [85, 180])
def test_saved_figures_have_their_width_and_fill_it(fits, width, tmp_path):
    for file in dk.save_figures(fits["silica"], tmp_path, "png", width=width):
        inked = (imread(file)[..., :3] < 1).any(axis=(0, 2))
        assert len(inked) / 300 * 25.4 == pytest.approx(width, abs=0.2)
        assert np.ptp(np.flatnonzero(inked)) > 0.95 * len(inked)
        assert not inked[[0, -1]].any()


@pytest.mark.parametrize("width", [80, 105, 160])
def test_saved_maps_and_their_matrix_with_long_names(width, tmp_path, monkeypatch):
    feed = dk.datasets.simulate_flotation(300, rng=0)
    res = dk.DirichletKernelDiscriminant(feed.labels, feed.data).fit(0.1)

    def save():
        dk.save_figures(res, tmp_path, "png", width=width, percent=True)

    assert faults(None, monkeypatch, save) == []
    height, across, _ = imread(tmp_path / "matrix.png").shape
    assert height < 2.5 * across


@pytest.mark.parametrize("size", [(85, 100), (150, 125), (180, 130)])
@pytest.mark.parametrize("kind", ["band", "regions", "Tromp map"])
def test_a_triangle_makes_room_without_a_layout_engine(fits, kind, size, monkeypatch):
    figure = plt.figure(figsize=np.divide(size, 25.4))
    TRIANGLES[kind](fits, figure.add_subplot(projection="ternary"))
    assert faults(figure, monkeypatch) == []


def test_curves_in_a_grid_without_a_layout_engine(fits, monkeypatch):
    figure, axes = plt.subplots(2, 2, figsize=(9, 6))
    for ax in axes.flat:
        CURVES["two parts"](fits, ax)
    assert faults(figure, monkeypatch) == []


def test_a_users_own_margins_are_kept(fits):
    figure = plt.figure(figsize=(4, 3))
    figure.subplots_adjust(left=np.float64(0.2))
    fits["afm"].plot(steps=8, ax=figure.add_subplot(projection="ternary"))
    figure.canvas.draw()
    assert (figure.subplotpars.left, figure.subplotpars.bottom) == (0.2, 0.11)


def test_a_users_legend_outside_is_given_room(fits, monkeypatch):
    ax = plt.figure(figsize=(6, 4)).add_subplot(projection="ternary")
    fits["afm"].plot(steps=8, ax=ax).legend(ax.collections[:1], ["far outside"], loc=(1.3, 0.8))
    assert faults(ax.figure, monkeypatch) == []


def test_margins_that_are_set_after_plotting_are_kept(fits):
    ax = fits["afm"].plot(steps=8, ax=plt.figure().add_subplot(projection="ternary"))
    ax.figure.subplots_adjust(left=0.4)
    ax.figure.canvas.draw()
    assert ax.get_position(original=True).x0 == pytest.approx(0.4)


def test_where_nothing_makes_room_a_bar_stays_at_the_side(fits):
    figure = plt.figure(figsize=(4, 3))
    figure.subplots_adjust(left=0.05)
    ax = fits["afm"].plot(steps=8, ax=figure.add_subplot(projection="ternary"))
    assert ax.child_axes[0].get_ylabel() == "Density"


def test_subfigures_without_a_layout_engine(fits, monkeypatch):
    figure = plt.figure(figsize=(8, 4.5))
    for half in figure.subfigures(1, 2):
        fits["afm"].plot(steps=8, ax=half.add_subplot(projection="ternary"))
    assert faults(figure, monkeypatch) == []


def test_a_layout_that_cannot_be_tightened_is_left_in_silence(fits):
    figure = plt.figure()
    fits["afm"].plot(steps=8, ax=figure.add_subplot(1, 2, 1, projection="ternary"))
    figure.add_subplot(2, 3, 3)
    figure.canvas.draw()
    assert figure.subplotpars.left == 0.125


def test_a_tight_layout_after_plotting(fits, monkeypatch):
    figure, axes = plt.subplots(2, 2, figsize=(9, 8), subplot_kw={"projection": "ternary"})
    for ax in axes.flat:
        fits["afm"].plot(steps=8, ax=ax)
    figure.tight_layout()
    assert faults(figure, monkeypatch) == []


def test_a_matrix_without_a_layout_engine(fits, monkeypatch):
    figure = MATRICES["Tromp maps"](fits, plt.figure(figsize=(4.5, 7)))
    assert faults(figure, monkeypatch) == []


def test_crowded_names_move_apart(rng, monkeypatch):
    x, ax = rng.dirichlet([40, 30, 30], 25), sheet(85, 85).add_subplot(projection="ternary")
    dk.plot_points(x, names=[f"S{k}" for k in range(25)], zoom=False, ax=ax)
    assert faults(ax.figure, monkeypatch) == []


def test_keys_that_are_hidden_or_removed(fits, monkeypatch):
    line = fits["oxides"].plot(["MgO"], merge_rest=True, label="_x", ax=sheet(85, 80).add_subplot())
    ax = fits["afm"].plot(steps=8, ax=sheet(85, 100).add_subplot(projection="ternary"))
    ax.child_axes[0].remove()
    fits["afm"].plot(steps=8, label="again", ax=ax)
    assert faults(ax.figure, monkeypatch) == faults(line.figure, monkeypatch) == []


def test_the_command_takes_a_width(tmp_path, capsys):
    pd.DataFrame({"a": [1, 2, 3, 5], "b": [4, 4, 2, 1]}).to_csv(tmp_path / "t.csv", index=False)
    words = ["report", f"{tmp_path}/t.csv", "--bw", "0.1", "--figures", f"{tmp_path}/f"]
    assert main([*words, "--figure-width", "3.5"]) == 1
    assert "--figure-width must be from 80 to 300 millimetres" in capsys.readouterr().err
    assert main([*words, "--figure-width", "90"]) == 0
    pdf = (tmp_path / "f" / "density.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf)[1]) == pytest.approx(90 / 25.4 * 72)


def test_a_plots_own_figure_embeds_truetype_fonts(fits):
    for ax in (fits["afm"].plot(steps=8), fits["silica"].plot_residuals()):
        ax.figure.savefig(pdf := io.BytesIO(), format="pdf")
        assert b"/FontFile2" in pdf.getvalue()
        assert b"/Type3" not in pdf.getvalue()


def test_oxides_alone_get_subscripts():
    assert text("Na2O+K2O (wt%), Fe2O3T/SiO2") == "Na₂O+K₂O (wt%), Fe₂O₃T/SiO₂"
    for plain in ("BO2", "x2", "SiO2b", "MSiO2", "PM10", "a_2"):
        assert text(plain) == plain
    with plt.rc_context({"font.family": "cmss10"}):
        assert text("SiO2") == r"SiO$\mathregular{_2}$"


def test_panels_in_their_own_figure_and_across_a_page(fits, monkeypatch):
    across = sheet(180, 90).subplots(1, 3, subplot_kw={"projection": "ternary"})
    for axes in (None, across):
        drawn = fits["afm"].plot_conf_int(kind="panels", steps=8, ax=axes)
        assert faults(drawn[0].figure, monkeypatch) == []


@pytest.mark.parametrize("projection", [None, "ternary"])
def test_a_users_colour_bar(fits, projection):
    ax = Figure(figsize=(7, 5)).add_subplot(projection=projection)
    fits["afm" if projection else "line"].plot(ax=ax)
    ax.figure.colorbar(plt.cm.ScalarMappable(), ax=ax)
    ax.figure.savefig(io.BytesIO())
    assert ax.get_position().x1 < ax.figure.axes[-1].get_position().x0


def test_subplots_of_two_grids(fits, monkeypatch):
    figure = plt.figure(figsize=(8, 5))
    fits["afm"].plot(steps=8, ax=figure.add_subplot(1, 2, 1, projection="ternary"))
    for cell in 2, 4:
        fits["line"].plot(ax=figure.add_subplot(2, 2, cell))
    assert faults(figure, monkeypatch) == []
