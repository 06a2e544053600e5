"""The warning that a density's intervals may miss the truth. The data are simulated."""

import numpy as np
import pytest
from oracles import close
from warned import once

import dirichkern as dk
from dirichkern.report._figures import Picture

# The project's settings ignore this warning, so silence would otherwise prove nothing.
pytestmark = pytest.mark.filterwarnings("error::dirichkern.IntervalWarning")
Density, CENTRE = dk.DirichletKernelDensity, [1, 1, 1]
OPENING, PEAK = "These intervals may miss the true density", "narrower than the kernel"


def doubted(cause):
    return once(f"^{OPENING}.*{cause}", dk.IntervalWarning)


def words(res):
    return " ".join(str(res.summary()).split())


@pytest.fixture(scope="module")
def spike():
    return dk.DirichletMixture([0.7, 0.3], [[3, 3, 3], [600, 600, 600]])


@pytest.fixture(scope="module")
def peaked(spike):
    return Density(spike.rvs(200, rng=0)).fit(0.05)


@pytest.mark.parametrize("method", ["asymptotic", "robust", "adaptive"])
def test_a_peak_that_is_narrower_than_the_kernel_warns(peaked, spike, method):
    with doubted(f"{PEAK}, as near x1 .*third of the bandwidth"):
        limits = peaked.conf_int(CENTRE, method=method)
    if method != "adaptive":
        assert limits["ci_upper"][0] < spike.pdf(CENTRE)[0] / 2


def test_whatever_gives_limits_warns_and_the_estimate_alone_does_not(peaked):
    prediction = peaked.get_prediction(CENTRE)
    assert prediction.se > 0
    assert peaked.pdf(CENTRE) > 0
    for call in (
        prediction.summary_frame,
        prediction.conf_int,
        lambda: peaked.conf_int(CENTRE, simultaneous=True, rng=0),
        lambda: peaked.plot_conf_int(steps=6),
    ):
        with doubted(PEAK):
            call()


def test_many_parts_warn_and_the_remedy_ends_it():
    res = Density(np.random.default_rng(0).dirichlet([4] * 8, 100)).fit(0.018)
    with doubted(r"many parts \(8\).*subcomposition of three or four parts"):
        res.conf_int([1] * 8)
    assert sum("subcomposition" in warning for warning in res.summary().warnings) == 1
    res.subcomposition([0, 1, 2]).conf_int(CENTRE)


def test_a_small_sample_that_looks_flat_warns_but_for_the_adaptive_interval():
    res = Density(np.random.default_rng(0).dirichlet([1, 1, 1], 60)).fit()
    with doubted("looks flat.*method='adaptive'"):
        res.conf_int(CENTRE)
    res.conf_int(CENTRE, method="adaptive")


def test_a_thin_part_is_told_to_rescale_which_ends_the_warning():
    model = Density(close(np.random.default_rng(0).dirichlet([4, 4, 4], 200) * [1, 1, 0.01]))
    with doubted("fit with scale='auto'"):
        model.fit(0.02).conf_int([1, 1, 0.01])
    model.fit(0.02, scale="mean").conf_int([1, 1, 0.01])


def test_a_smooth_target_does_not_warn():
    res = Density(np.random.default_rng(0).dirichlet([3, 4, 5], 200)).fit()
    res.conf_int(CENTRE, simultaneous=True, rng=0)
    res.get_prediction(CENTRE, method="adaptive").summary_frame()
    assert OPENING not in words(res)


def test_the_summary_and_the_pages_caption_say_it_without_a_warning(tmp_path, monkeypatch):
    # Rendering is slow, and not what is tested. Two parts have the band in their main figure.
    monkeypatch.setattr(Picture, "for_page", lambda _: b"")
    monkeypatch.setattr(Picture, "for_print", lambda *_: b"")
    x = dk.DirichletMixture([0.6, 0.4], [[3, 3], [3000, 3000]]).rvs(150, rng=0)
    res = Density(x).fit(0.05)
    assert PEAK in " ".join(str(dk.save_report(res, tmp_path / "page.html")).split())
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.count(PEAK) == 1
    assert "band may be too narrow" in page.partition("<figcaption>")[2].partition("</fig")[0]
    # A figure in a file of its own has no caption.
    with doubted(PEAK):
        dk.save_figures(res, tmp_path)
