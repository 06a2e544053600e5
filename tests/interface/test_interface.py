"""Programs written against a released version keep working."""

import argparse
import json
from dataclasses import make_dataclass
from types import SimpleNamespace

import pytest
from interface.compare import breaks
from interface.snapshot import RELEASES, describe, exports, flags, members, signature

# Intended changes of default, as {(name, argument, repr of the new default): reason}.
# For a flag of the command the argument is None.
NEW_DEFAULTS = {
    ("DirichletKernelDensityResults.plot_conf_int", "method", "'adaptive'"): (
        "The robust band shades the empty parts of the triangle, and so hides the contours."
    ),
}


@pytest.fixture(scope="module")
def current():
    return describe()


def test_no_release_is_broken(current):
    releases = {path.stem: json.loads(path.read_text("utf-8")) for path in RELEASES.glob("*.json")}
    assert {"0.1.0", "0.2.0"} <= set(releases)
    found = [
        f"{version}: {line}"
        for version, released in releases.items()
        for line in breaks(released, current, NEW_DEFAULTS)
    ]
    assert not found, "\n".join(found)


def test_each_intended_change_has_been_made_and_has_a_reason(current):
    for (name, argument, default), reason in NEW_DEFAULTS.items():
        defaults = {p[0]: p[2] for p in current[name].get("parameters", ())}
        assert (defaults[argument] if argument else current[name]["default"]) == default
        assert reason


def function_breaks(new, new_defaults=()):
    def old(x, bw=0.1, *, alpha=0.05, rng=None): ...

    return breaks({"f": signature(old)}, {"f": signature(new)}, new_defaults)


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        (lambda x, bw=0.1, *, alpha=0.05: 0, "rng is gone"),
        (lambda y, bw=0.1, *, alpha=0.05, rng=None: 0, "x is gone"),
        (lambda x, log=False, bw=0.1, *, alpha=0.05, rng=None: 0, "bw has moved"),
        (lambda x, *, bw=0.1, alpha=0.05, rng=None: 0, "is KEYWORD_ONLY"),
        (lambda x, /, bw=0.1, *, alpha=0.05, rng=None: 0, "is POSITIONAL_ONLY"),
        (lambda x, bw=0.2, *, alpha=0.05, rng=None: 0, "bw had the default 0.1 and has 0.2"),
        (lambda x, bw=0.1, *, alpha=0.05, rng: 0, "rng had the default None and has none"),
        (lambda x, bw=0.1, *, alpha=0.05, rng=None, total: 0, "total is new and required"),
    ],
)
def test_a_broken_signature_is_caught(new, fault):
    assert fault in function_breaks(new)[0]


def test_additions_and_annotations_pass():
    def new(x: int = 0, bw: float = 0.1, rng=None, *, log=False, alpha=0.05, **more) -> None: ...

    assert function_breaks(new) == []


def test_only_the_listed_default_is_excused():
    listed = {("f", "bw", "0.2"): "a reason"}
    assert function_breaks(lambda x, bw=0.2, *, alpha=0.05, rng=None: 0, listed) == []
    assert function_breaks(lambda x, bw=0.3, *, alpha=0.05, rng=None: 0, listed)
    assert function_breaks(lambda x, bw=0.1, *, alpha=0.2, rng=None: 0, listed)


def test_broken_members_are_caught_and_a_field_may_become_a_property():
    def record(fields, **namespace):
        return members("R", make_dataclass("R", fields, namespace=namespace)(*fields))

    value, method = property(lambda self: 0), lambda self: 0
    old = record(["bw", "mass", "nobs", "_fit"], se=value, fit=method, __len__=method)
    new = record(["added"], bw=value, nobs=method, fit=value)
    assert sorted(breaks(old, new)) == [
        "R.__len__: is gone",
        "R.fit: is no longer callable",
        "R.mass: is gone",
        "R.nobs: has become a method",
        "R.se: is gone",
    ]


def test_broken_exports_are_caught_and_a_record_may_change_its_constructor():
    def module(**names):
        return exports(SimpleNamespace(__all__=list(names), **names), "", returned={"Record"})

    one, two = make_dataclass("C", ["a"]), make_dataclass("C", ["a", "b"])
    old = module(load=len, Model=one, Record=one, Caution=type("W", (UserWarning,), {}))
    new = module(added=len, Model=two, Record=two, Caution=type("W", (Warning,), {}))
    assert breaks(old, new) == [
        "load: is gone",
        "Model: b is new and required",
        "Caution: is no longer a UserWarning",
    ]
    assert breaks(module(load=len), {"load": signature(len)}) == ["load: has left __all__"]


def command(changes):
    arguments = {
        "file": {"nargs": "?"},
        "-o --output": {},
        "--alpha": {"type": float, "default": 0.05},
        "--zeros": {"choices": ["replace", "shift"]},
    }
    parser = argparse.ArgumentParser()
    report = parser.add_subparsers().add_parser("report")
    for names, options in (arguments | changes).items():
        if options is not None:
            report.add_argument(*names.split(), **options)
    return flags(parser, "dk")


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"file": None}, "<argument 1>: is gone"),
        ({"-o --output": None, "--output": {}}, "-o: is gone"),
        ({"-o --output": {"required": True}}, "-o: has become required"),
        ({"-o --output": {"action": "store_true"}}, "-o: takes another number of values"),
        ({"-o --output": {"choices": ["a"]}}, "-o: is now limited to choices"),
        ({"--alpha": {"type": float, "default": 0.1}}, "--alpha: had the default 0.05 and has 0.1"),
        ({"--alpha": {"type": int, "default": 0.05}}, "--alpha: no longer takes '0.5'"),
        ({"--zeros": {"choices": ["replace"]}}, "--zeros: no longer takes 'shift'"),
        ({"--by": {"required": True}}, "--by: is new and required"),
    ],
)
def test_a_broken_command_is_caught(changes, fault):
    assert breaks(command({}), command(changes))[0] == f"dk report {fault}"


def test_new_flags_and_choices_pass():
    wider = command({"--by": {}, "--zeros": {"choices": ["faces", "replace", "shift"]}})
    assert breaks(command({}), wider) == []
