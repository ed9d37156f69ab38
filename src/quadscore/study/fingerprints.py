"""Fingerprints of a user's code and data, so that an edited function never reuses stored units.

A fingerprint has two parts. One is the text of every file of the user's that the thing's code may
import, so no edit to a file is missed, however the code reaches it. The other is the thing as it
stands in memory, which is all that there is of a notebook's function, and which holds the values
that were bound to it. A file that a function opens for itself is not seen.
"""

from __future__ import annotations

import copyreg
import dis
import functools
import hashlib
import importlib.metadata
import random
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple

import joblib
import numpy as np
import pandas as pd

from quadscore._support import sources
from quadscore._support.sources import UserModule, is_users

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, np.generic)
# Python adds these to a class, and they say nothing of what it does.
_BOOKKEEPING = (
    *("__annotations__", "__dict__", "__doc__", "__firstlineno__", "__slotnames__"),
    "__weakref__",
)
# Every process seeds these afresh, and each SciPy distribution holds on to NumPy's.
_GLOBAL_GENERATORS = [getattr(draw, "__self__", None) for draw in (np.random.rand, random.random)]


class Fingerprint(NamedTuple):
    """What a user's thing was when a study was made.

    Attributes
    ----------
    digest : str
        It covers the files, the code and all the values, and goes into the names of stored files.
    outline : str
        It covers what is in memory, but for what a function may fill or change as it runs.
    sources : dict
        The user's modules that the thing draws on, by name.
    """

    digest: str
    outline: str
    sources: dict[str, UserModule]


def fingerprint(thing: Any) -> Fingerprint:
    """Take the fingerprint of a function, a class, an estimator or some data."""
    memory = _Memory(with_contents=True)
    words = list(memory.words(thing))
    with sources.on_path(sorted(map(_top_folder, memory.modules))):
        files = sources.gather(memory.modules | memory.imports)
    _drop_outdated(files, in_use=memory.modules)

    words += [f"{name} {source.digest}" for name, source in files.items() if source.path]
    imports = memory.imports.union(*(source.imports for source in files.values()))
    libraries = {name for name in imports if "." not in name} - files.keys()
    words += [f"{name} {_installed_version(name)}" for name in sorted(libraries)]
    return Fingerprint(_digest(words), outline(thing), files)


def outline(thing: Any) -> str:
    """The `outline` that the thing's fingerprint would have now."""
    return _digest(list(_Memory(with_contents=False).words(thing)))


def _digest(words: list[str]) -> str:
    return hashlib.sha256("\n".join(words).encode(errors="backslashreplace")).hexdigest()[:10]


def _top_folder(module_name: str) -> str:
    """The folder from which a loaded module was imported, where the modules beside it are."""
    file = Path(str(sys.modules[module_name].__file__))
    depth = module_name.count(".") + (file.name == "__init__.py")
    return str(file.parents[min(depth, len(file.parents) - 1)])


def _drop_outdated(files: Mapping[str, UserModule], in_use: set[str]) -> None:
    """Make sure that the code which will run is that of the files."""
    outdated = sources.outdated(files)
    if outdated & in_use:
        name = min(outdated & in_use)
        raise ValueError(
            f"{files[name].path} has been edited since Python imported it; reload it with "
            f"importlib.reload({name}), or give your function as text, in the form module:name"
        )
    sources.forget(outdated, keep=in_use)


@functools.cache
def _installed_version(package: str) -> str:
    """A library's version, found without importing it."""
    # Our own results are guarded by the version of the numerics.
    if package == "quadscore" or package in sys.stdlib_module_names:
        return ""
    with suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(package)
    distributions = importlib.metadata.packages_distributions().get(package, ())
    return " ".join(sorted({importlib.metadata.version(name) for name in distributions}))


def _library_name(module_name: str | None, name: str) -> str:
    package = (module_name or "").partition(".")[0]
    version = getattr(sys.modules.get(package), "__version__", "")
    return f"{module_name}.{name} {'' if package == 'quadscore' else version}"


def _is_users_name(module_name: str | None) -> bool:
    # Code that was run with `exec`, or from a bare path, belongs to no library.
    return module_name not in sys.modules or is_users(sys.modules[str(module_name)])


def _global_names(code: CodeType) -> list[str]:
    """The global variables that some code reads."""
    names = set()
    for inner in sources.codes_in(code):
        for step in dis.get_instructions(inner):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                names.add(step.argval)
    # This one would tie the fingerprint to a folder.
    return sorted(names - {"__file__"})


