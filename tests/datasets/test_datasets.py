import numpy as np
import pytest
from numpy.testing import assert_allclose

import dirichkern as dk


def test_iron_is_counted_once_however_it_was_reported():
    rocks = dk.datasets.load_rocks()
    # The first analysis has 13.8% as total Fe2O3.
    assert_allclose(rocks.data.loc[1, "FeOT"], 13.8 * 0.8998)
    assert rocks.data["FeOT"].min() > 0
    assert rocks.data.sum(axis=1).between(70, 102).all()
    assert rocks.labels.value_counts().to_dict() == {
        "basic": 159,
        "intermediate": 124,
        "acid": 110,
        "ultrabasic": 69,
    }
    assert_allclose(
        dk.datasets.load_afm().data.loc[1] / 100, np.array([3.94, 12.41724, 8.35]) / 24.70724
    )


def test_each_real_set_carries_its_source_and_licence():
    assert "Copyright (c) 2018 CSIRO" in dk.datasets.load_afm().description
    glass = dk.datasets.load_glass()
    assert "CC BY 4.0" in glass.description
    assert glass.labels.value_counts().tolist() == [76, 70, 29, 17, 13, 9]


def test_flotation_is_shaped_like_the_papers():
    feed = dk.datasets.simulate_flotation(200_000, rng=0)
    minerals = (feed.data > 0).sum(axis=1)
    # Four standard errors, here and below.
    assert_allclose([(minerals == 1).mean(), (minerals <= 2).mean()], [0.86, 0.98], atol=0.003)
    assert_allclose(feed.data.sum(axis=1), 1)
    assert_allclose(
        (feed.labels == "concentrate").mean(), feed.partition(feed.data).mean(), atol=0.003
    )
    assert feed.description.startswith("Simulated")


def test_an_unknown_target():
    with pytest.raises(ValueError, match="1 or 2"):
        dk.datasets.paper_target(3)
