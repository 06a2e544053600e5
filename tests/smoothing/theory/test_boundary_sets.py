import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

from dirichkern import asymptotics

POINTS = np.array([[0.3, 0.69, 0.01], [0.01, 0.02, 0.97], [0.2, 0.3, 0.5]])


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, pd.Series, np.atleast_2d])
def test_booleans_are_a_mask(truth, kind):
    mask = [False, False, True]
    expected = (4 * np.pi * POINTS[:, 0] * POINTS[:, 1]) ** -0.5
    assert_allclose(asymptotics.psi(POINTS, kind(mask)), expected)
    for function in (
        lambda boundary: asymptotics.a_b_limit(POINTS, 0.02, boundary),
        lambda boundary: asymptotics.variance(truth, POINTS, 0.02, 100, boundary),
    ):
        assert_allclose(function(kind(mask)), function([2]))


@pytest.mark.parametrize("points", [POINTS, POINTS[0], np.insert(POINTS, 1, np.nan, axis=0)])
def test_the_output_of_boundary_set_is_an_input(points):
    mask = asymptotics.boundary_set(points, 0.02)
    for given in (mask, mask.tolist()):
        assert_allclose(
            asymptotics.a_b_limit(points, 0.02, given), asymptotics.a_b_limit(points, 0.02)
        )


def test_a_labelled_mask_is_matched_by_its_labels():
    frame = pd.DataFrame(POINTS, index=list("pqr"), columns=list("ABC"))
    mask = (frame < 0.04).iloc[::-1, ::-1]
    assert_allclose(asymptotics.psi(frame, mask), asymptotics.psi(POINTS, POINTS < 0.04))
    assert_allclose(asymptotics.psi(frame, mask.loc["p"]), asymptotics.psi(POINTS, [2]))
    assert_allclose(asymptotics.psi(frame.loc["p"], mask.loc["p"]), asymptotics.psi(POINTS[0], [2]))
    other = pl.DataFrame(mask.iloc[::-1].to_dict("list"))
    assert_allclose(asymptotics.psi(frame, other), asymptotics.psi(frame, mask))
    with pytest.raises(ValueError, match="Give both the same labels"):
        asymptotics.psi(frame, mask.rename(columns={"A": "Z"}))


@pytest.mark.parametrize(
    ("boundary", "message"),
    [
        ([True], r"shape \(1,\)"),
        (np.zeros((2, 3), bool), r"shape \(2, 3\)"),
        ([True, 2, 0], "not True or False"),
        ([True, True, True], "holds every part"),
        (POINTS > 0.1, "holds every part"),
        ([0, 1, 2], "holds every part"),
    ],
)
def test_wrong_boundary_sets_are_refused(boundary, message):
    with pytest.raises(ValueError, match=message):
        asymptotics.psi(POINTS, boundary)
