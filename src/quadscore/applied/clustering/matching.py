"""From the new rows that a user passes to an array with the columns of the training table."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from quadscore._support.checks import Array
from quadscore.applied.preparation import Preparation, checks
from quadscore.applied.preparation.checks import folded


def find_columns(
    needed: Sequence[str], trained: Sequence[str], present: Sequence[Any], holder: str
) -> list[Any]:
    """Return the name in `present` that stands for each `needed` one, or raise an error.

    A name may be spelt differently, if only one fits and it is not itself among the `trained`
    names, which are those of the training table. `holder` is what the error calls the new table.
    """
    other_names = [name for name in present if name not in trained]
    matches, absent = [], []
    for name in needed:
        if name in present:
            alike = [name]
        else:
            # An earlier release kept the # and the quotes of a commented header in the first name.
            bare = re.sub(r'^#+ ?"([^"]+)"$', r"\1", str(name))
            spellings = {folded(name), folded(bare)}
            alike = [other for other in other_names if folded(other) in spellings]
        if len(alike) == 1 and alike[0] not in matches:
            matches.append(alike[0])
        else:
            absent.append(repr(name))
    if absent:
        raise ValueError(
            f"{holder} has no column {checks.listed(absent)}, which the model needs; "
            f"it has {checks.listed([repr(name) for name in present], 10)}"
        )
    return matches


def _is_arrow(X: Any) -> bool:
    return hasattr(X, "column_names") and hasattr(X, "to_pandas")


def _named_columns(X: Any, trained: Sequence[str], used: Array) -> Any:
    """Return a data frame with just the columns of X that stand for the `used` ones."""
    needed = [trained[position] for position in used]
    if _is_arrow(X):
        return X.select(find_columns(needed, trained, X.column_names, "X")).to_pandas()
    return X[find_columns(needed, trained, list(X.columns), "X")]


def _as_floats(X: Any, n_columns: int) -> Array:
    """Pass X through the estimators' checks, as if for one that was fitted to its columns."""
    stand_in = BaseEstimator()
    stand_in.n_features_in_ = n_columns
    if hasattr(X, "columns") and all(isinstance(name, str) for name in X.columns):
        stand_in.feature_names_in_ = np.array(X.columns, dtype=object)
    return checks.as_array(stand_in, X, reset=False, gaps=True)


def _blank_out(column: Array, codes: Sequence[str]) -> None:
    """Put NaN in the place of each numeric code for a missing value."""
    for code in codes:
        try:
            number = float(code)
        except ValueError:
            continue  # The file reader has dealt with a code that is text, such as n.d.
        column[column == number] = np.nan


def training_columns(
    X: Any, preparation: Preparation, used: Array, missing: Mapping[str, Sequence[str]]
) -> Array:
    """Return the rows X as floats, with each column where the training table had it.

    Parameters
    ----------
    X : array, data frame or pyarrow Table
        Its columns are matched by name if both it and the training table have names.
    preparation : Preparation
        It holds the training table's width, names and legend.
    used : array of int
        The positions of the columns that the model needs. Others may be left as NaN.
    missing : mapping
        By the name of a column, its codes for a missing value, which become NaN.
    """
    names = preparation.names
    if names is not None and hasattr(X, "columns"):
        X = _named_columns(X, names, used)
        positions = used
        legend = preparation.legend.only(used)
    else:
        if _is_arrow(X):
            X = X.to_pandas()
        positions = np.arange(preparation.width)
        legend = preparation.legend
    if np.ndim(X) == 2 and np.shape(X)[1] != len(positions):
        raise ValueError(
            f"the model needs {len(positions)} columns, and there are {np.shape(X)[1]}"
        )
    values = _as_floats(legend.numbers(X), len(positions))
    if len(positions) == preparation.width and not missing:
        return values
    table = np.full((len(values), preparation.width), np.nan)
    table[:, positions] = values
    for position, name in enumerate(names or ()):
        _blank_out(table[:, position], missing.get(name, ()))
    return table
