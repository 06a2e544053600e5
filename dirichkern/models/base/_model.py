"""What every model is before it is fitted."""

import inspect
from dataclasses import replace
from types import FrameType
from typing import Any, ClassVar, Self, cast

import pandas as pd

from dirichkern.data.frames import as_pandas, named_columns, read_formula
from dirichkern.runtime import WithProgress
from dirichkern.typing import TableLike

_COLUMN_OPTIONS = "weights", "freq_weights", "groups", "covariates"


class Model(WithProgress):
    """Data that were validated once. `fit` leaves them as they are, and returns new results."""

    #: A formula of this model, for messages.
    _example: ClassVar[str]
    #: Whether its formulas have a left side.
    _has_response: ClassVar[bool] = True
    #: A record with the `sample`.
    _data: Any

    @classmethod
    def from_formula(cls, formula: str, data: TableLike, **options: object) -> Self:
        """Return the model of some columns of a table. Its results predict from such tables.

        Parameters
        ----------
        formula : str
            What is to be predicted, a tilde, and the parts joined by ``+``; for a density only
            the parts. ``I(Na2O + K2O)`` adds columns up, ``Q("FeO (wt%)")`` quotes a name, and
            functions such as ``np.log`` can be used.
        data : DataFrame
        **options
            Those of the constructor. `weights` and `freq_weights` may name a column, and `groups`
            and `covariates` one or several.

        Examples
        --------
        >>> rocks = dk.datasets.load_rocks().data
        >>> model = dk.DirichletKernelRegression.from_formula("SiO2 ~ I(Na2O + K2O) + MgO", rocks)
        >>> model.fit(0.05).part_names
        ['I(Na2O + K2O)', 'MgO']
        """
        if not isinstance(table := as_pandas(data, "data"), pd.DataFrame):
            raise TypeError(f"data must be a table with named columns, not {type(data).__name__}.")
        caller = cast(FrameType, cast(FrameType, inspect.currentframe()).f_back)
        left, right = read_formula(formula, table, {**caller.f_globals, **caller.f_locals})
        if bool(left) != cls._has_response:
            raise ValueError(
                f"formula {formula!r} has {'a' if left else 'no'} left side. A {cls.__name__} "
                f"takes one such as {cls._example!r}."
            )
        sides = [t.values(table, "data") for t in left], [t.amounts(table, "data") for t in right]
        columns = [side[0] if len(side) == 1 else pd.concat(side, axis=1) for side in sides if side]
        computed = tuple(term for term in right if not term.is_column)
        for term in computed:
            term.check_row_by_row(table)
        for key in options.keys() & _COLUMN_OPTIONS:
            options[key] = named_columns(table, key, options[key])
        model = cls(*columns, **options)
        layout = replace(model._data.sample.layout, expressions=computed)
        model._data = replace(model._data, sample=replace(model._data.sample, layout=layout))
        return model
