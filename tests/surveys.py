"""Simulated surveys of a separator, sieved without noise."""

import numpy as np

SIEVES = np.array([600, 425, 300, 212, 150, 106, 75, 53, 38])
LABELS = [*(f"+{sieve}" for sieve in SIEVES), "-38"]
SHAPES = {
    "plitt": lambda x, cut, m: 1 - 0.5 ** ((x / cut) ** m),
    "whiten": lambda x, cut, k: 1 / (1 + np.expm1(k) / np.expm1(np.minimum(k * x / cut, 700))),
}


def rosin_rammler(size, spread):
    return lambda x: 1 - np.exp(-((x / size) ** spread))


def sieved(passing=None, shape="plitt", params=(90, 2.4, 0.28), sieves=SIEVES):
    """Return the masses of the underflow and the overflow, from the top sieve to the pan."""
    x, (cut, sharpness, bypass) = np.geomspace(0.01, 5000, 20_001), params
    mass = np.diff((passing or rosin_rammler(190, 0.9))(x), prepend=0)
    share, k = bypass + (1 - bypass) * SHAPES[shape](x, cut, sharpness), np.digitize(x, sieves)
    return np.bincount(k, mass * share), np.bincount(k, mass * (1 - share))


def percent(masses):
    return 100 * masses / masses.sum()


UNDER, OVER = sieved()
YIELD = UNDER.sum() / (UNDER + OVER).sum()
U, O, F = percent(UNDER), percent(OVER), percent(UNDER + OVER)  # noqa: E741
