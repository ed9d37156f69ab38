"""Tables whose columns declare their types: Parquet files and DataFrames."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from quadscore.applied.io._errors import InputError, reading_as
from quadscore.applied.io._table import (
    Column,
    Kind,
    Table,
    as_written,
    check_bytes,
    check_size,
    name_columns,
)


def _column(heading: str, cells: pa.Array, declare: bool) -> Column:
    """Wrap typed cells as a column. With `declare`, text stays text even if it spells numbers."""
    if re.fullmatch(r"__index_level_\d+__", heading):  # pandas' name for an unnamed index
        heading = "Unnamed: 0"
    if pa.types.is_dictionary(cells.type):
        column = _column(heading, cells.dictionary_decode(), declare)
        # A category of text goes back with its levels in their order.
        return replace(column, original=cells) if column.declared == "text" else column
    if pa.types.is_float16(cells.type):
        cells = cells.cast(pa.float32())
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return Column(heading, cells)
    text = as_written(cells)
    if pa.types.is_decimal(cells.type):
        return Column(heading, text, np.full(len(cells), Kind.NUMBER, np.uint8), original=cells)
    if cells.type in (pa.string(), pa.large_string(), pa.string_view()):
        return Column(heading, text, declared="text" if declare else None)
    return Column(heading, text, original=cells)


def column_from_series(series: pd.Series, declare: bool = False) -> Column:
    """Wrap a series as a column. With `declare`, text stays text even if it spells numbers."""
    try:
        cells = pa.table({"cells": series})["cells"].combine_chunks()
    except (pa.ArrowException, OverflowError):  # values of mixed types
        cells = pa.array(list(map(str, series)), pa.string(), mask=series.isna().to_numpy())
    return _column(str(series.name), cells, declare)


def table_from_columns(
    name: str, columns: list[Column], decimal: str | None = None, notes: Sequence[str] = ()
) -> Table:
    """Put typed columns together as a table, with rows numbered from 1."""
    if not columns or not len(columns[0].cells):
        raise InputError("the table has no rows")
    notes = list(notes)
    named = name_columns(columns, notes)
    rows = np.arange(1, len(columns[0].cells) + 1)
    return Table(name, named, rows, notes, decimal=decimal)


def table_from_frame(frame: pd.DataFrame, name: str) -> Table:
    """Wrap a data frame as a table, for `choose_columns`.

    Parameters
    ----------
    frame : pandas.DataFrame
        The columns. Its index is ignored, and the rows are numbered from 1.
    name : str
        What messages are to call the table.

    Returns
    -------
    Table
        The same cells. Text that spells numbers is read as it is in a text file.
    """
    check_size(*frame.shape)
    return table_from_columns(name, [column_from_series(series) for _, series in frame.items()])


def read_parquet(data: bytes, name: str, decimal: str | None) -> Table:
    """Read the bytes of a Parquet file."""
    import pyarrow.parquet as pq

    with reading_as("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(data))
        meta = file.metadata
        check_size(meta.num_rows, meta.num_columns)
        groups = (meta.row_group(i) for i in range(meta.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups), "the unpacked table")
        batches = []
        size = 0
        # Repeated values expand far past their declared size, so count them as they come.
        for batch in file.iter_batches(batch_size=4096, use_threads=False):
            size += batch.nbytes
            check_bytes(size, "the unpacked table")
            batches.append(batch)
        whole = pa.Table.from_batches(batches, file.schema_arrow)
        whole.validate(full=True)  # reading does not check that text is UTF-8
        columns = [
            _column(heading, cells.combine_chunks(), declare=True)
            for heading, cells in zip(whole.column_names, whole.columns, strict=True)
        ]
    return table_from_columns(name, columns, decimal)
