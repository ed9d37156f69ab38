"""A study's designs, labelled tables and clusterers, whether built in or the user's own."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quadscore import datasets
from quadscore._support import plugins, sources
from quadscore._support.checks import Array
from quadscore._support.plugins import Plugin, PluginError
from quadscore.candidates import GRIDS
from quadscore.resampling import Seeds
from quadscore.study.fingerprints import fingerprint, outline
from quadscore.study.rules import RULES

Sample = tuple[Array, Array]
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".gz", ".zip")
_DESIGNS: dict[str, Callable[..., Any]] = {**datasets.DESIGNS, "triangle": datasets.triangle}
_HINTS = {
    "process": "or your own as module:name",
    "rival": "or your own as module:name",
    "design": "or your own as module:name",
    "real data set": "or your own as file:column",
    "candidates": "or your own as module:name",
}


def with_fingerprint(name: str, thing: Any) -> Plugin:
    """The user's thing under this name, with what it is now."""
    return Plugin(name, thing, fingerprint(thing))


def stored_name(name: str) -> str:
    """The name under which results are stored. For the user's things, an edit changes it."""
    if isinstance(name, Plugin):
        return f"{name}@{name.fingerprint.digest}"
    return name


def check_unchanged(name: str) -> None:
    """Refuse to store results under the fingerprint of code that has been edited since."""
    if not isinstance(name, Plugin):
        return
    is_edited = any(map(sources.is_edited, name.fingerprint.sources.values()))
    if is_edited or outline(name.thing) != name.fingerprint.outline:
        raise ValueError(
            f"{name}, or something that it uses, has changed since this study was made; make the "
            "study again, and its units are computed afresh"
        )


def _resolve(
    given: list[Any],
    kind: str,
    built_in: Mapping[str, Any],
    resolve_one: Callable[[Any], tuple[str, Any]],
    reserved: Collection[str],
) -> tuple[str, ...]:
    """A name for each thing given. The user's own are `Plugin`s, and take no reserved name."""
    names: list[str] = []
    built_in_names = [item for item in given if plugins.is_built_in(item)]
    for item in given:
        if plugins.is_built_in(item):
            if item not in built_in:
                choices = ", ".join([*built_in, _HINTS[kind]])
                raise ValueError(f"unknown {kind} {item!r}; choose from {choices}")
            names.append(item)
            continue
        name, thing = resolve_one(item)
        same = [key for key, value in built_in.items() if value is thing]
        same += [earlier for earlier in names if getattr(earlier, "thing", None) is thing]
        if same:
            names.append(same[0])
        else:
            taken = [*reserved, *built_in_names, *names, "olive3", "olive9"]
            names.append(with_fingerprint(plugins.unique_name(name, taken), thing))
    return tuple(dict.fromkeys(names))


def _one_design(given: Any) -> tuple[str, Any]:
    name, function = plugins.named(given)
    if not callable(function):
        raise ValueError(f"the design {name} is not a function of n_samples and random_state")
    return name, function


def designs(given: Any) -> tuple[str, ...]:
    """The names of some designs, each a built-in name, a function or a `module:name`."""
    # A name decides the seeds, so a design that is newly built in must not rename a user's own.
    return _resolve(plugins.listed(given), "design", _DESIGNS, _one_design, datasets.DESIGNS)


def processes(given: Any, built_in: Mapping[str, Any]) -> tuple[str, ...]:
    """The names of the boundary study's processes, given in any way that a design can be."""
    return _resolve(plugins.listed(given), "process", built_in, _one_design, built_in)


def takes(design: str, parameter: str) -> bool:
    """Whether a design can be given a parameter of this name."""
    function = design.thing if isinstance(design, Plugin) else _DESIGNS[design]
    parameters = inspect.signature(function).parameters
    takes_any = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
    return parameter in parameters or takes_any


def _one_rival(given: Any) -> tuple[str, Any]:
    name, function = plugins.named(given)
    if not callable(function) or isinstance(function, type):
        raise ValueError(f"the rival {name} is not a function of X and random_state")
    return name, function


def rivals(given: Any, reserved: Collection[str]) -> tuple[str, ...]:
    """The names of some rivals, each a built-in name, a function or a `module:name`."""
    return _resolve(plugins.listed(given), "rival", RULES, _one_rival, [*RULES, *reserved])


def clusterers(given: Any) -> tuple[str, ...]:
    """The names of some candidates, each a grid's name, a clusterer or a `module:name`."""
    # A pipeline can be iterated over, and yet it is one clusterer.
    listed = [given] if hasattr(given, "fit") else plugins.listed(given)
    grids = dict.fromkeys(GRIDS, NotImplemented)
    return _resolve(listed, "candidates", grids, plugins.named, GRIDS)


