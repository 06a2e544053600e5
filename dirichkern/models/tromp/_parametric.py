"""The results of a parametric model of a Tromp curve."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.display.summary import Report, frame_table, group_note, number
from dirichkern.models.saving import Contents
from dirichkern.runtime import check_alpha
from dirichkern.runtime.arrays import Floats
from ._cautions import curve_cautions
from ._classes import Classes
from ._curve import Along, CurveResults
from ._partition import Partition
from ._shapes import K_PARAMS, MODELS, TOLERANCE, ModelFit
from ._summary import head_table, interval_table, stream_names
from ._table import mean_over

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The level of the test by which a model is said to fit.
_LEVEL = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class ParametricTrompResults(CurveResults):
    """A logistic, Whiten or Plitt curve with a bypass, from `TrompCurveResults.parametric`."""

    _partition: Partition
    _fit: ModelFit
    _bounded = False

    def __repr__(self) -> str:
        params = ", ".join(f"{name} {value:.4g}" for name, value in self.params.items())
        return f"<ParametricTrompResults: {self._fit.model.title}, {params}>"

    def _contents(self) -> Contents:
        own = {"kind": "tromp_model", "model": self._fit.model.title.lower()}
        return self._partition.pack() | own

    @property
    def params(self) -> pd.Series:
        """``x50`` without the bypass, the sharpness ``Ep``, ``k`` or ``m``, and ``bypass``."""
        names = ["x50", self._fit.model.sharpness, "bypass"]
        return pd.Series(self._fit.params_at(self._fit.theta), names, name="estimate")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the parameters' intervals, in the columns ``ci_lower`` and ``ci_upper``.

        They allow for weights, given priors and groups. For a table of masses they come from
        the scatter of the classes about the model.
        """
        limits = self._fit.limits(check_alpha(alpha))
        return pd.DataFrame(limits, self.params.index, ["ci_lower", "ci_upper"])

    @property
    def pvalue(self) -> float:
        """The chance of so large a misfit if the model were true; NaN for a table of masses."""
        return self._fit.pvalue

    @property
    def fits(self) -> bool:
        """Whether `pvalue` is at least 0.05 or, for masses, every class is within 0.03."""
        if self._fit.partition.counted:
            return self.pvalue >= _LEVEL
        return self._largest_gap[1] <= TOLERANCE

    @property
    def _largest_gap(self) -> tuple[float, float]:
        values, observed, fitted = self._fit.classes
        gaps = np.abs(observed - fitted)
        return float(values[gaps.argmax()]), float(gaps.max())

    def _along(self, x: Floats) -> Along:
        if self._fit.model.relative is not None and (x < 0).any():
            raise ValueError(
                f"values has {x.min():g}, but the {self._fit.model.title} model starts at 0. "
                "Leave out the negative values."
            )
        return Along(self._fit.shares(x, self._fit.theta), partial(self._fit.band, x))

    def _in_classes(self, classes: Classes, masses: Floats) -> Floats:
        return mean_over(lambda x: self._along(x).predicted, classes.places(masses))

    @property
    def _bypass(self) -> float:
        return float(self.params["bypass"])

    def _verdict(self) -> str:
        value, gap = self._largest_gap
        if self._fit.partition.counted:
            than = "no more" if self.fits else "more"
            reason = f"the classes differ from it by {than} than chance (p = {self.pvalue:.2g})"
        else:
            reason = f"{'every' if self.fits else 'not every'} class is within {TOLERANCE} of it"
        return (
            f"The {self._fit.model.title} model {'fits' if self.fits else 'does not fit'}: "
            f"{reason}. The largest gap is {gap:.3f}, at {number(value)}."
        )

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return a report on the parameters, and on whether the model fits."""
        fit, partition = self._fit, self._fit.partition
        right = {"Model": fit.model.title, "Fits": "yes" if self.fits else "no"}
        right["Fitted by"] = "quasi-likelihood" if partition.counted else "least squares"
        figures = interval_table(pd.concat([self.params, self.conf_int(alpha)], axis=1), alpha)
        share = "(1 - bypass) C" if partition.bypass_is_high else "bypass + (1 - bypass) C"
        notes = [
            f"The share to {stream_names(partition)[0]} is {share}, with C = {fit.model.formula}. "
            "So x50 is the cut point without the bypass.",
            group_note(self._sample)
            if partition.counted
            else "Masses carry no count, so the intervals come from the scatter of the classes "
            f"about the model, with {len(fit.x) - K_PARAMS} degrees of freedom. They leave out "
            "errors that all classes share, such as a wrong yield.",
        ]
        if fit.averages:
            notes.append(
                "Each class is held against the model's mean over its mass. So an open class "
                "counts where that mass is likely to lie. The intervals allow for doubt about that."
            )
        cautions, first = curve_cautions(partition), int(partition.yield_source == "assumed")
        if self.fits:
            notes.insert(0, self._verdict())
        else:
            hook = " It cannot follow the fish-hook." if partition.hook else ""
            advice = "Its intervals assume that it does, so prefer the curve's own figures."
            cautions.insert(first, f"{self._verdict()} {advice}{hook}")
        tables = [
            head_table(partition, right, "Parametric Tromp Curve Results"),
            frame_table(figures, "Parameters", ""),
        ]
        return Report(tables, notes, cautions)

    def plot(
        self, *, alpha: float = 0.05, corrected: bool = False, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the model beside the curve that assumes none, and the classes' own shares.

        If they are `corrected`, all are without the model's bypass.
        """
        name = f"{self._fit.model.title} model" + ("" if self.fits else " (does not fit)")
        return self._draw(ax, alpha, corrected, self._fit.classes[: 2 + self._fit.averages], name)


def restore_model(saved: Contents) -> ParametricTrompResults:
    """Return the model that was saved. Its parameters follow from the rows."""
    fit = ModelFit(Partition.unpack(saved), MODELS[saved["model"]])
    return ParametricTrompResults(fit.partition, fit)
