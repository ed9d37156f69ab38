"""Read a Stata file."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa

from quadscore.applied.io._errors import reading_as
from quadscore.applied.io._table import Column, Table, check_size
from quadscore.applied.io.formats._coded import coded_column, counted_dates
from quadscore.applied.io.formats._typed import column_from_series, table_from_columns
from quadscore.applied.notes import Note

_BATCH_CELLS = 5_000_000
_DATE_FORMAT = re.compile(r"%-?[td]")
_DAY_FORMAT = re.compile(r"%-t?d")  # left-aligned, which pandas does not take for a date
_DAYS_TO_1970 = 3653


def _open(data: bytes) -> pd.io.stata.StataReader:
    return pd.read_stata(io.BytesIO(data), iterator=True, convert_categoricals=False)


def _batches(file: pd.io.stata.StataReader, **options: bool) -> Iterator[pd.DataFrame]:
    width = len(file.variable_labels())
    n_rows = 0
    with suppress(StopIteration):
        while True:
            batch = file.read(max(1, _BATCH_CELLS // width), **options)
            if not len(batch):
                return
            n_rows += len(batch)
            check_size(n_rows, width)
            yield batch


def _column(values: pd.Series, shown_as: str, labels: dict[float, str]) -> Column:
    if not (_DATE_FORMAT.match(shown_as) and pd.api.types.is_numeric_dtype(values)):
        return coded_column(values, shown_as, labels)
    if _DAY_FORMAT.match(shown_as):
        return counted_dates(values, (values.astype(float) - _DAYS_TO_1970) * 86_400)
    return replace(column_from_series(values), declared="dates")


def _kinds_of_missing(data: bytes, frame: pd.DataFrame, names: list[str]) -> dict[str, pd.Series]:
    """Read the file again for how each gap in these columns is spelt: as ".", or as .a to .z."""
    if not names:
        return {}
    parts: dict[str, list[pd.Series]] = {name: [] for name in names}
    with _open(data) as file:
        for batch in _batches(file, convert_missing=True, convert_dates=False):
            for name in names:
                is_gap = frame[name][batch.index].isna()
                parts[name].append(batch[name][is_gap].map(str))
    return {name: pd.concat(parts[name]) for name in names}


def _with_letters(column: Column, gaps: pd.Series) -> Column:
    """Keep for the output the missing values .a to .z, which tell why a value is missing."""
    letters = gaps[gaps != "."]
    if not len(letters):
        return column
    text = column.as_given().text().to_pandas()
    text[letters.index] = letters
    codes = tuple(sorted(letters.unique()))
    return replace(column, original=pa.array(text.tolist(), pa.large_string()), codes=codes)


def _formats_and_label_names(
    file: Any, keys: list[str], notes: list[str]
) -> tuple[list[str], list[str]]:
    """Return each column's display format, and the name of its labels.

    Pandas has only private names for these. Without them, the numbers are still read in full.
    """
    with suppress(AttributeError):
        return file._fmtlist, file._lbllist
    fact = "This version of pandas hides the file's display formats, and which labels a column has"
    advice = "check that no column of dates or codes is used as a measurement."
    notes.append(Note("doubt", fact, advice))
    return [""] * len(keys), keys  # Labels are often named after their column.


def read_stata(data: bytes, name: str, decimal: str | None) -> Table:
    """Read the bytes of a .dta file."""
    notes: list[str] = []
    with reading_as("Stata file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about labels and encodings, which alter no number
        with _open(data) as file:
            frame = pd.concat(list(_batches(file)) or [pd.DataFrame()])
            labels = file.value_labels()  # any sooner, and pandas loses the long texts
            formats, label_names = _formats_and_label_names(file, list(frame.columns), notes)
        columns = {}
        for key, shown_as, label_name in zip(frame.columns, formats, label_names, strict=False):
            columns[key] = _column(frame[key], shown_as, labels.get(label_name, {}))
        with_gaps = [
            key for key, column in columns.items() if not column.is_text and column.cells.null_count
        ]
        for key, gaps in _kinds_of_missing(data, frame, with_gaps).items():
            columns[key] = _with_letters(columns[key], gaps)
    return table_from_columns(name, list(columns.values()), decimal, notes)
