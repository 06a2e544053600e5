"""The folders keep to each other's interfaces. import-linter checks the order of the layers."""

import ast
import inspect
import re
import subprocess
import sys
import textwrap
import typing
from collections import Counter, defaultdict
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest

import dirichkern as dk
from dirichkern.models.density.corrections import ESTIMATORS
from dirichkern.typing import Correction

PACKAGE = Path(dk.__file__).parent
FOLDERS = {
    ".".join(path.parent.relative_to(PACKAGE.parent).parts): path.parent
    for path in PACKAGE.rglob("__init__.py")
}
PUBLIC = {"asymptotics", "datasets", "typing"}
# A named tuple's methods are public, whatever they look like.
NOT_PRIVATE = {"_asdict", "_fields", "_replace"}


def nodes_of(*sources):
    return [node for source in sources for node in ast.walk(ast.parse(source))]


def sources_in(path, pattern):
    return [file.read_text("utf-8") for file in path.glob(pattern)]


def imported(folder, nodes):
    """Yield the module and the name of everything that code in `folder` imports."""
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), folder)
            yield from ((module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.rpartition(".")[::2] for alias in node.names)


@cache
def interface(folder):
    names = imported(folder, nodes_of(*sources_in(FOLDERS[folder], "__init__.py*")))
    defined = {name for name in vars(import_module(folder)) if name.isupper()}
    return {name for _, name in names} | defined


def may_import(folder, module, name):
    path = f"{module}.{name}".split(".")
    if path[0] != "dirichkern" or module == folder or module.rpartition(".")[0] == folder:
        return module not in FOLDERS or module == folder or name in interface(module)
    if folder == "dirichkern.cli":
        return path[1] in {*PUBLIC, "_choices"} or name == "flags_for"
    if module in FOLDERS:
        return name in interface(module) or f"{module}.{name}" in FOLDERS
    return not module.rpartition(".")[2].startswith("_") or module.count(".") == 1


def faults(folder, sources):
    """Return what the code of one folder takes from others that it should not."""
    nodes = nodes_of(*sources)
    # A subclass in one folder fills in the hooks of a base class beside it.
    family = nodes_of(*sources_in(FOLDERS[".".join(folder.split(".")[:2])], "**/*.py"))
    family = family if "." in folder else nodes
    own = {getattr(node, "name", None) for node in family} | NOT_PRIVATE
    own |= {
        getattr(node, "attr", getattr(node, "id", None))
        for node in family
        if isinstance(getattr(node, "ctx", None), ast.Store)
    }
    found = [pair for pair in imported(folder, nodes) if not may_import(folder, *pair)]
    for node in nodes:
        if isinstance(node, ast.Attribute) and node.attr[0] == "_" and node.attr[1] != "_":
            inherited = getattr(node.value, "id", None) in ("self", "cls")
            found += [] if inherited or node.attr in own else [node.attr]
    return found


@pytest.mark.parametrize("folder", sorted(FOLDERS))
def test_a_folder_uses_only_what_the_others_export(folder):
    assert (
        faults(folder, sources_in(FOLDERS[folder], "*.py") + sources_in(FOLDERS[folder], "*.pyi"))
        == []
    )


@pytest.mark.parametrize(
    ("folder", "code"),
    [
        ("models.density", "from dirichkern.smoothing.kernel._form import log_kernel"),
        ("models.density", "from dirichkern.smoothing.kernel import _form"),
        ("models.density", "import dirichkern.smoothing.kernel._form"),
        ("models.density", "from .plain._estimate import Estimate"),
        ("data.reading.rows", "from ..structure._table import find_table"),
        ("smoothing.kernel", "grid._lattice"),
        ("cli", "from dirichkern.runtime import atomic_write"),
    ],
)
def test_each_kind_of_trespass_is_seen(folder, code):
    assert len(faults(f"dirichkern.{folder}", [code])) == 1


@pytest.mark.parametrize("folder", sorted(FOLDERS))
def test_the_files_of_a_folder_import_in_no_circle(folder):
    children = defaultdict(list)
    for file in FOLDERS[folder].rglob("*.py"):
        children[file.relative_to(FOLDERS[folder]).parts[0].removesuffix(".py")].append(file)
    needs = {child: set() for child in children}
    for child, files in children.items():
        for file in files:
            home = ".".join(file.parent.relative_to(PACKAGE.parent).parts)
            for pair in imported(home, nodes_of(file.read_text("utf-8"))):
                path = ".".join(pair)
                first = path[len(folder) + 1 :].partition(".")[0] if path.startswith(folder) else ""
                needs[child] |= {first} & children.keys() - {child}
    assert set(TopologicalSorter(needs).static_order()) == set(children)


def test_no_class_name_is_used_twice():
    nodes = nodes_of(*sources_in(PACKAGE, "**/*.py"))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []


def test_the_public_names_load_at_first_use_whatever_the_command_line():
    code = """
import sys
sys.argv = ["dirichkern"]
import dirichkern as dk
assert "numpy" not in sys.modules
assert "DirichletKernelDensity" in dir(dk) and dk.datasets.load_afm
from dirichkern import *
assert TrompCurve is dk.TrompCurve and not hasattr(dk, "nothing")
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_stub_lists_each_public_name_for_type_checkers_too():
    nodes = nodes_of(*sources_in(PACKAGE, "__init__.pyi"))
    names = {node.name: node.asname for node in nodes if isinstance(node, ast.alias)}
    assert all(name == exported and hasattr(dk, name) for name, exported in names.items())
    unstarred = {"DirichletKernelClassifier", "DirichletKernelRegressor", "typing"}
    assert sorted(names.keys() - unstarred) == dk.__all__ == dir(dk)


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
