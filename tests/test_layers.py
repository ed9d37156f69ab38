"""Imports point down the layers and form no cycle, wherever in a file they stand."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "src" / "quadscore"
LAYERS = [
    "__main__ applied._retired",
    "applied.cli",
    "cli",
    "study",
    "applied.auto applied.selection applied.saving",
    "applied.report",
    "applied.io",
    "applied.clustering",
    "applied.explaining",
    "applied.plots applied.preparation applied.datasets",
    "applied.notes applied.assumptions",
    "applied.thresholds applied",
    "engine plots",
    "criteria",
    "records",
    "candidates",
    "models",
    "leave_one_out resampled_scores",
    "scores resampling metrics datasets",
    "_kernels",
    "_support _moved thresholds",
]
# The command's entry point loads the commands for tables, which stand on it in turn.
ENTRY = ("quadscore.cli.arguments", "quadscore.applied.cli.arguments")
# These may import `applied`: the entry point, and the studies that read a file or run AutoCluster.
ON_DEMAND = {"quadscore.cli.arguments", "quadscore.study.inputs", "quadscore.study.beyond"}
# So may this one, for a released function that returns a `ClusterSelector`.
ON_DEMAND.add("quadscore.study.book.evidence")


def imports(package):
    """The package's own modules that each of them imports. Its lazy `__init__` is left out."""
    paths = {
        path.relative_to(package.parent).with_suffix("").parts: path
        for path in package.rglob("*.py")
    }
    modules = {".".join(parts).removesuffix(".__init__"): parts for parts in paths}
    graph = {}
    for module, parts in modules.items():
        found = set()
        for node in ast.walk(ast.parse(paths[parts].read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                above = parts[: -node.level] if node.level else ()
                source = ".".join([*above, *filter(None, [node.module])])
                for alias in node.names:
                    name = f"{source}.{alias.name}"
                    found.add(name if name in modules else source)
                    if source == package.name and name not in modules:  # a lazy name, or a version
                        found.update(lazy_source(paths[package.name, "__init__"], alias.name))
        graph[module] = (found & modules.keys()) - {package.name}
    del graph[package.name]
    return graph


def lazy_source(init, name):
    for node in ast.walk(ast.parse(init.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and name in [alias.name for alias in node.names]:
            yield node.module


def cycle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_no_modules_form_a_cycle():
    assert cycle(imports(PACKAGE)) is None


def part_of(module):
    names = module.split(".")[1:]
    if names[0] == "applied":
        return ".".join(names[:2])
    return names[0]


def test_imports_point_down():
    depth = {name: level for level, layer in enumerate(LAYERS) for name in layer.split()}
    for module, imported in imports(PACKAGE).items():
        for other in imported:
            own, theirs = part_of(module), part_of(other)
            points_down = own == theirs or depth[theirs] > depth[own]
            assert points_down or (module, other) == ENTRY, f"{module} imports {other}"


def test_the_papers_package_imports_applied_only_where_a_user_asks_for_it():
    importers = set()
    for module, imported in imports(PACKAGE).items():
        needs_applied = any(other.startswith("quadscore.applied") for other in imported)
        if needs_applied and not module.startswith("quadscore.applied"):
            importers.add(module)
    assert importers == ON_DEMAND


@pytest.mark.parametrize(
    "back",
    [
        "import top.a",
        "from . import a",
        "from top import A",
        "def f():\n from top.a import A",
        "if TYPE_CHECKING:\n from .a import A",
    ],
)
def test_a_cycle_is_caught_wherever_it_stands(tmp_path, back):
    (top := tmp_path / "top").mkdir()
    (top / "__init__.py").write_text("if TYPE_CHECKING:\n from top.a import A")
    (top / "a.py").write_text("from top import b")
    (top / "b.py").write_text("import math")
    assert cycle(imports(top)) is None
    (top / "b.py").write_text(back)
    assert set(cycle(imports(top))) == {"top.a", "top.b"}
