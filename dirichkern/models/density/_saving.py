"""What a saved density holds."""

from dataclasses import replace

from dirichkern.data.simplex import Sample
from dirichkern.models.saving import (
    Contents,
    pack_sample,
    pack_selection,
    unpack_sample,
    unpack_selection,
)
from dirichkern.runtime import check_bw
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import BandwidthSelection
from dirichkern.smoothing.theory import DirichletMixture
from .blend import Blend, Recipe
from .corrections import ESTIMATORS
from .faces import AllFaces, Strata
from .plain import SELECTORS, Density, DensityData, Estimate, Fit, FitOptions


def pack_kind(kind: type[Estimate]) -> Contents:
    """Return the entries that name an estimator."""
    return {"correction": kind.correction, "blend": kind is Blend}


def unpack_kind(saved: Contents) -> type[Estimate]:
    """Return the estimator that `pack_kind` named."""
    return Blend if saved["blend"] else ESTIMATORS[saved["correction"]]


def pack_fit(fit: Density, selection: BandwidthSelection) -> Contents:
    """Return a fit's entries, with the reference so that its error estimates stay the same."""
    estimate, data = fit.estimate, fit.estimate.data
    contents = pack_kind(type(estimate)) | {"normalize": fit.normalize, "divisors": data.divisors}
    if data.varies:
        contents["reference_weights"] = data.reference.weights
        contents["reference_concentration"] = data.reference.concentration
    if isinstance(estimate, Blend):
        contents |= estimate.recipe.pack()
    return contents | pack_selection(selection)


def unpack_fit(saved: Contents, sample: Sample, scale: str | Floats) -> Fit:
    """Return the fit to `sample` that `pack_fit` described, for the `scale` that was asked."""
    reference, selection, divisors = None, unpack_selection(saved), saved["divisors"]
    if "reference_weights" in saved:
        reference = DirichletMixture(saved["reference_weights"], saved["reference_concentration"])
    if divisors is not None and (divisors.shape != (sample.k_parts,) or not divisors.min() > 0):
        raise ValueError("the divisors do not match the parts")
    rescaled = DensityData(sample, reference).divided(divisors)
    data = rescaled if divisors is None else DensityData(sample)
    estimate = unpack_kind(saved)(rescaled, selection.bw)
    if isinstance(estimate, Blend):
        estimate = replace(estimate, saved_recipe=Recipe.unpack(saved))
    return Fit(Density(data, estimate, saved["normalize"], scale), selection)


def pack_faces(whole: AllFaces) -> Contents:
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
    strata = Strata(unpack_sample(saved).with_copies(), FitOptions(*options, saved["scale_asked"]))
    for number, face in enumerate(saved["faces"]):
        prefix = f"face{number}_"
        own = {k.removeprefix(prefix): v for k, v in saved.items() if k.startswith(prefix)}
        strata.fits[face] = unpack_fit(own, strata.sample_of(face), strata.options.on(face).scale)
    return strata
