"""Write results in the format that the file's name says."""

from __future__ import annotations

import gzip
import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from quadscore._support.atomic import atomic_write
from quadscore.applied.io._errors import InputError
from quadscore.applied.io._spelling import matches
from quadscore.applied.io._table import Column, Table, as_written, free_name, name_columns
from quadscore.applied.io.columns._dataset import Dataset
from quadscore.applied.io.writing._exact import ExactNumbers
from quadscore.applied.io.writing._outputs import check_format, format_of, is_gzipped
from quadscore.applied.io.writing._parquet import write_parquet
from quadscore.applied.io.writing._text import write_text
from quadscore.applied.io.writing._xlsx import write_xlsx

_GZIP_LEVEL = 3  # on digits, higher levels take several times as long and save little
_WHOLE_NUMBER = r"^(?:0|-?[1-9]\d*)$"


def _write_format(
    stream: IO[bytes], kind: str | None, table: Table, measured: Collection[str]
) -> None:
    headings = [
        name if column.heading is None else column.heading for name, column in table.columns.items()
    ]
    if kind == "xlsx":
        write_xlsx(stream, headings, table, ExactNumbers(table, measured))
    elif kind == "parquet":
        write_parquet(stream, headings, table, ExactNumbers(table, measured))
    else:
        delimiter = ";" if table.delimiter == ";" else ","
        if kind == "tsv":
            delimiter = "\t"
        write_text(
            stream, headings, [column.text() for column in table.columns.values()], delimiter
        )


def _write(path: str | Path, table: Table, measured: Collection[str] = ()) -> None:
    """Replace a file by the table. The columns in `measured` are known to hold numbers."""
    check_format(path, len(table), len(table.columns))
    try:
        with atomic_write(Path(os.path.realpath(path))) as file:
            if not is_gzipped(path):
                _write_format(file, format_of(path), table, measured)
                return
            packed: Any = gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0)
            with packed:
                _write_format(packed, format_of(path), table, measured)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _is_for_text(path: str | Path) -> bool:
    return format_of(path) in ("csv", "tsv")


def _on_every_row(values: ArrayLike | None, kept: np.ndarray) -> pa.Array:
    """Return the values of the kept rows in their places, with a null for each other row."""
    if values is None:
        return pa.nulls(len(kept), pa.float64())
    cells = pa.array(np.asarray(values), from_pandas=True)
    if len(cells) != kept.sum():
        raise ValueError(f"there are {len(cells):,} values for {kept.sum():,} rows")
    if kept.all():
        return cells
    return cells.take(pa.array(np.cumsum(kept) - 1, mask=~kept))


def _as_fractions(probabilities: pa.Array, mark: str) -> pa.Array:
    """Spell 1 as 1.0 and 0 as 0.0, so that another program reads the column as fractions."""
    text = as_written(probabilities)
    for whole in ("0", "1"):
        text = pc.if_else(pc.equal(text, whole), pa.scalar(f"{whole}.0", text.type), text)
    return text if mark == "." else pc.replace_substring(text, ".", mark)


def _as_given(dataset: Dataset) -> dict[str, Column]:
    """Return the input's columns. A category's levels stay text, unless all are whole numbers."""
    columns = {name: column.as_given() for name, column in dataset.table.columns.items()}
    for name in dataset.categories:
        column = dataset.table.columns[name]
        has_level = dataset.X[name].notna().to_numpy()
        levels = column.trimmed().filter(dataset.kept).filter(has_level).unique()
        if column.is_text and not matches(levels, _WHOLE_NUMBER).all():
            columns[name] = replace(columns[name], declared="text")
    return columns


def write_labels(
    path: str | Path,
    dataset: Dataset,
    labels: ArrayLike,
    probabilities: ArrayLike | None,
    *,
    remarks: ArrayLike | None = None,
    **more: ArrayLike,
) -> None:
    """Write the whole input table, with each kept row's cluster and its probability.

    A row that was dropped is left blank in the new columns, and so is a NaN probability.

    Parameters
    ----------
    path : str or pathlib.Path
        The file to write. Its name tells the format: CSV, TSV, either with gzip, xlsx or Parquet.
    dataset : Dataset
        What `choose_columns` returned.
    labels : array-like
        The cluster of each kept row.
    probabilities : array-like or None
        The probability of each kept row's own cluster.
    remarks : array-like, optional
        One text for each kept row, for a column named ``remark``.
    **more : array-like
        Further columns by name, such as other labels, with one value for each kept row.
    """
    columns = _as_given(dataset)
    taken = {name.casefold() for name in columns}
    own_name = "probability"
    # Beside a probability for each cluster, a numbered name would pass for that of a cluster.
    if own_name in taken and "probability_0" in {*taken, *more}:
        own_name = "own_probability"
    added = {"cluster": labels, own_name: probabilities} | more
    if remarks is not None:
        added["remark"] = remarks
    # A spreadsheet reads a whole text file in one locale.
    mark = dataset.decimal if dataset.table.delimiter else "."
    for name, values in added.items():
        cells = _on_every_row(values, dataset.kept)
        if _is_for_text(path) and pa.types.is_floating(cells.type):
            cells = _as_fractions(cells, mark)
        columns[free_name(name, taken)] = Column(None, cells)
    measured = set(dataset.X.columns) - set(dataset.categories)
    _write(path, replace(dataset.table, columns=columns), measured)


def write_csv(path: str | Path, frame: pd.DataFrame) -> None:
    """Write a data frame in the format that the file's name says.

    Parameters
    ----------
    path : str or pathlib.Path
        The file to write, as for `write_labels`.
    frame : pandas.DataFrame
        The table. Its index is written only if it has a name.
    """
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = []
    for heading, series in frame.items():
        if _is_for_text(path) or not pd.api.types.is_numeric_dtype(series):
            text = map(str, series.astype(object).where(series.notna(), ""))
            columns.append(Column(str(heading), pa.array(text, pa.large_string()), declared="text"))
        else:
            columns.append(Column(str(heading), pa.array(series)))
    _write(path, Table(str(path), name_columns(columns, []), np.arange(len(frame))))
