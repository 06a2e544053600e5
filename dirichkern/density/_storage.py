"""What a saved density holds, and the pieces that every kind of saved result shares."""

import os
from dataclasses import asdict
from typing import Any

import numpy as np

from dirichkern.density._data import DensityData
from dirichkern.density._estimator import CORRECTIONS, Estimator
from dirichkern.density._search import BandwidthSelection
from dirichkern.io._archive import Contents, write_archive
from dirichkern.simplex._layout import Layout
from dirichkern.simplex._options import check_bw, check_choice
from dirichkern.simplex._sample import Sample
from dirichkern.simplex._table import frozen
from dirichkern.simplex._zeros import POLICIES
from dirichkern.theory._mixture import DirichletMixture


def pack_sample(sample: Sample) -> Contents:
    """Return the entries that describe a sample."""
    layout = sample.layout
    return {
        "x": sample.x,
        "weights": sample.weights,
        "counts": sample.counts,
        "part_names": layout.names,
        "named": layout.named,
        "total": layout.total,
        "flat": layout.flat,
        "zeros": sample.zeros,
        "epsilon": sample.epsilon,
        "n_missing": sample.n_missing,
        "n_weightless": sample.n_weightless,
        "n_absent": sample.n_absent,
    }


def unpack_sample(saved: Contents) -> Sample:
    """Return the sample that `pack_sample` described."""
    x, weights, counts = saved["x"], saved["weights"], saved["counts"]
    layout = Layout(tuple(saved["part_names"]), saved["named"], saved["total"], saved["flat"])
    check_choice("zeros", saved["zeros"], POLICIES)
    if x.shape[1:] != (len(layout.names),) or x.min() < 0 or not np.allclose(x.sum(axis=1), 1):
        raise ValueError("the rows are not compositions of the named parts")
    if any(a is not None and (a.shape != (len(x),) or not a.min() > 0) for a in (weights, counts)):
        raise ValueError("the weights do not match the rows")
    options = (saved[key] for key in ("zeros", "epsilon", "n_missing", "n_weightless", "n_absent"))
    return Sample(frozen(np.asfortranarray(x, dtype=float)), layout, weights, counts, *options)


def pack_selection(selection: BandwidthSelection) -> Contents:
    """Return the entries that describe how a bandwidth was chosen."""
    return {f"selection_{key.lstrip('_')}": value for key, value in asdict(selection).items()}


def unpack_selection(saved: Contents) -> BandwidthSelection:
    """Return the record that `pack_selection` described."""
    keys = ("method", "criterion", "bw", "at_limit", "notes", "bws", "scores")
    check_bw(saved["selection_bw"])
    return BandwidthSelection(*(saved[f"selection_{key}"] for key in keys))


def save(path: str | os.PathLike[str], fit: Estimator, selection: BandwidthSelection) -> None:
    """Write a density fit, with the reference so that its error estimates stay the same."""
    contents: dict[str, Any] = {"correction": fit.correction, "normalize": fit.normalize}
    if fit.data.has_spread:
        reference = fit.data.reference
        contents["reference_weights"] = reference.weights
        contents["reference_concentration"] = reference.concentration[:, fit.data.order.argsort()]
    write_archive(
        path, "density", contents | pack_sample(fit.data.sample) | pack_selection(selection)
    )


def restore(saved: Contents) -> tuple[Estimator, BandwidthSelection]:
    """Return the fit that `save` wrote."""
    data, selection = DensityData(unpack_sample(saved)), unpack_selection(saved)
    check_choice("correction", saved["correction"], CORRECTIONS)
    if "reference_weights" in saved:
        concentration = saved["reference_concentration"][:, data.order]
        vars(data)["reference"] = DirichletMixture(saved["reference_weights"], concentration)
    return Estimator(data, selection.bw, saved["correction"], saved["normalize"]), selection
