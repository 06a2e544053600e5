"""What a saved density holds."""

from dirichkern.density._data import DensityData
from dirichkern.density._estimate import Estimate
from dirichkern.density.blend import Blend, FixedBlend
from dirichkern.density.corrections import ESTIMATORS
from dirichkern.io import (
    Contents,
    pack_sample,
    pack_selection,
    unpack_sample,
    unpack_selection,
    write_archive,
)
from dirichkern.selection import BandwidthSelection
from dirichkern.simplex import Sample
from dirichkern.theory import DirichletMixture
from dirichkern.typing import FilePath


def pack_kind(kind: type[Estimate]) -> Contents:
    """Return the entries that name an estimator."""
    return {
        "correction": kind.correction,
        "blend": issubclass(kind, Blend),
        "joins_copies": kind is Blend,
    }


def unpack_kind(saved: Contents) -> type[Estimate]:
    """Return the estimator that `pack_kind` named."""
    if saved["blend"]:
        # Before format version 3, no fit and no face had this entry.
        return Blend if saved.get("joins_copies") else FixedBlend
    return ESTIMATORS[saved["correction"]]


def pack_fit(fit: Estimate, selection: BandwidthSelection) -> Contents:
    """Return a fit's entries, with the reference so that its error estimates stay the same."""
    contents: Contents = pack_kind(type(fit)) | {"normalize": fit.normalize}
    if fit.data.has_spread:
        reference = fit.data.reference
        contents["reference_weights"] = reference.weights
        contents["reference_concentration"] = reference.concentration
    return contents | fit.pack() | pack_selection(selection)


def unpack_fit(saved: Contents, sample: Sample) -> tuple[Estimate, BandwidthSelection]:
    """Return the fit to `sample` that `pack_fit` described."""
    reference, selection = None, unpack_selection(saved)
    if "reference_weights" in saved:
        reference = DirichletMixture(saved["reference_weights"], saved["reference_concentration"])
    data = DensityData(sample, reference)
    fit = unpack_kind(saved)(data, selection.bw, saved["normalize"])
    fit.restore(saved)
    return fit, selection


def save(path: FilePath, fit: Estimate, selection: BandwidthSelection) -> None:
    """Write a density fit."""
    write_archive(path, "density", pack_fit(fit, selection) | pack_sample(fit.data.sample))


def restore(saved: Contents) -> tuple[Estimate, BandwidthSelection]:
    """Return the fit that `save` wrote."""
    return unpack_fit(saved, unpack_sample(saved))
