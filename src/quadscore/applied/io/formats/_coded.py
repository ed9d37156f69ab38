"""What Stata and SPSS share: numbers with a display format, and with names for their values."""

from __future__ import annotations

import re
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from quadscore.applied.io._table import Column, as_written
from quadscore.applied.io.formats._typed import column_from_series

_PADDED_FORMAT = re.compile(r"%0(\d+)\.0f|N(\d+)(?:\.0)?")  # Stata's, then SPSS's
_MOST_SECONDS = 9e12  # that a count of microseconds can hold


def coded_column(values: pd.Series, shown_as: str, labels: dict[float, str]) -> Column:
    """Keep labelled values as their codes, since a rating scale has labels too."""
    column = column_from_series(values, declare=True)
    if column.is_text:
        return column
    padded = _PADDED_FORMAT.fullmatch(shown_as)
    if padded and not (values < 0).any():
        width = int(padded[1] or padded[2])
        column = replace(column, original=pc.utf8_lpad(as_written(column.cells), width, "0"))
    all_labelled = bool(labels) and values.dropna().isin(list(labels)).all()
    return replace(column, labels=labels, declared="labels" if all_labelled else None)


def as_microseconds(seconds: pd.Series) -> pa.Array | None:
    """Return counts of seconds as whole microseconds, or None if one is too large for a date."""
    seconds = seconds.astype(float)
    if (seconds.abs() > _MOST_SECONDS).any():
        return None
    whole = seconds // 1
    fraction = ((seconds - whole) * 1e6).round()
    return pa.array(whole.astype("Int64") * 10**6 + fraction.astype("Int64"))


def counted_dates(values: pd.Series, since_1970: pd.Series) -> Column:
    """Return a column of dates that stay as the file's counts, and are written back as dates."""
    column = replace(column_from_series(values), declared="dates")
    microseconds = as_microseconds(since_1970)
    if microseconds is None:
        return column
    return replace(column, original=microseconds.cast(pa.timestamp("us")))
