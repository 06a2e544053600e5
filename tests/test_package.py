import doctest
import importlib
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import dirichkern as dk

ROOT = Path(__file__).parents[1]
MODULES = [m.name for m in pkgutil.walk_packages(dk.__path__, "dirichkern.")]


def run(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout


def test_docstring_examples():
    options = {"extraglobs": {"dk": dk, "np": np}, "optionflags": doctest.NORMALIZE_WHITESPACE}
    results = [doctest.testmod(importlib.import_module(name), **options) for name in MODULES]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 40


def test_importing_and_fitting_load_no_optional_library():
    code = (
        "import sys, dirichkern as dk; dk.DirichletKernelDensity([.1, .2, .6]).fit(.1).summary();"
        "print({'matplotlib', 'sklearn', 'statsmodels.api', 'openpyxl'} & set(sys.modules))"
    )
    assert run(code).strip() == "set()"


def test_no_tutorial_shows_the_path_of_the_kernel_that_ran_it():
    notebooks = sorted((ROOT / "tutorials").glob("*.ipynb"))
    assert notebooks
    assert [book.name for book in notebooks if "ipykernel_" in book.read_text("utf-8")] == []


def test_works_without_scikit_learn():
    code = (
        "import sys; sys.modules['sklearn'] = None; from dirichkern import *; import dirichkern\n"
        "try: dirichkern.DirichletKernelClassifier\nexcept ImportError as e: print(e)"
    )
    assert "needs scikit-learn" in run(code)


def test_readme_example_prints_what_the_readme_shows(tmp_path, monkeypatch, capsys):
    code, shown = re.search(
        r"```python\n(.*?)```.*?```text\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S
    ).groups()
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out.split() == shown.split()


@pytest.mark.parametrize(
    "page",
    [p for p in sorted((ROOT / "docs").rglob("*.md")) if "```python" in p.read_text("utf-8")],
    ids=lambda p: p.relative_to(ROOT / "docs").with_suffix("").as_posix(),
)
def test_manual_examples_run(page, tmp_path, monkeypatch):
    if page.stem == "gallery":
        pytest.skip("draws every kind of plot; .ci/run runs it by itself")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S):
        exec(code, names)
    assert names["dk"] is dk


def test_the_api_page_lists_the_public_names_and_no_others():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    listed = set()
    for section in page.split("\n## "):
        module = re.match(r"`(dirichkern\.\w+)`|", section)[1] or "dirichkern"
        for names in re.findall(r"^- (`.*?`):", section, re.M):
            listed |= {f"{module}.{name}" for name in re.findall(r"`(.+?)`", names)}
    described, module = set(), None
    for role, name in re.findall(r"^\.\. (currentmodule|auto\w+):: ([\w.]+)", page, re.M):
        module = name if role == "currentmodule" else module
        described.add(name if name.startswith("dirichkern") else f"{module}.{name}")
    assert all(pkgutil.resolve_name(name) is not None for name in listed | described)
    modules = dk, dk.asymptotics, dk.datasets
    public = {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    assert public - listed - described == {"dirichkern.__version__", "dirichkern.diagrams"}
