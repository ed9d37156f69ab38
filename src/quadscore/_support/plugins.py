"""A user's own functions and classes, and how they are found, named and called."""

from __future__ import annotations

import functools
import importlib
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, Self

from quadscore._support import sources


class PluginError(ValueError):
    """A user's function raised an error, or returned something that cannot be used."""


class Plugin(str):
    """The name of one of the user's own things, which carries the thing along.

    It is a string because a study's settings are tuples of names, which programs read, and give
    back to `dataclasses.replace`. So it can stand wherever a built-in name does. It compares as
    its name alone, and `str` leaves the thing behind.

    Attributes
    ----------
    thing : object
        The function, estimator or table.
    fingerprint : Fingerprint or None
        What the thing was when a study was made. It changes whenever the thing is edited.
    """

    thing: Any
    fingerprint: Any

    def __new__(cls, name: str, thing: Any = None, fingerprint: Any = None) -> Self:
        plugin = super().__new__(cls, name)
        plugin.thing = thing
        plugin.fingerprint = fingerprint
        return plugin


def is_reference(value: Any) -> bool:
    """Whether a value is text of the form `module:name`."""
    return isinstance(value, str) and not isinstance(value, Plugin) and ":" in value


def is_built_in(value: Any) -> bool:
    """Whether a value is a plain name, which only one of the package's own things can have."""
    return isinstance(value, str) and not isinstance(value, Plugin) and ":" not in value


def listed(given: Any) -> list[Any]:
    """One thing or several as a list. A dict's keys become the names of its values."""
    if isinstance(given, Mapping):
        return [_renamed(str(name), thing) for name, thing in given.items()]
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [given]


def _renamed(name: str, thing: Any) -> Any:
    if is_built_in(thing):
        return thing
    return Plugin(name, thing)


def find(reference: str) -> Any:
    """The thing that `module:name` refers to. The module may be in the working folder.

    If the module, or one of the user's that it imports, has been edited, it is imported afresh.
    """
    module_name, _, name = reference.partition(":")
    module_name = module_name.removesuffix(".py")
    parts = [*module_name.split("."), *name.split(".")]
    if not all(part.isidentifier() for part in parts):
        raise ValueError(f"{reference!r} is not like module:name, as in mine:my_index")
    try:
        # An installed command does not look in the working folder, where the user's module is.
        with sources.on_path([os.getcwd()]), sources.importable(sources.gather([module_name])):
            module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        cause = describe_error(error)
        if isinstance(error, ModuleNotFoundError) and module_name.startswith(str(error.name)):
            cause = f"it is neither installed nor in {os.getcwd()}"
        raise ValueError(f"cannot import {module_name} for {reference!r}: {cause}") from error
    try:
        return functools.reduce(getattr, name.split("."), module)
    except AttributeError:
        raise ValueError(f"the module {module_name} has no {name!r}") from None


def name_of(thing: Any) -> str:
    """What a function, class or object is called in the results."""
    while isinstance(thing, functools.partial):
        thing = thing.func
    name = getattr(thing, "__name__", type(thing).__name__)
    return name.strip("<>")


def unique_name(name: str, taken: Collection[str]) -> str:
    """The name, with a number after it if it is taken. Case does not tell two names apart."""
    taken = {other.casefold() for other in taken}
    unique = name
    number = 1
    while unique.casefold() in taken:
        number += 1
        unique = f"{name}_{number}"
    return unique


def named(given: Any) -> tuple[str, Any]:
    """The name and the thing, for an object, a `module:name` or a `Plugin`."""
    if isinstance(given, Plugin):
        _, thing = named(given.thing)
        return str(given), thing
    if is_reference(given):
        return re.split(r"[:.]", given)[-1], find(given)
    return name_of(given), given


def describe_error(error: BaseException) -> str:
    """An error's type and message, on one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())


def call(what: str, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Call a user's function. If it raises, the error says `what` it was."""
    try:
        return function(*arguments, **keywords)
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"{what} raised {describe_error(error)}") from error
