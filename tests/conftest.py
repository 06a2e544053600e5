import gc
import os
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import dirichkern as dk

matplotlib.use("agg")
# The libraries and the figures make many lasting objects, which are slow to search for garbage.
gc.set_threshold(100_000)
# Property tests draw the same examples on every run, and time nothing.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _leaves_no_trace():
    """Fail a test that touches the global random state or rcParams, and close its figures."""
    import matplotlib.pyplot as plt

    def state():
        _, key, *rest = np.random.get_state()  # noqa: NPY002
        return key.tobytes(), rest, matplotlib.rcParams.copy()

    before = state()
    yield
    plt.close("all")
    assert state() == before


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture(scope="session")
def truth():
    return dk.DirichletMixture([0.4, 0.6], [[4, 1, 2], [1, 3, 2]])


@pytest.fixture(scope="session")
def fitted(truth):
    return dk.DirichletKernelDensity(truth.rvs(1000, rng=1)).fit()


@pytest.fixture(scope="session")
def afm():
    return dk.datasets.load_afm()


@pytest.fixture(scope="session")
def rock_classes(afm):
    return dk.DirichletKernelDiscriminant(afm.labels, afm.data).fit()


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("DIRICHKERN_DATA")
    if not folder:
        pytest.skip("DIRICHKERN_DATA does not name the folder of public tables")
    return Path(folder)
