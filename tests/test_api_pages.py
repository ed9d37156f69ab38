"""The API pages list what they describe, and all that is on them is documented."""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import quadscore
from quadscore import datasets, models, plots

GUIDE = Path(__file__).parents[1] / "book" / "guide"
PAGES = sorted((GUIDE / "api").glob("*.md"))
# A name that is followed by () is that of a class which users do not build themselves.
DIRECTIVE = re.compile(r"^\.\. auto(?:class|function):: (\S+)(?:\n +:members: (.*))?", re.M)


def directives(page):
    return DIRECTIVE.findall(page.read_text(encoding="utf-8"))


def documented_names():
    for page in PAGES:
        for name, members in directives(page):
            yield name
            for member in members.replace(",", " ").split():
                yield f"{name.removesuffix('()')}.{member}"


def faults(thing, is_called=True):
    """List what the docstring of a function, class or property leaves out."""
    parsed = NumpyDocString(inspect.getdoc(thing) or "")
    if not parsed["Summary"]:
        yield "it has no summary"
    for section in ("Parameters", "Attributes", "Returns", "Yields"):
        for entry in parsed[section]:
            if not entry.desc:
                yield f"{entry.name or entry.type} under {section} has no description"
    if not is_called or not callable(thing):
        return

    signature = inspect.signature(thing)
    expected = [name for name in signature.parameters if name != "self"]
    listed = []
    for entry in parsed["Parameters"]:
        listed += [name.strip(" *\\") for name in entry.name.split(",")]
    if sorted(listed) != sorted(expected):
        yield f"it takes {expected}, but Parameters has {listed}"
    returns_nothing = inspect.isclass(thing) or signature.return_annotation in (None, "None")
    if not returns_nothing and not parsed["Returns"] and not parsed["Yields"]:
        yield "it has no Returns"


@pytest.mark.parametrize("name", list(documented_names()))
def test_parameters_and_returns_are_documented(name):
    thing = pkgutil.resolve_name(name.removesuffix("()"))
    assert list(faults(thing, is_called=not name.endswith("()"))) == []


def test_a_docstring_that_falls_short_is_caught():
    def scale(X, factor) -> float:
        """Scale the rows.

        Parameters
        ----------
        X : array
        """

    assert list(faults(scale)) == [
        "X under Parameters has no description",
        "it takes ['X', 'factor'], but Parameters has ['X']",
        "it has no Returns",
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_is_summarised_at_its_top_and_in_the_index(page):
    summarised = re.findall(r"^ +~(\S+)$", page.read_text(encoding="utf-8"), re.M)
    assert summarised == [name.removesuffix("()") for name, _ in directives(page)]
    assert f"{{include}} api/{page.name}" in (GUIDE / "api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("module", [quadscore, datasets, models, plots], ids=lambda m: m.__name__)
def test_no_exported_function_or_class_is_missing(module):
    exported = {
        f"{module.__name__}.{name}" for name in module.__all__ if callable(getattr(module, name))
    }
    assert exported <= {name.removesuffix("()") for name in documented_names()}