def _closure(function: FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # A cell is empty until its variable is first set.
            values.append(cell.cell_contents)
    return values


def _pickled_parts(thing: Any) -> Any:
    """What pickle would save of an object. Of a lock or an open file, that is nothing."""
    reduce = copyreg.dispatch_table.get(type(thing))
    try:
        parts = reduce(thing) if reduce else thing.__reduce_ex__(4)
    except Exception:
        return getattr(thing, "__dict__", None)
    if isinstance(parts, str):
        return parts
    return tuple(list(part) if isinstance(part, Iterator) else part for part in parts)


class _Memory:
    """Puts a thing into words, and notes the user's modules and the imports that it meets."""

    def __init__(self, with_contents: bool) -> None:
        self.with_contents = with_contents
        self.modules: set[str] = set()
        self.imports: set[str] = set()
        # This holds on to what was visited, so that no id is used twice.
        self._visited: dict[int, tuple[int, Any]] = {}

    def words(self, thing: Any) -> Iterator[str]:
        if isinstance(thing, _PLAIN):
            yield repr(thing)
        elif isinstance(thing, np.ndarray | pd.DataFrame | pd.Series):
            yield joblib.hash(thing)
        elif type(thing) is tuple:
            yield f"tuple of {len(thing)}"
            for item in thing:
                yield from self.words(item)
        elif id(thing) in self._visited:
            yield f"the same as {self._visited[id(thing)][0]}"
        else:
            self._visited[id(thing)] = len(self._visited), thing
            yield from self.words(self._parts(thing))

    def _parts(self, thing: Any) -> Any:
        """The simpler things that decide what a thing does."""
        if any(thing is generator for generator in _GLOBAL_GENERATORS):
            return "a global generator"
        if isinstance(thing, CodeType):
            return thing.co_code, thing.co_names, thing.co_varnames, thing.co_consts
        if isinstance(thing, ModuleType):
            self._note(thing.__name__)
            return _library_name(thing.__name__, "")
        if isinstance(thing, FunctionType):
            return self._function(thing)
        if isinstance(thing, type):
            return self._class(thing)
        if isinstance(thing, property):
            return thing.fget
        if isinstance(thing, functools.partial):
            return thing.func, thing.args, tuple(thing.keywords.items())
        if type(thing) in (list, dict, set, frozenset, MappingProxyType):
            return self._contents(thing)
        return type(thing), self._state(thing)

    def _note(self, module_name: str | None) -> None:
        # A script is read like a notebook. Its text also holds the study's settings, and asking
        # for more replicates must not make the stored ones outdated.
        if module_name != "__main__" and is_users(sys.modules.get(module_name or "")):
            self.modules.add(str(module_name))

    def _note_submodules(self, package: str, names: list[str]) -> None:
        """Note the modules that some code may reach from a package by these names."""
        for name in names:
            submodule = f"{package}.{name}"
            if submodule in sys.modules:
                self._note(submodule)
                self._note_submodules(submodule, names)

    def _contents(self, items: Any) -> Any:
        if not self.with_contents:
            return None
        if isinstance(items, Mapping):
            return "dict", tuple(items.items())
        if isinstance(items, list):
            return "list", tuple(items)
        return "set", tuple(sorted(items, key=repr))

    def _function(self, function: FunctionType) -> Any:
        # A decorator copies `__module__`, so only the globals tell whose code this is.
        space = function.__globals__
        if not _is_users_name(space.get("__name__")):
            name = _library_name(function.__module__, function.__qualname__)
            # A library's decorator may hold the user's functions, as `singledispatch` does.
            if hasattr(function, "__wrapped__"):
                return name, function.__wrapped__, getattr(function, "registry", None)
            return name, tuple(_closure(function))

        code = function.__code__
        self._note(space.get("__name__"))
        folder = Path(space.get("__file__", "notebook")).absolute().parent
        self.imports |= sources.imports_of(code, space.get("__package__"), folder)
        names = sorted({name for inner in sources.codes_in(code) for name in inner.co_names})
        names = [name for name in names if not name.startswith("__")]
        used = [space[name] for name in _global_names(code) if name in space] + _closure(function)
        for module in [value for value in used if isinstance(value, ModuleType)]:
            self._note_submodules(module.__name__, names)
            if is_users(module):
                members = [vars(module)[name] for name in names if name in vars(module)]
                # A package gains its submodules as they are imported, so only their files count.
                used += [member for member in members if not isinstance(member, ModuleType)]
        bound = [*(function.__kwdefaults__ or {}).items(), *vars(function).items()]
        return code, function.__defaults__, tuple(bound), tuple(used)

    def _class(self, cls: type) -> Any:
        if not _is_users_name(cls.__module__):
            return _library_name(cls.__module__, cls.__qualname__)
        self._note(cls.__module__)
        members = [item for item in vars(cls).items() if item[0] not in _BOOKKEEPING]
        return cls.__qualname__, cls.__bases__, tuple(members)

    def _state(self, thing: Any) -> Any:
        kind = type(thing)
        is_own = _is_users_name(kind.__module__) or kind.__module__.startswith("quadscore")
        if not is_own and hasattr(thing, "__wrapped__"):
            return thing.__wrapped__
        if not self.with_contents and hasattr(thing, "get_params"):
            return tuple(thing.get_params(deep=False).items())
        if is_own and hasattr(thing, "__dict__") and not isinstance(thing, Collection):
            cached = functools.cached_property
            names = [name for name in vars(thing) if not isinstance(getattr(kind, name, 0), cached)]
            return tuple((name, vars(thing)[name]) for name in names)
        return _pickled_parts(thing) if self.with_contents else None
