"""The folders keep to each other's interfaces. import-linter checks the order of the layers."""

import ast
import inspect
import re
import textwrap
import typing
from pathlib import Path

import numpy as np
import pytest

import dirichkern as dk
from dirichkern.models.density.corrections import ESTIMATORS
from dirichkern.typing import Correction

PACKAGE = Path(dk.__file__).parent
FOLDERS = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
PUBLIC = {"asymptotics", "datasets", "typing"}
# A named tuple's methods are public, whatever they look like.
NOT_PRIVATE = {"_asdict", "_fields", "_replace"}


def faults(folder, sources):
    """Return what the code of one folder takes from others that it should not."""
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    own = {getattr(node, "name", None) for node in nodes} | NOT_PRIVATE
    own |= {
        getattr(node, "attr", getattr(node, "id", None))
        for node in nodes
        if isinstance(getattr(node, "ctx", None), ast.Store)
    }
    found = []
    for node in nodes:
        if isinstance(node, ast.Attribute) and node.attr[0] == "_" and node.attr[1] != "_":
            inherited = getattr(node.value, "id", None) in ("self", "cls")
            found += [] if inherited or node.attr in own else [node.attr]
        elif isinstance(node, ast.Import | ast.ImportFrom):
            stem = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (stem + alias.name for alias in node.names):
                found += [] if may_import(folder, *name.split(".")) else [name]
    return found


def may_import(folder, package, first=None, *rest):
    if package != "dirichkern" or first in (None, folder):
        return True
    if first in FOLDERS and rest:
        exported = __import__(f"dirichkern.{first}", fromlist=["__all__"]).__all__
        if len(rest) > 1 or rest[0] not in exported:
            return False
    return folder != "cli" or first in {*PUBLIC, "_choices"} or first in dk.__all__


@pytest.mark.parametrize("folder", [*sorted(FOLDERS), ""])
def test_a_folder_uses_only_what_the_others_export(folder):
    files = (PACKAGE / folder).rglob("*.py") if folder else PACKAGE.glob("*.py")
    assert faults(folder, [path.read_text("utf-8") for path in files]) == []


@pytest.mark.parametrize(
    ("folder", "code"),
    [
        ("density", "from dirichkern.kernel._sums import log_sums"),
        ("density", "from dirichkern.kernel import _sums"),
        ("density", "import dirichkern.kernel._sums"),
        ("kernel", "grid._lattice"),
        ("cli", "from dirichkern.io import atomic_write"),
    ],
)
def test_each_kind_of_trespass_is_seen(folder, code):
    assert len(faults(folder, [code])) == 1


def test_every_estimator_is_named_in_the_public_type():
    assert set(ESTIMATORS) == {None, *typing.get_args(Correction)}


def public_callables():
    things = [getattr(m, name) for m in (dk, dk.asymptotics, dk.datasets) for name in m.__all__]
    for thing in [*things, dk.DirichletKernelClassifier, dk.DirichletKernelRegressor]:
        members = inspect.getmembers(thing) if inspect.isclass(thing) else [("", thing)]
        for name, member in members:
            member = getattr(member, "fget", getattr(member, "__func__", member))
            ours = inspect.isfunction(member) and member.__module__.startswith("dirichkern")
            if ours and not name.startswith("_"):
                yield member


def test_no_public_callable_returns_any():
    returns = {f.__qualname__: f.__annotations__["return"] for f in public_callables()}
    assert len(returns) > 100
    # NumPy 2.0 writes Any for the shape of every array.
    returns = {k: v for k, v in returns.items() if typing.get_origin(v) is not np.ndarray}
    loose = [k for k, v in returns.items() if typing.Any in (v, *typing.get_args(v)) or v == "Any"]
    assert loose == []


def test_no_public_signature_mentions_any():
    # NumPy's own aliases hold Any, so this reads the annotations as they are written.
    models = [dk.DirichletKernelDensity, dk.DirichletKernelDiscriminant, dk.TrompCurve]
    others = [dk.DirichletKernelClassifier, dk.DirichletMixture, dk.SimplexGrid]
    others += [dk.DirichletKernelRegression, dk.DirichletKernelRegressor]
    loose = []
    for function in [*public_callables(), *(kind.__init__ for kind in models + others)]:
        if function.__code__.co_filename.endswith(".py"):
            (node,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
            if re.search(r"\bAny\b", ast.unparse(node.args) + " " + ast.unparse(node.returns)):
                loose.append(function.__qualname__)
    assert loose == []
