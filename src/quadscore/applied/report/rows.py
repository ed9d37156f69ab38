"""What is said of single rows: their names, the remarks beside their labels, and their classes."""

from __future__ import annotations

import numpy as np
import pandas as pd

from quadscore import metrics
from quadscore._support.checks import Array
from quadscore._support.words import counted
from quadscore.applied.explaining import Description
from quadscore.applied.io import Dataset

FAR = "far from every cluster"
NO_TOTAL = "its parts add up to zero"
OUTLIER = "set aside as a gross outlier"


def named(data: Dataset) -> pd.DataFrame:
    """Return `data.X` with the rows' names as its index, if a column of the table names them.

    Whatever is fitted to it then mentions rows by name. A name that is blank or repeated takes its
    row's number too, and one of digits takes the column's name, lest it pass for a row number.
    """
    given = data.row_names()
    if given is None:
        return data.X
    names = pd.Series(given, dtype="string").fillna("")
    is_blank = (names == "").to_numpy(bool)
    is_repeated = names.duplicated(keep=False).to_numpy() & ~is_blank
    names = names.mask(names.str.isdecimal(), f"{data.names} " + names)
    if is_blank.any() or is_repeated.any():
        numbered = "row " + pd.Series(data.X.index).astype("string")
        names = names.mask(is_blank, numbered).mask(is_repeated, names + " (" + numbered + ")")
    return data.X.set_axis(pd.Index(names, name=data.names))


def remarks(gaps: Array, aside: Array, why: str) -> Array:
    """Say of each row why it has no probability, or how many of its values are missing."""
    n_columns = gaps.shape[1]
    some_missing = [f"{counted(count, 'value')} missing" for count in range(1, n_columns)]
    by_count = np.array(["", *some_missing, "no values"], dtype=object)
    n_missing = np.count_nonzero(gaps, axis=1)
    texts = by_count[n_missing]
    texts[aside & (n_missing < n_columns)] = why
    return texts


def have_no_total(description: Description) -> Array:
    """Say of each row whether it has parts of a whole, and all are zero, so it has no shares."""
    parts = description.X[description.parts].to_numpy()
    return (parts == 0).any(axis=1) & ~(parts > 0).any(axis=1)


def ari(data: Dataset, labels: Array) -> float | None:
    """Return the adjusted Rand index on the rows whose class is known, or None if none is."""
    if data.truth is None:
        return None
    known = pd.notna(data.truth)
    if not known.any():
        return None
    return metrics.adjusted_rand(data.truth[known], labels[known])
