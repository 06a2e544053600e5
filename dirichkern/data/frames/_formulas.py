"""Formulas, such as "kind ~ I(Na2O + K2O) + FeOT + MgO", and options that name columns.

patsy parses a formula. Its design matrices are not used: they cannot be pickled, they would turn
text into dummy columns, and a column called I or Q would hide the function of that name.
"""

import ast
import builtins
import re
from collections.abc import Iterable, Mapping
from copy import deepcopy
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from patsy import ModelDesc, PatsyError

from dirichkern.runtime import DataWarning, check_distinct, listing, suggestion, warn
from ._table import as_table

_QUOTING = 'Write a name that has spaces or signs in it as Q("FeO (wt%)").'


class Expression(NamedTuple):
    """One term: its `name`, and the `code` that computes it from some `columns` of a table.

    `scope` holds the caller's own variables that it uses. Modules are held by their names, in
    `modules`, so that a result can be pickled.
    """

    name: str
    code: str
    columns: list[str]
    scope: dict[str, Any]
    modules: dict[str, str]

    @property
    def is_column(self) -> bool:
        return self.columns == [self.name]

    def values(self, table: pd.DataFrame, argument: str) -> pd.Series:
        """Return the term for each row of the `argument`: missing if a column that it reads is."""
        own = pick_columns(table, self.columns, argument, f"the term {self.name}").infer_objects()
        if self.is_column:
            return own[self.name]
        # A sum of small integers would wrap around.
        narrow = [k for k, t in own.dtypes.items() if t in ("i1", "i2", "i4", "u1", "u2", "u4")]
        own = own.astype(dict.fromkeys(narrow, np.int64))
        names: dict[str, Any] = {"I": lambda values: values, "Q": own.__getitem__, **self.scope}
        names |= {name: import_module(module) for name, module in self.modules.items()}
        names |= {name: own[name] for name in self.columns if name not in _called(self.code)}
        try:
            found = pd.Series(eval(self.code, names), table.index, name=self.name)
        except Exception as error:  # The code is the user's, and may fail in any way.
            raise ValueError(
                f"The term {self.name} cannot be computed from {argument} ({error}). Check that "
                "its columns hold numbers, and that it gives one value for each row, from that "
                "row alone."
            ) from error
        known = own.notna().all(axis=1).to_numpy()
        if found.dtype == bool and not known.all():
            found = found.astype("boolean")
        return found.where(known)

    def amounts(self, table: pd.DataFrame, argument: str) -> pd.Series:
        """Return the `values` of a part, after checking the columns that a sum would hide."""
        if len(self.columns) > 1 and " + " in self.code:
            own = pick_columns(table, self.columns, argument, f"the term {self.name}")
            numbers = as_table(own.loc[:, own.dtypes != "bool"], argument)
            if (negative := numbers.values < 0).any():
                warn(
                    f"The term {self.name} adds up a negative number in "
                    f"{numbers.where(negative)}. If that is a code or a limit, replace it first.",
                    DataWarning,
                )
        return self.values(table, argument)

    def check_row_by_row(self, table: pd.DataFrame) -> None:
        """Refuse a term such as I(x - x.mean()), which would mean something else on new rows."""
        numbers = pd.to_numeric(self.values(table, "data"), errors="coerce")
        whole = numbers.to_numpy(float, na_value=np.nan)
        finite = np.flatnonzero(np.isfinite(whole))
        ordered = finite[whole[finite].argsort()]
        for row in (*ordered[:1], *ordered[-1:]):
            if not np.isclose(self.values(table.iloc[[row]], "data").iloc[0], whole[row], atol=0):
                raise ValueError(
                    f"The term {self.name} depends on other rows than its own, so it would change "
                    "from table to table. Write a mean or a maximum in it as a number."
                )


