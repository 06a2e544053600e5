"""What a saved density holds."""

from dirichkern.data.simplex import Sample
from dirichkern.models.saving import (
    Contents,
    pack_sample,
    pack_selection,
    unpack_sample,
    unpack_selection,
)
from dirichkern.runtime import check_bw
from dirichkern.smoothing.selection import BandwidthSelection
from dirichkern.smoothing.theory import DirichletMixture
from .blend import Blend, FixedBlend
from .corrections import ESTIMATORS
from .faces import Strata, Whole
from .plain import SELECTORS, DensityData, Estimate, Fit, FitOptions, carried_back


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
    fit = fit.inner
    contents = pack_kind(type(fit)) | {"normalize": fit.normalize, "divisors": fit.data.divisors}
    if fit.data.has_spread:
        reference = fit.data.reference
        contents["reference_weights"] = reference.weights
        contents["reference_concentration"] = reference.concentration
    return contents | fit.pack() | pack_selection(selection)


def unpack_fit(saved: Contents, sample: Sample) -> Fit:
    """Return the fit to `sample` that `pack_fit` described."""
    reference, selection = None, unpack_selection(saved)
    if "reference_weights" in saved:
        reference = DirichletMixture(saved["reference_weights"], saved["reference_concentration"])
    divisors = saved.get("divisors")
    if divisors is not None and (divisors.shape != (sample.k_parts,) or not divisors.min() > 0):
        raise ValueError("the divisors do not match the parts")
    data = DensityData(sample, reference).divided(divisors)
    fit = unpack_kind(saved)(data, selection.bw, saved["normalize"])
    fit.restore(saved)
    return Fit(carried_back(fit, DensityData(sample)), selection)


def pack_faces(whole: Whole) -> Contents:
    """Return the sample, and the fit of each face that any result so far or to come rests on."""
    strata = whole.strata
    faces = tuple(dict.fromkeys([*whole.smoothed, *strata.fits]))
    bw, kind, normalize, scale = strata.options
    own = {"bw": bw, "normalize": normalize, "scale_asked": scale, "faces": faces}
    contents = {"kind": "density_faces"} | pack_sample(strata.sample) | pack_kind(kind) | own
    for number, face in enumerate(faces):
        contents |= {f"face{number}_{k}": v for k, v in pack_fit(*strata.fitted(face)).items()}
    return contents


def restore_strata(saved: Contents) -> Strata:
    """Return the strata that `pack_faces` described."""
    options = check_bw(saved["bw"], SELECTORS), unpack_kind(saved), saved["normalize"]
    strata = Strata(unpack_sample(saved), FitOptions(*options, saved.get("scale_asked", "none")))
    for number, face in enumerate(saved["faces"]):
        prefix = f"face{number}_"
        own = {k.removeprefix(prefix): v for k, v in saved.items() if k.startswith(prefix)}
        strata.fits[face] = unpack_fit(own, strata.sample_of(face))
    return strata
