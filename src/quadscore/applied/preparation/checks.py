"""From what a user passes to an array of floats, or to an error that names the cause."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import validate_data

from quadscore._support.checks import Array
from quadscore._support.words import listed
from quadscore.applied.notes import Argument, Message


def spelt(value: float) -> str:
    """Write a number with up to twelve digits, and a whole one with no decimal point."""
    return f"{value:.12g}"


def words_of(name: str) -> str:
    """Return a column's name in lower case, with single spaces between its words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)  # as in CustomerID
    return " ".join(re.findall(r"[^\W_]+", spaced)).lower()


def folded(name: object, keep_case: bool = False) -> str:
    """Return the name of a column or a level without what another export may change.

    That is its case, its spacing, how accents are coded, and the apostrophe that keeps a
    spreadsheet from taking it for a formula.
    """
    text = unicodedata.normalize("NFKC", str(name)).removeprefix("'")
    if not keep_case:
        text = text.casefold()
    return " ".join(text.replace("_", " ").split())


def marked(names: Sequence[str], mask: Any) -> str:
    """List the names at which `mask` is true."""
    return listed(list(dict.fromkeys(compress(names, mask))))  # a category may be several columns


def named_columns(names: Sequence[str], mask: Any) -> str:
    """List the names at which `mask` is true, after the word "column" or "columns"."""
    noun = "columns" if len(set(compress(names, mask))) > 1 else "column"
    return f"{noun} {marked(names, mask)}"


def column_names(names: Iterable[str] | None, width: int) -> list[str]:
    """Return what messages call a table's columns: their names, or else their positions."""
    return [repr(name) for name in (range(width) if names is None else names)]


def _is_text(column: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(column):
        return False
    if column.dtype.kind in "mM" or column.dtype == "str":
        return True
    try:  # objects and categories may be numbers
        column.dropna().astype(object).astype(float)
    except (ValueError, TypeError):
        return True
    return False


def text_columns(X: Any) -> list[Any]:
    """Return the names of the columns of a data frame that do not hold numbers."""
    if isinstance(X, pd.DataFrame):
        return [name for name, column in X.items() if _is_text(column)]
    if type(X).__module__.startswith("polars") and hasattr(X, "schema"):
        kinds = X.schema.items()
        return [name for name, kind in kinds if not (kind.is_numeric() or str(kind) == "Boolean")]
    return []


def as_array(estimator: Any, X: Any, *, reset: bool, gaps: bool) -> Array:
    """Return X as floats, with NaN for what is missing or masked. `gaps` allows such values."""
    if text := text_columns(X):
        where = listed([repr(name) for name in text])
        raise ValueError(
            Message(
                f"column {where} is not numeric; leave it out, or name it in ",
                Argument("categories"),
                ", or in ",
                Argument("cyclic"),
                " if it holds times",
            )
        )
    if np.ma.isMaskedArray(X):
        X = np.ma.filled(X.astype(float), np.nan)
    elif isinstance(X, pd.DataFrame) and (X.dtypes == "object").any():
        X = X.where(X.notna(), np.nan)  # None and pd.NA have no float
    X = validate_data(
        estimator,
        X,
        reset=reset,
        dtype=np.float64,
        order="C",
        copy=reset,
        ensure_min_samples=2 if reset else 1,
        ensure_all_finite=False,
    )
    bad = np.isinf(X) if gaps else ~np.isfinite(X)
    if not bad.any():
        return X
    names = column_names(getattr(estimator, "feature_names_in_", None), X.shape[1])
    where = marked(names, bad.any(axis=0))
    if gaps:
        raise ValueError(
            f"X has {bad.sum()} values that are infinity, in column {where}; make them NaN"
        )
    raise ValueError(
        f"X has {bad.sum()} values that are NaN or infinity, in column {where}; drop or fill "
        "those rows, or use AutoCluster, which takes missing values"
    )