def read_formula(
    formula: str, table: pd.DataFrame, scope: Mapping[str, Any]
) -> tuple[list[Expression], list[Expression]]:
    """Return the terms to the left and to the right of the tilde. There is no intercept."""
    if not isinstance(formula, str):
        raise TypeError(f'formula must be text such as "y ~ a + b + c", not {type(formula)}.')
    try:
        parsed = ModelDesc.from_formula(formula)
        sides = parsed.lhs_termlist, [term for term in parsed.rhs_termlist if term.factors]
        for term in (*sides[0], *sides[1]):
            if len(term.factors) > 1 or (term in sides[1] and term.name().startswith("C(")):
                raise ValueError(
                    f"formula has the term {term.name()}, which is no amount. Join the parts with "
                    "+, add columns up within I(...), and pass a category in covariates=."
                )
        left, right = ([_expression(t.name(), table, scope) for t in side] for side in sides)
    except (PatsyError, SyntaxError) as error:
        reason = str(error).splitlines()[0]
        raise ValueError(f"formula {formula!r} cannot be read ({reason}). {_QUOTING}") from None
    names = [term.name for term in left + right]
    if not right or len(set(names)) < len(names):
        raise ValueError(
            f"formula {formula!r} must name the parts, and no term twice, not even on both sides."
        )
    return left, right


def _called(code: str) -> set[str]:
    """Return the names that `code` calls as functions."""
    calls = (node.func for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call))
    return {function.id for function in calls if isinstance(function, ast.Name)}


def _quoted(node: ast.AST) -> str | None:
    """Return the name in a call such as Q("FeO (wt%)")."""
    match node:
        case ast.Call(ast.Name("Q"), [ast.Constant(str(name))]):
            return name
    return None


def _expression(name: str, table: pd.DataFrame, scope: Mapping[str, Any]) -> Expression:
    node = ast.parse(name, mode="eval").body
    match node:
        case ast.Call(ast.Name("I" | "C"), [inner]):
            node = inner
    code, nodes = ast.unparse(node), list(ast.walk(node))
    words = list(dict.fromkeys(each.id for each in nodes if isinstance(each, ast.Name)))
    free = [word for word in words if word in _called(code) or word not in table.columns]
    columns = [*(word for word in words if word not in free), *filter(None, map(_quoted, nodes))]
    known = {**vars(builtins), "np": np, **scope}
    # A term without any column would not follow the rows of a new table.
    unknown = [w for w in free if not columns or w not in {*known, *_called(code) & {"I", "Q"}}]
    pick_columns(table, [*columns, *unknown] or [name], "data", f"the term {name}")
    own = {word: known[word] for word in free if word not in ("I", "Q")}
    modules = {word: v.__name__ for word, v in own.items() if isinstance(v, ModuleType)}
    # Copies, so that a later change to the caller's variables changes no result.
    own = {k: v if callable(v) else deepcopy(v) for k, v in own.items() if k not in modules}
    bare = isinstance(node, ast.Name) or _quoted(node)
    return Expression(columns[0] if bare else name, code, columns, own, modules)


def pick_columns(table: pd.DataFrame, names: list[Any], argument: str, user: str) -> pd.DataFrame:
    """Return some columns of the `argument`, or say which one its `user` misses."""
    for name in names:
        if name not in table.columns:
            odd = any(str(name) in str(c) and not str(c).isidentifier() for c in table.columns)
            raise ValueError(
                f"{argument} has no column {name!r}, which {user} "
                f"needs.{column_hint(name, table.columns)} "
                f"It has {listing(table.columns)}." + f" {_QUOTING}" * (odd and argument == "data")
            )
    found = table[list(dict.fromkeys(names))]
    check_distinct(argument, found.columns)
    return found


def column_hint(name: object, columns: Iterable[object]) -> str:
    """Return a sentence on why a table may lack the column `name`, or nothing."""
    if re.fullmatch(r"(I|np\.\w+)\(.+\)", str(name)):
        return " A result that was loaded computes no terms, so add a column of that very name."
    return suggestion(name, columns)


def with_terms(table: pd.DataFrame, terms: Iterable[Expression], argument: str) -> pd.DataFrame:
    """Return the table with a column for each of the `terms` that it lacks."""
    found = [term.amounts(table, argument) for term in terms if term.name not in table.columns]
    return pd.concat([table, *found], axis=1) if found else table


def named_columns(table: pd.DataFrame, option: str, value: Any) -> Any:
    """Return the columns that the `value` of an option names, or the value if it names none."""
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        return value
    one_for_each_row = len(names) == len(table) > 1 and not set(names) <= set(table.columns)
    return value if one_for_each_row else pick_columns(table, list(names), "data", option)
