"""Replications in worker processes, each with a seed of its own."""

import argparse
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import dirichkern as dk


def parser(description: str, replications: int) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--replications", type=int, default=replications)
    options.add_argument("--seed", type=int, default=0)
    return options


def arguments(description: str, replications: int) -> argparse.Namespace:
    return parser(description, replications).parse_args()


def _run(one: Callable, seed: np.random.SeedSequence, settings: tuple) -> dict:
    with warnings.catch_warnings():
        # A search that ends at its limit still counts, with the bandwidth that it gave.
        warnings.simplefilter("ignore", dk.BandwidthWarning)
        warnings.simplefilter("ignore", dk.IntervalWarning)
        warnings.simplefilter("ignore", FutureWarning)
        return one(np.random.default_rng(seed), *settings)


def replicate(one: Callable, args: argparse.Namespace, *settings) -> pd.DataFrame:
    """Return a row of ``one(rng, *settings)`` for each replication."""
    seeds = np.random.SeedSequence(args.seed).spawn(args.replications)
    return pd.DataFrame(Parallel(-1)(delayed(_run)(one, seed, settings) for seed in seeds))


def with_error(values: pd.Series) -> str:
    """Return a mean, and its Monte Carlo error in units of the last digit."""
    return f"{values.mean():.3f} ({1000 * values.sem():.0f})"


def with_ratio(values: pd.Series, others: pd.Series) -> str:
    """Return a ratio of means, with its Monte Carlo error by the delta method."""
    ratio = values.mean() / others.mean()
    return with_error(ratio + (values - ratio * others) / others.mean())
