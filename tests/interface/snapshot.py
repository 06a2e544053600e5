"""The public interface as plain data, found through public names and calls alone.

Run as a script, this writes the snapshot of the importable version into ``releases/``.
"""

import argparse
import inspect
import json
import re
import warnings
from contextlib import suppress
from pathlib import Path
from unittest import mock

import dirichkern as dk
import dirichkern.cli

RELEASES = Path(__file__).with_name("releases")
PROTOCOLS = {"__array__", "__call__", "__getitem__", "__iter__", "__len__", "_repr_html_"}
# A flag's converter is private, so it is described by which of these it takes.
SAMPLE_VALUES = ("1", "0.5", "text")


def examples():
    """Return instances by name: those that users construct, and those that calls return."""
    afm, truth = dk.datasets.load_afm(), dk.datasets.paper_target(2)
    x, y = afm.data[::4], afm.labels[::4]
    built = {
        "Diagram": dk.diagrams.afm,
        "DirichletKernelClassifier": dk.DirichletKernelClassifier(0.05).fit(x, y),
        "DirichletKernelDensity": dk.DirichletKernelDensity(x),
        "DirichletKernelDiscriminant": dk.DirichletKernelDiscriminant(y, x),
        "DirichletKernelRegression": dk.DirichletKernelRegression(x["A"] ** 2, x),
        "DirichletKernelRegressor": dk.DirichletKernelRegressor(0.05).fit(x, x["A"] ** 2),
        "DirichletMixture": truth,
        "SimplexGrid": dk.SimplexGrid(),
        "TrompCurve": dk.TrompCurve(y == y.iloc[0], x["A"]),
    }
    density = built["DirichletKernelDensity"].fit(0.05)
    classes = built["DirichletKernelDiscriminant"].fit(0.05)
    surface = built["DirichletKernelRegression"].fit(0.05)
    returned = {
        "BandwidthSelection": density.bw_selection,
        "ClassTest": classes.test_classes(rng=0),
        "CrossValidation": classes.cross_validation(),
        "DensityPrediction": density.get_prediction(x),
        "DirichletKernelDensityResults": density,
        "DirichletKernelDiscriminantResults": classes,
        "DirichletKernelRegressionResults": surface,
        "IntegratedAbsoluteError": density.miae(),
        "IntegratedError": density.mise(),
        "ParametricTrompResults": built["TrompCurve"].fit(0.05).parametric(),
        "RegressionPrediction": surface.get_prediction(x),
        "Separation": classes.separation(),
        "TrompCurveResults": built["TrompCurve"].fit(0.05),
        "asymptotics.Constants": dk.asymptotics.constants(truth),
        "asymptotics.ExactRisk": dk.asymptotics.exact_risk(truth, 0.05, 100),
        "asymptotics.NormalLimit": dk.asymptotics.normal_limit(truth, [1, 1, 1], 0.05, 100),
        "asymptotics.UniformRates": dk.asymptotics.uniform_rates(3, 0.05, 100),
        "datasets.Dataset": afm,
        "datasets.Flotation": dk.datasets.simulate_flotation(100, rng=0),
    }
    return built, returned


def signature(function):
    """Return the entry of a callable. A default is given by its repr, and None if required."""
    return {
        "parameters": [
            [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
            for p in inspect.signature(function).parameters.values()
        ]
    }


def members(name, instance):
    """Return the entries of an instance's methods and attributes, without running a property."""
    entries = {}
    for key in dir(instance):
        static = inspect.getattr_static(instance, key)
        # What scikit-learn adds to its estimators changes with its own versions.
        home = getattr(getattr(static, "fget", static), "__module__", None) or ""
        if home.startswith("sklearn") or (key.startswith("_") and key not in PROTOCOLS):
            continue
        method = inspect.isfunction(static) or isinstance(static, classmethod | staticmethod)
        entries[f"{name}.{key}"] = signature(getattr(instance, key)) if method else {}
    return entries


def exports(module, prefix, returned):
    """Return the entries of a module's ``__all__``, and of the modules in it."""
    entries = {}
    for key in module.__all__:
        name, value = prefix + key, getattr(module, key)
        entries[name] = {"exported": True}
        if inspect.ismodule(value):
            entries |= exports(value, f"{name}.", returned)
        elif inspect.isclass(value) and issubclass(value, BaseException):
            entries[name]["bases"] = [base.__name__ for base in value.__mro__[1:]]
        elif callable(value) and name not in returned:
            entries[name] |= signature(value)
    return entries


def command_parser():
    """Return the parser that the command builds, by stopping it as it starts to parse."""
    stop = {"autospec": True, "side_effect": SystemExit}
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_known_args", **stop) as parse,
        suppress(SystemExit),
    ):
        dirichkern.cli.main([])
    return parse.call_args.args[0]


def flags(parser, command):
    """Return the entries of a command's flags, positional arguments and subcommands."""
    entries, position = {}, 0
    # argparse has no public list of a parser's arguments.
    for action in parser._actions:
        position += not action.option_strings
        for flag in action.option_strings or [f"<argument {position}>"]:
            entries[f"{command} {flag}"] = {
                "nargs": action.nargs,
                "required": action.required,
                "default": repr(action.default),
                "choices": None if action.choices is None else list(action.choices),
                "takes": [text for text in SAMPLE_VALUES if _converts(action.type or str, text)],
            }
        if action.nargs == argparse.PARSER:
            for name, subparser in action.choices.items():
                entries |= flags(subparser, f"{command} {name}")
    return entries


def _converts(convert, text):
    try:
        convert(text)
    except (ValueError, TypeError, argparse.ArgumentTypeError):
        return False
    return True


def describe():
    """Return the entry of every public name."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dk.DirichkernWarning)
        built, returned = examples()
    entries = exports(dk, "", returned) | flags(command_parser(), "dirichkern")
    for name in built:
        entries[name] = entries.get(name, {}) | signature(getattr(dk, name))
    for name, instance in (built | returned).items():
        entries |= members(name, instance)
    return entries


def write():
    """Write the snapshot, one name to a line, unless a class in the manual has no example."""
    entries = describe()
    manual = (Path(dk.__file__).parents[1] / "docs" / "api.md").read_text("utf-8")
    described = {name.rpartition(".")[0] for name in entries}
    if missing := set(re.findall(r"autoclass:: (?:dirichkern\.)?([\w.]+)", manual)) - described:
        raise SystemExit(f"Add an instance of each of {sorted(missing)} to examples().")
    lines = (f"{json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries))
    with (RELEASES / f"{dk.__version__}.json").open("x", encoding="utf-8") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    write()
