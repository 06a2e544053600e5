"""Seeded tables of many parts, in which it is known what tells the classes apart."""

import numpy as np
import pandas as pd

OXIDES = ["SiO2", "Al2O3", "MgO", "TiO2", "K2O", "CaO", "FeO", "Na2O", "MnO", "P2O5"]
AMOUNTS = np.array([50, 15, 8, 1.5, 0.8, 10, 9, 3, 0.4, 0.5])
KINDS = ["arc", "island", "ridge"]


def basalts(n, seed, k_parts=10, gap=1.5):
    """Return classes and lognormal oxides. TiO2 and K2O alone differ, by `gap` deviations."""
    rng, codes = np.random.default_rng(seed), np.arange(n) % 3
    logs = rng.normal(size=(n, k_parts))
    logs[:, 3:5] += gap * np.array([[-1, 1], [1, 1], [0, -1]])[codes]
    table = pd.DataFrame(AMOUNTS[:k_parts] * np.exp(0.2 * logs), columns=OXIDES[:k_parts])
    return np.array(KINDS)[codes], table


def sites(n_sites, size, seed, k_parts=4):
    """Return classes, compositions and sites. A row shows its site, and nothing of its class."""
    rng, site = np.random.default_rng(seed), np.repeat(np.arange(n_sites), size)
    # Rows that lay any closer would be taken for copies, and held out together without groups.
    logs = rng.normal(0, 0.5, (n_sites, k_parts))[site] + rng.normal(0, 0.06, (len(site), k_parts))
    return site % 2, np.exp(logs), site


def assays(n, seed, k_parts=4):
    """Return which rows are ore, and ppm whose last part, near 1e-6 of a row, decides that."""
    rng = np.random.default_rng(seed)
    ore = rng.random(n) < 0.4
    main = rng.lognormal([10, 9, 6.5], [0.3, 0.3, 0.8], (n, 3))[:, : k_parts - 1]
    table = pd.DataFrame(main, columns=["Fe", "S", "Cu"][: k_parts - 1])
    return ore, table.assign(Au=0.01 * rng.lognormal(2.5 * ore, 0.5))


def own(table, labels):
    """Return each row's entry in the column of its own class."""
    return table.to_numpy()[np.arange(len(table)), table.columns.get_indexer(labels)]


def hidden(table, share, seed):
    """Return the table with about this share of its cells missing. Each row keeps two."""
    draws = np.random.default_rng(seed).random(table.shape)
    return table.mask((draws < share) & (draws.argsort().argsort() < table.shape[1] - 2))


def mixed(n, seed):
    """Return four oxides in percent, which sum to about 100, beside two traces in ppm."""
    rng = np.random.default_rng(seed)
    oxides = rng.dirichlet([55, 18, 12, 15], n) * rng.normal(99.5, 0.5, (n, 1))
    values = np.hstack([oxides, rng.lognormal([5, 6], 0.4, (n, 2))])
    return pd.DataFrame(values.round(2), columns=["SiO2", "Al2O3", "MgO", "CaO", "Zr", "Sr"])