def _checked_sample(what: str, returned: Any) -> Sample:
    """Rows as floats and classes as codes, or an error that says what is wrong with them."""
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise PluginError(f"{what} gave a {type(returned).__name__}, and not the pair X, y")
    try:
        X = np.array(returned[0], dtype=float, order="C")
        y = np.asarray(returned[1])
    except (TypeError, ValueError) as error:
        raise PluginError(f"{what} gave an X that is not a table of numbers ({error})") from error
    if X.ndim != 2 or X.size == 0:
        raise PluginError(f"{what} gave X of shape {X.shape}, and not (rows, columns)")
    if y.shape != (len(X),):
        raise PluginError(f"{what} gave y of shape {y.shape} for {len(X)} rows")
    if not np.isfinite(X).all():
        raise PluginError(f"{what} gave X with NaN or infinite values")
    if pd.isna(y).any():
        raise PluginError(f"{what} gave y with NaN or missing classes")
    classes, _ = pd.factorize(y, sort=y.dtype.kind != "O")
    return X, classes


def whole_seed(seeds: Seeds) -> int:
    """A seed for a user's function. Both NumPy and scikit-learn take a whole number."""
    return int(seeds.generator().integers(2**31))


def call_with_seed(what: str, function: Any, first: Any, seed: int, /, **keywords: Any) -> Any:
    """Call a user's function, with the seed as `random_state` or else as its second argument."""
    if "random_state" in inspect.signature(function).parameters:
        return plugins.call(what, function, first, random_state=seed, **keywords)
    return plugins.call(what, function, first, seed, **keywords)


def draw(design: str, n_samples: int, seeds: Seeds, /, **values: Any) -> Sample:
    """A sample of a design, which is one of the names that `designs` returns."""
    if not isinstance(design, Plugin):
        return _DESIGNS[design](n_samples, seeds.generator(), **values)
    what = f"the design {design}"
    returned = call_with_seed(what, design.thing, n_samples, whole_seed(seeds), **values)
    X, y = _checked_sample(what, returned)
    if len(X) != n_samples:
        raise PluginError(f"{what} gave X of shape {X.shape}, but {n_samples} rows were asked for")
    return X, y


def _is_file_and_column(given: Any) -> bool:
    if not plugins.is_reference(given):
        return False
    path = Path(given.rpartition(":")[0]).expanduser()
    if path.suffix == ".py":
        return False
    return path.is_file() or path.suffix in _TABLE_SUFFIXES or len(path.parts) > 1


def _read(reference: str) -> tuple[str, Any]:
    from quadscore.applied import io  # Only a user's own file needs the tool for tables.

    file, _, column = reference.rpartition(":")
    path = Path(file).expanduser()
    table = io.read_table(path)
    classes = io.find_column(table, column, reference)
    dataset = io.choose_columns(table, truth=classes, keep_missing=True)
    gaps = dataset.X.isna()
    if gaps.any(axis=None):
        columns = ", ".join(map(repr, gaps.columns[gaps.any()]))
        raise ValueError(
            f"{file} has missing values in {columns}, first in row {gaps.any(axis=1).idxmax()}; a "
            "study needs a complete table, so remove or fill those rows in the file"
        )
    left_out = [f"{name!r} ({why})" for name, why in dataset.left_out.items() if name != classes]
    if left_out:
        warnings.warn(f"the study of {file} leaves out {', '.join(left_out)}", stacklevel=2)
    return path.name.partition(".")[0], (dataset.X, dataset.truth)


def _as_given(given: Any) -> tuple[str, Any]:
    """The name of a user's table, with its pair `X, y` or the function that returns that."""
    source = given.thing if isinstance(given, Plugin) else given
    if _is_file_and_column(source):
        name, sample = _read(source)
    elif isinstance(source, tuple):
        name, sample = "table", source
    else:
        name, sample = plugins.named(source)
    if isinstance(given, Plugin):
        name = str(given)
    return name, sample


def _one_table(built_in: Mapping[str, Any], given: Any) -> tuple[str, Any]:
    name, sample = _as_given(given)
    if any(sample is loader for loader in built_in.values()):
        return name, sample
    if callable(sample):
        sample = plugins.call(f"the table {name}", sample)
    return name, _checked_sample(f"the table {name}", sample)


def tables(given: Any, built_in: Mapping[str, Any] = datasets.REAL) -> tuple[str, ...]:
    """The names of some labelled tables.

    Each is a built-in name, a `file:column`, the pair `X, y`, a function that returns that pair,
    or either of the last two as `module:name`. A `Plugin` among the names carries its pair.
    """
    is_pair = isinstance(given, tuple) and len(given) == 2 and hasattr(given[0], "shape")
    listed = [given] if is_pair else plugins.listed(given)
    return _resolve(listed, "real data set", built_in, partial(_one_table, built_in), built_in)


def load_table(given: Any) -> tuple[str, Array, Array]:
    """The name, rows and classes of one labelled table, given in any way that `tables` takes."""
    (name,) = tables([given])
    if isinstance(name, Plugin):
        X, y = name.thing
    else:
        X, y = datasets.REAL[name]()
    return str(name), X, y


def load_frame(given: Any) -> tuple[str, pd.DataFrame, Array]:
    """The name, rows and classes of a user's own table, with any names that its columns have."""
    name, sample = _as_given(given)
    if callable(sample):
        sample = plugins.call(f"the table {name}", sample)
    X, y = _checked_sample(f"the table {name}", sample)
    numbered = [f"column {place + 1}" for place in range(X.shape[1])]
    return name, pd.DataFrame(X, columns=getattr(sample[0], "columns", numbered)), y
