"""The user's own source files: which ones some code imports, and how to run exactly that text."""

from __future__ import annotations

import ast
import dis
import hashlib
import importlib.util
import sys
import sysconfig
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

# Code that uses one of these may import a module that no import statement names.
_COMPUTED_IMPORTS = {"import_module", "__import__"}


class UserModule(NamedTuple):
    """One of the user's modules, as it was when it was read.

    Attributes
    ----------
    path : str or None
        Its file. A folder without `__init__.py` has none.
    folders : tuple of str
        Where its submodules are, if it is a package.
    text : bytes
        What the file held.
    digest : str
        A digest of the text, in which comments and layout do not count.
    imports : frozenset of str
        The modules that it may import, at its top or inside a function.
    """

    path: str | None
    folders: tuple[str, ...]
    text: bytes
    digest: str
    imports: frozenset[str]


# The text that each loaded module was made from. Loading a module again gives it another spec.
_LOADED: dict[str, tuple[ModuleSpec | None, UserModule]] = {}
_LOCK = threading.Lock()


def _is_users_path(path: str) -> bool:
    if {"site-packages", "dist-packages"} & set(Path(path).parts):
        return False
    return not Path(path).is_relative_to(sysconfig.get_path("stdlib"))


def is_users(module: ModuleType | None) -> bool:
    """Whether a module is the user's own, and not part of Python, quadscore or a library."""
    if module is None or module.__name__.partition(".")[0] == "quadscore":
        return False
    if module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    return file is not None and file.endswith(".py") and _is_users_path(file)


@contextmanager
def on_path(folders: Iterable[str]) -> Iterator[None]:
    """Let Python find modules in these folders first."""
    folders = list(folders)
    sys.path[:0] = folders
    importlib.invalidate_caches()
    try:
        yield
    finally:
        for folder in folders:
            sys.path.remove(folder)


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """Some code, and that of the functions, classes and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def _with_parents(name: str) -> list[str]:
    parts = name.split(".")
    return [".".join(parts[: count + 1]) for count in range(len(parts))]


def imports_of(code: CodeType, package: str | None, folder: Path) -> set[str]:
    """The modules that some code may import. If it computes a name, any in its folder may be."""
    names: set[str] = set()
    for inner in codes_in(code):
        steps = [step for step in dis.get_instructions(inner) if step.opname != "EXTENDED_ARG"]
        for place, step in enumerate(steps):
            if step.opname != "IMPORT_NAME":
                continue
            # An import is preceded by its number of leading dots, and by the names that it takes.
            dots = "." * steps[place - 2].argval
            members = steps[place - 1].argval or ()
            with suppress(ImportError):
                name = importlib.util.resolve_name(dots + step.argval, package)
                names.update(_with_parents(name), (f"{name}.{member}" for member in members))
        if _COMPUTED_IMPORTS & set(inner.co_names):
            prefix = f"{package}." if package else ""
            names.update(prefix + file.stem for file in folder.glob("[!_]*.py"))
    return names


def _locate_top(name: str) -> tuple[str | None, tuple[str, ...]] | None:
    """The file and folders of a top-level module, if it is the user's."""
    if name in ("quadscore", "__main__"):
        return None
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    folders = tuple(spec.submodule_search_locations or ())
    if spec.origin is None:
        is_own = bool(folders) and all(map(_is_users_path, folders))
    else:
        is_own = spec.origin.endswith(".py") and _is_users_path(spec.origin)
    return (spec.origin, folders) if is_own else None


def _locate(name: str) -> tuple[str | None, tuple[str, ...]] | None:
    """The file and folders of one of the user's modules. Nothing is imported to find them."""
    package, _, last = name.rpartition(".")
    if not package:
        return _locate_top(name)
    _, folders = _locate(package) or (None, ())
    for folder in folders:
        place = Path(folder, last)
        if (place / "__init__.py").is_file():
            return str(place / "__init__.py"), (str(place),)
        if place.with_suffix(".py").is_file():
            return str(place.with_suffix(".py")), ()
        if place.is_dir():
            return None, (str(place),)
    return None


