"""From the reading flags to a data set, for every command that takes a table."""

from __future__ import annotations

import warnings
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from quadscore import datasets
from quadscore.applied import io
from quadscore.applied.notes import Note, sentence

if TYPE_CHECKING:
    from quadscore.applied.clustering import Clustering

_ADDED_COLUMNS = 3  # that --labels always has room for: cluster, probability and remark


def is_built_in(name: str) -> bool:
    """Say whether DATA names one of the package's data sets, and no file."""
    return name.lower() in datasets.REAL and not Path(name).is_file()


def column_names(values: list[str] | None, table: io.Table) -> list[str]:
    """Split a flag's values at commas, unless a whole value is a column's name."""
    names = []
    for value in values or ():
        parts = [value] if value in table.columns else value.split(",")
        names += [part.strip() for part in parts]
    return names


def _periods(options: Namespace, table: io.Table) -> dict[str, float]:
    periods = {}
    for entry in options.cyclic or ():
        name, period = entry.rsplit("=", 1)
        periods[io.find_column(table, name, "--cyclic")] = float(period)
    return periods


def estimator_arguments(options: Namespace, data: io.Dataset) -> dict[str, Any]:
    """Return the estimator's arguments for the columns that are not plain measurements."""
    arguments: dict[str, Any] = {
        "categories": list(data.categories),
        "cyclic": _periods(options, data.table),
    }
    arguments["assume"] = options.assume
    if options.literal:
        names = io.find_columns(data.table, column_names(options.literal, data.table), "--literal")
        arguments["literal"] = [name for name in names if name in data.X]
    return arguments


def _built_in(name: str) -> tuple[io.Table, str]:
    """Return one of the package's data sets, and the name of its column of classes."""
    X, classes = datasets.REAL[name](as_frame=True)
    parts = [X, classes]
    if name == "olive":
        _, macro_areas = datasets.load_olive(3, as_frame=True)
        parts.append(macro_areas)
    return io.table_from_frame(pd.concat(parts, axis=1), name), classes.name


def read_source(options: Namespace, codes: Sequence[str] = ()) -> tuple[io.Table, str | None]:
    """Return the table, and its column of known classes. `codes` add to those of --missing."""
    truth = options.truth
    if is_built_in(options.data):
        table, classes = _built_in(options.data.lower())
        truth = truth or classes
    elif options.data == "-" or Path(options.data).exists():
        table = io.read_table(
            options.data,
            encoding=options.encoding,
            delimiter=options.delimiter,
            decimal=options.decimal,
            header=options.header,
            sheet=options.sheet,
            missing=[*codes, *(options.missing or ())],
        )
    else:
        raise ValueError(
            f"there is no file {options.data!r}; "
            f"the built-in data sets are {', '.join(datasets.REAL)}"
        )
    if options.labels:  # a sheet that is too small should not wait for the fit
        io.check_format(options.labels, len(table), len(table.columns) + _ADDED_COLUMNS)
    return table, truth


def _choose(options: Namespace, table: io.Table, truth: str | None, **more: Any) -> io.Dataset:
    """Choose by the flags that every command has. `more` adds arguments, or overrides them."""
    arguments = {
        "columns": column_names(options.columns, table),
        "exclude": column_names(options.exclude, table),
        "compare": column_names(getattr(options, "compare", None), table),
        "truth": truth,
        "missing": options.missing or (),
        "weights": options.weights,
    }
    return io.choose_columns(table, **(arguments | more))


def read(options: Namespace, keep_missing: bool = False) -> io.Dataset:
    """Read the rows to fit. With `keep_missing`, gaps stay unless --drop-missing is given."""
    table, truth = read_source(options)
    return _choose(
        options,
        table,
        truth,
        drop_missing=options.drop_missing,
        keep_missing=keep_missing,
        categories=column_names(options.categories, table),
        cyclic=list(_periods(options, table)),
        literal=column_names(options.literal, table),
    )


def _refuse_losing(
    needed: list[str], options: Namespace, table: io.Table, truth: str | None
) -> None:
    """Refuse flags that leave out a column which the model needs."""
    named = io.find_columns(table, column_names(options.columns, table), "--columns")
    allowed = set(named or needed)
    allowed -= set(io.find_columns(table, column_names(options.exclude, table), "--exclude"))
    if truth:
        allowed.discard(io.find_column(table, truth, "--truth"))
    for name in needed:
        if name not in allowed:
            raise ValueError(f"the model needs column {name!r}, which the flags leave out")


def read_for_model(options: Namespace, model: Clustering) -> io.Dataset:
    """Read new rows as the model's own were read, and code their levels, times and bounds.

    Rows with gaps stay, as one row may be all there is.
    """
    all_codes = [code for codes in model.missing.values() for code in codes]
    table, truth = read_source(options, all_codes)
    as_fitted: dict[str, Any] = {}
    if model.columns:
        needed = model.find_columns(list(table.columns), table.name)
        _refuse_losing(needed, options, table, truth)
        missing = []
        for name, fitted_name in zip(needed, model.columns, strict=True):
            missing += [f"{name}={code}" for code in model.missing.get(fitted_name, ())]
        missing += options.missing or ()
        as_fitted = {"columns": needed, "missing": missing, "legend": model.legend}
    data = _choose(options, table, truth, keep_missing=True, **as_fitted)

    with warnings.catch_warnings(record=True) as caught:  # of new levels and new limits
        warnings.simplefilter("always")
        X = model.legend.numbers(data.X)
    # A code that matches nothing is worth a note only if the user has just typed it.
    notes = [note for note in data.notes if options.missing or not note.endswith(" in 0 cells.")]
    notes += [Note("doubt", sentence(str(warning.message))) for warning in caught]
    return replace(data, X=X, notes=notes)
