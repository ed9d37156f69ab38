"""The modules that have moved since a release, and the hook that keeps their old paths working."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

MOVED = {
    "quadscore.auto": "quadscore.applied.auto",
    "quadscore.auto.merging": "quadscore.applied._retired.merging",
    "quadscore.cli.cluster": "quadscore.applied.cli.cluster",
    "quadscore.cli.finishing": "quadscore.applied.cli.finishing",
    "quadscore.cli.predict": "quadscore.applied.cli.predict",
    "quadscore.cli.reading": "quadscore.applied.cli.reading",
    "quadscore.cli.reading_flags": "quadscore.applied.cli.reading_flags",
    "quadscore.cli.select": "quadscore.applied.cli.select",
    "quadscore.clustering": "quadscore.applied.clustering",
    "quadscore.datasets.answers": "quadscore.applied.datasets.answers",
    "quadscore.datasets.awkward": "quadscore.applied.datasets.awkward",
    "quadscore.explaining": "quadscore.applied.explaining",
    "quadscore.io": "quadscore.applied.io",
    "quadscore.models.latent": "quadscore.applied.auto.latent",
    "quadscore.models.scale": "quadscore.applied.auto.scale",
    "quadscore.plots.nesting": "quadscore.applied.plots.nesting",
    "quadscore.plots.profiles": "quadscore.applied.plots.profiles",
    "quadscore.plots.projection": "quadscore.applied.plots.projection",
    "quadscore.preparation": "quadscore.applied.preparation",
    "quadscore.report": "quadscore.applied.report",
    "quadscore.saving": "quadscore.applied.saving",
    "quadscore.selection": "quadscore.applied.selection",
    "quadscore.study.beyond_k": "quadscore.study.book.iris_partitions",
    "quadscore.study.beyond_tables": "quadscore.study.book.beyond_tables",
    "quadscore.study.chapter": "quadscore.study.book.chapter",
    "quadscore.study.claims": "quadscore.study.book.claims",
    "quadscore.study.cluster": "quadscore.study.dask_cluster",
    "quadscore.study.evidence": "quadscore.study.book.evidence",
    "quadscore.study.moving": "quadscore.study.book.moving",
    "quadscore.study.reruns": "quadscore.study.book.reruns",
    "quadscore.study.scorecard": "quadscore.study.book.scorecard",
    "quadscore.study.tables": "quadscore.study.book.tables",
    "quadscore.study.verdicts": "quadscore.study.book.verdicts",
}


# The names that a module which stayed still offers, with the module that now defines each.
MOVED_NAMES = {
    "quadscore.plots": {
        "nesting": "quadscore.applied.plots.nesting",
        "overview": "quadscore.applied.plots.profiles",
        "profiles": "quadscore.applied.plots.profiles",
        "projection": "quadscore.applied.plots.projection",
    },
}


def new_path(path: str) -> str | None:
    """Where the module of this released path is now, or None if it has not moved."""
    if path in MOVED:
        return MOVED[path]
    package, _, name = path.rpartition(".")
    if not package:
        return None
    new_package = new_path(package)
    if new_package is None:
        return None
    return f"{new_package}.{name}"


class MovedModules(MetaPathFinder, Loader):
    """Answers an import of an old path with the very module that stands at the new one.

    It must come before Python's own finders. They would load a moved package's modules a second
    time, under their old names.
    """

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        home = new_path(fullname)
        if home is None or find_spec(home) is None:
            return None
        return ModuleSpec(fullname, self, loader_state=home)

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        # Python returns whatever it finds in `sys.modules` once this has run.
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


class _ModuleWithMovedNames(ModuleType):
    """A module that fetches its moved names when they are first asked for."""

    def __getattr__(self, name: str) -> Any:
        homes = MOVED_NAMES[self.__name__]
        if name not in homes:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the module `plots.profiles` must not hide the function of that name.
        if name in MOVED_NAMES[self.__name__] and isinstance(value, ModuleType):
            return
        super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *MOVED_NAMES[self.__name__]})


def offer_moved_names(module_name: str) -> None:
    """Let a module go on offering its names in `MOVED_NAMES`, without importing them yet."""
    module = sys.modules[module_name]
    module.__all__ += list(MOVED_NAMES[module_name])  # type: ignore[attr-defined]
    module.__class__ = _ModuleWithMovedNames