def _digest(text: bytes) -> str:
    # A file that is not valid Python counts by its bytes, and fails only if it is imported.
    with suppress(SyntaxError, ValueError):
        text = ast.dump(ast.parse(text)).encode()
    return hashlib.sha256(text).hexdigest()


def _read(name: str, path: str | None, folders: tuple[str, ...]) -> UserModule:
    imports = set(_with_parents(name)[:-1])
    text = b""
    if path is not None:
        text = Path(path).read_bytes()
        package = name if folders else name.rpartition(".")[0]
        with suppress(SyntaxError, ValueError):
            imports |= imports_of(compile(text, path, "exec"), package, Path(path).parent)
    return UserModule(path, folders, text, _digest(text), frozenset(imports))


def _loaded_source(name: str) -> UserModule | None:
    """What a loaded module was made from, if that is known."""
    spec, source = _LOADED.get(name, (None, None))
    return source if getattr(sys.modules.get(name), "__spec__", None) is spec else None


def gather(names: Iterable[str]) -> dict[str, UserModule]:
    """Read those of these modules that are the user's, and all of the user's that they import."""
    found = {}
    waiting = set(names)
    tried = set()
    while waiting:
        name = waiting.pop()
        tried.add(name)
        place = _locate(name)
        if place is None:
            continue
        try:
            found[name] = _read(name, *place)
        except FileNotFoundError:
            # The file of a loaded module may have been deleted since.
            continue
        waiting |= found[name].imports - tried
        # A module that the user imported is taken to be its file's text when we first see it.
        if name in sys.modules and _loaded_source(name) is None:
            _LOADED[name] = sys.modules[name].__spec__, found[name]
    return dict(sorted(found.items()))


def is_edited(source: UserModule) -> bool:
    """Whether a module's file now holds other code."""
    if source.path is None or not Path(source.path).is_file():
        return False
    return _digest(Path(source.path).read_bytes()) != source.digest


def outdated(sources: Mapping[str, UserModule]) -> set[str]:
    """The modules that are loaded, and are not known to have been made from these texts."""
    names = set()
    for name in sources.keys() & sys.modules.keys():
        loaded = _loaded_source(name)
        if loaded is None or loaded.digest != sources[name].digest:
            names.add(name)
    return names


def forget(names: set[str], keep: Collection[str] = ()) -> None:
    """Have Python import these modules afresh, and all that import them but for those in `keep`."""
    while names:
        for name in names:
            module = sys.modules.pop(name, None)
            _LOADED.pop(name, None)
            # A package holds on to its submodules too.
            package, _, last = name.rpartition(".")
            if module is not None and getattr(sys.modules.get(package), last, None) is module:
                delattr(sys.modules[package], last)
        importers = {name for name, (_, source) in _LOADED.items() if source.imports & names}
        names = importers - set(keep)


class _TextLoader(SourceFileLoader):
    """Runs a given text. Python's cache of bytecode misses an edit within the same second."""

    def __init__(self, name: str, path: str, text: bytes) -> None:
        super().__init__(name, path)
        self.text = text

    def get_code(self, fullname: str | None = None) -> CodeType:
        return compile(self.text, self.path, "exec", dont_inherit=True)


class _Finder:
    """Gives Python's import system some modules from their texts."""

    def __init__(self, sources: Mapping[str, UserModule]) -> None:
        self.sources = sources

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self.sources:
            return None
        source = self.sources[name]
        loader = None if source.path is None else _TextLoader(name, source.path, source.text)
        spec = ModuleSpec(name, loader, origin=source.path)
        spec.has_location = source.path is not None
        spec.submodule_search_locations = list(source.folders) or None
        _LOADED[name] = spec, source
        return spec


@contextmanager
def importable(sources: Mapping[str, UserModule]) -> Iterator[None]:
    """Let an import of these modules give exactly these texts, whatever is on this machine."""
    finder = _Finder(sources)
    with _LOCK:
        forget(outdated(sources))
        sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
