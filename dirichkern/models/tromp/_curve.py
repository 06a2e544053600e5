"""What a Tromp curve and its parametric models share: predictions, and the picture."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np
import pandas as pd

from dirichkern.data.frames import as_pandas, column_hint, pick_columns, with_terms
from dirichkern.data.simplex import Points, Sample
from dirichkern.models.base import Prediction, Results
from dirichkern.runtime import DataWarning, check_alpha, warn
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Band
from dirichkern.typing import ColumnLike, Cumulative, Values
from ._classes import Classes, as_labels, read_classes
from ._edges import Context
from ._labels import unit_in
from ._partition import Partition
from ._survey import read_survey
from ._table import class_frame
from ._values import UNNAMED, read_property

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Along(NamedTuple):
    """A curve at some values: its estimate, and its band for a significance level."""

    predicted: Floats
    band: Callable[[float], tuple[Floats, Floats]]

    def interval(self, band: Band) -> tuple[Floats, Floats]:
        return self.band(band.alpha)


class CurveResults(Results):
    """What a curve and its parametric models share.

    `values`, or `points` as the other models call them, are those of the property or a table that
    has its column. By default they are the data's own rows or classes.
    """

    #: Whether values must lie within the bounds.
    _bounded: ClassVar[bool]
    _partition: Partition

    @abstractmethod
    def _along(self, x: Floats) -> Along: ...

    @abstractmethod
    def _in_classes(self, classes: Classes, masses: Floats) -> Floats:
        """Return the label's share of each class of a feed."""

    @property
    @abstractmethod
    def _bypass(self) -> float: ...

    def _context(self) -> Context:
        """Return how labels are to be read, so that they come out in the curve's unit."""
        partition = self._partition
        unit = "" if partition.classes is None else partition.classes.unit
        unit = unit or unit_in(self._sample.layout.names[0])
        return Context("values", None, partition.axis.log, partition.density, unit=unit)

    def _as_values(self, cells: Any, sieves: bool = False) -> Any:
        """Return a column with each class at its value. One that was fitted stands where it did.

        With `sieves`, so do plain numbers that are all the fitted sieves.
        """
        own = self._partition.classes
        if (column := as_labels(cells, bool(own and own.labels))) is None:
            return cells
        if (values := own.look_up(column, sieves) if own else None) is None:
            if (listed := read_classes(column, self._context())) is None:
                return cells
            values = listed.values
        return values if isinstance(cells, pd.Series | pd.DataFrame) else values.to_numpy()

    def _property(self, values: Any) -> Any:
        """Return the property's column of a table, or of what a formula's term is made from."""
        layout = self._sample.layout
        name = layout.names[0]
        found = as_pandas(values, "values", [name])
        if isinstance(found, pd.Series) and any(
            found.name in t.columns for t in layout.expressions
        ):
            found = found.to_frame()
        if isinstance(found, pd.DataFrame):
            found = with_terms(found, layout.expressions, "values")
            if name in found.columns or (name != UNNAMED and found.shape[1] > 1):
                found = pick_columns(found, [name], "values", "the curve")
        return found

    @property
    def _sample(self) -> Sample:
        return self._partition.smoother.data.sample

    def _own(self) -> tuple[Points, Floats]:
        sample = self._sample
        u = pd.Series(sample.x[:, 0], sample.index)
        u = u.drop_duplicates().sort_index() if self._partition.tabled else u
        x = self._partition.axis.values(np.asarray(u, np.float64))
        return Points.of(x, u.index), x

    def _at(self, values: ColumnLike | None, points: ColumnLike | None) -> tuple[Points, Floats]:
        """Return the points with the caller's index, and those values that are not missing."""
        if values is not None and points is not None:
            raise TypeError("values and points are two names for one argument. Pass one of them.")
        if (values := points if values is None else values) is None:
            return self._own()
        axis, name = self._partition.axis, self._sample.layout.names[0]
        found = self._property(values)
        log, bounds = axis.log and self._bounded, self._partition.domain if self._bounded else None
        table = read_property(self._as_values(found), "values", log, bounds)
        columns = list(found.columns) if isinstance(found, pd.DataFrame) else [name]
        if name != UNNAMED and columns not in ([name], [0]):
            warn(
                f"values has the column {found.columns[0]!r}, which is taken as the curve's "
                f"property {name!r}. If it is, rename it.{column_hint(name, ())}",
                DataWarning,
            )
        valid = ~np.isnan(table.values[:, 0])
        x = table.values[valid, 0]
        return Points(x, valid, table.result_index), x

    def predict(
        self,
        values: ColumnLike | None = None,
        *,
        points: ColumnLike | None = None,
        corrected: bool = False,
    ) -> Values:
        """Return the label's share, shape (m,); a Series named "partition" for a pandas object.

        The `corrected` share is (T - bypass) / (1 - bypass). It is not cut off at 0 and 1, so it
        lies just beyond them where the data fall short of the bypass.
        """
        at, x = self._at(values, points)
        return at.series(self._shares(x, corrected), "corrected" if corrected else "partition")

    def _shares(self, x: Floats, corrected: bool) -> Floats:
        shares = self._along(x).predicted
        return self._partition.corrected(shares, self._bypass) if corrected else shares

    def predict_products(
        self,
        values: ColumnLike,
        feed: ColumnLike | None = None,
        *,
        cumulative: Cumulative | Literal[False] | None = None,
    ) -> pd.DataFrame:
        """Return the two products into which this curve would split a new feed.

        Parameters
        ----------
        values, cumulative
            The feed's classes, as in `TrompCurve.from_table`. They need not be the fitted ones.
        feed : array_like, optional
            The amount in each. Without it, `values` are particles that all count alike.

        Returns
        -------
        DataFrame
            The columns of `TrompCurveResults.table` up to ``partition``. The product's share of
            the feed is in ``attrs["mass_yield"]``.

        Examples
        --------
        >>> sieves = ["+150", "+106", "+75", "+53", "Pan"]
        >>> curve = dk.TrompCurve.from_table(sieves, [9, 8, 5, 3, 2], [1, 2, 5, 7, 8]).fit()
        >>> round(curve.predict_products(sieves, [40, 30, 10, 10, 10]).attrs["mass_yield"], 2)
        0.7
        """
        values, context, own = self._property(values), self._context(), self._partition.classes
        if feed is None:
            feed, cumulative = np.ones(len(values)), False
        elif own and own.have_edges and (cells := as_labels(values, True)) is not None:
            # The fitted sieves stay sieves, even without their pan.
            context = context._replace(sieves=own.look_up(cells) is not None)
        classes, (masses,), _ = read_survey(values, {"feed": feed}, context, cumulative, True)
        shares = self._in_classes(classes, masses)
        return class_frame(classes, masses * np.array([shares, 1 - shares]), shares)

    def get_prediction(self, points: ColumnLike | None = None) -> Prediction:
        """Return the label's share with its pointwise band."""
        at, x = self._at(points, None)
        return Prediction(at, self._along(x))

    def _draw(
        self, ax: Any, alpha: float, corrected: bool, classes: Floats | None, model: Any = None
    ) -> "Axes":
        """Draw the curve, with any `classes` as values and shares, and any named `model`.

        A second row of shares holds the model's own in those classes.
        """
        from dirichkern.display.plotting import draw_tromp_curve

        partition, smoother = self._partition, self._partition.smoother
        x, curve = partition.axis.values(smoother.nodes), smoother.curve
        band, bypass = partition.band(smoother.nodes, check_alpha(alpha)), 0.0
        if corrected:
            # The band of the actual curve would leave out the error of the bypass.
            band, bypass = (np.full(len(x), np.nan),) * 2, self._bypass
            curve = partition.corrected(curve, bypass)
            if classes is not None:
                classes = np.vstack([classes[0], partition.corrected(classes[1:], bypass)])
        name, unit = self._sample.layout.names[0], self._context().unit
        name = name if unit in ("", unit_in(name)) else f"{name} ({unit})"
        return draw_tromp_curve(
            ax,
            x,
            curve,
            band,
            partition.quartiles(bypass),
            (name, smoother.data.classes[smoother.code]),
            alpha,
            partition.axis.log,
            classes,
            None if model is None else (model, self._shares(x, corrected)),
            smoother.curve if corrected else None,
        )
