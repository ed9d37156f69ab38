"""A program written for any release still runs, and gives the same numbers."""

import copy
import importlib
import json
import math
from pathlib import Path

import interface
import program_0_1
import program_0_2
import program_0_3
import program_0_4
import pytest
from corrections import CORRECTIONS

from quadscore._moved import MOVED
from quadscore.cli.arguments import make_parser

HERE = Path(__file__).parent
PROGRAMS = {"0.1.0": program_0_1, "0.2.0": program_0_2, "0.3.0": program_0_3, "0.4.0": program_0_4}
INTERFACE, NUMBERS = (
    {v: json.loads((HERE / v / name).read_text(encoding="utf-8")) for v in PROGRAMS}
    for name in ("interface.json", "numbers.json")
)


def broken(then, now, where=""):
    """What `now` lacks or changes. It may have more keys than `then`."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then:
            if key in now:
                yield from broken(then[key], now[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for i, pair in enumerate(zip(then, now, strict=True)):
            yield from broken(*pair, f"{where}/{i}")
    elif then != now and not (
        type(then) is type(now) is float and math.isclose(then, now, rel_tol=1e-6, abs_tol=1e-9)
    ):
        yield f"{where} was {then!r}, and is {now!r}"


def broken_calls(then, now, where=""):
    """How a call that suited the signature `then` could fail under `now`."""
    keywords_only = set(now["defaults"]) - set(now["positional"])
    was_renamed = [old in keywords_only for old in then["positional"]]
    # A parameter may take a new name, if the old one stays as a keyword.
    positional = [
        old if renamed and new not in then["positional"] else new
        for old, new, renamed in zip(
            then["positional"], now["positional"], was_renamed, strict=False
        )
    ]
    newly_required = [name for name in now["required"] if name not in then["required"]]
    now = now | {"positional": positional, "required": newly_required}
    return list(broken(then | {"required": []}, now, where))


def test_a_parameter_cannot_be_lost_or_moved():
    then = interface.signature(lambda a, b=1: None)
    for kept in (lambda a, b=1, c=2: None, lambda z=None, b=1, *, a=None: None):
        assert not broken_calls(then, interface.signature(kept))
    for changed in (lambda z, b=1: None, lambda a, b=2: None, lambda a, *, b=1: None):
        assert broken_calls(then, interface.signature(changed))


def test_a_moved_module_is_the_same_under_both_names():
    for old, new in MOVED.items():
        assert importlib.import_module(old) is importlib.import_module(new)


def test_so_is_a_module_of_a_moved_package():
    assert importlib.import_module("quadscore.io.formats._sheets").__name__.startswith(
        "quadscore.applied."
    )
    with pytest.raises(ModuleNotFoundError, match="quadscore.io.nothing"):
        importlib.import_module("quadscore.io.nothing")


def test_importing_a_moved_plots_module_leaves_the_function_of_its_name():
    module = importlib.import_module("quadscore.plots.profiles")
    assert importlib.import_module("quadscore.plots").profiles is module.profiles


def test_only_additions_and_rounding_pass_the_comparison():
    then = {"a": [1.0, {"b": "x"}]}
    assert not list(broken(then, {"a": [1 + 1e-8, {"b": "x", "new": 1}], "new": 2}))
    for now in ([1.0001, {"b": "x"}], [None, {"b": "x"}], [1.0, {"b": "y"}], [1.0, {}], [1.0]):
        assert len(list(broken(then, {"a": now}))) == 1


def released_names(release):
    names = INTERFACE[release]["names"]
    if release != "0.1.0":
        return names
    # A class cannot show two signatures, so tests/report calls `Findings` as 0.1.0 did.
    return {name: then for name, then in names.items() if "report.Findings" not in name}


@pytest.mark.parametrize("release", PROGRAMS)
def test_names_and_signatures_are_kept(release):
    faults = []
    for name, then in released_names(release).items():
        try:
            thing = interface.resolve(name)
        except (AttributeError, ImportError):
            faults.append(f"{name} is gone")
            continue
        if then and not callable(thing):
            faults.append(f"{name} cannot be called")
        elif then:
            faults += broken_calls(then, interface.signature(thing), name)
    assert faults == []


@pytest.mark.parametrize("release", PROGRAMS)
def test_flags_are_kept(release):
    assert list(broken(INTERFACE[release]["flags"], interface.flags(make_parser()))) == []


@pytest.mark.parametrize(
    ("release", "name"), [(v, name) for v in PROGRAMS for name in INTERFACE[v]["notebooks"]]
)
def test_a_notebook_keeps_its_name_and_parameters(release, name):
    now = interface.notebook_parameters(HERE.parents[1] / "notebooks" / f"{name}.py")
    assert list(broken(INTERFACE[release]["notebooks"][name], now)) == []


def corrected(release, part):
    """A release's numbers, with the right values in the place of those that were wrong."""
    numbers = copy.deepcopy(NUMBERS[release][part])
    for correction in CORRECTIONS:
        if (correction.release, correction.part) != (release, part):
            continue
        for (*path, last), value in correction.values.items():
            holder = numbers
            for key in path:
                holder = holder[key]
            assert holder[last] != value, f"{[*path, last]} needs no correction"
            holder[last] = value
    return numbers


@pytest.mark.parametrize(("release", "part"), [(v, part) for v in PROGRAMS for part in NUMBERS[v]])
def test_the_program_gives_the_same_numbers(release, part):
    now = program_0_1.run(PROGRAMS[release].PARTS[part])
    assert list(broken(corrected(release, part), now)) == []
