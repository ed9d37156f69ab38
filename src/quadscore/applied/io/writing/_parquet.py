"""Write a table as Parquet, in which a column has one type."""

from __future__ import annotations

from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa

from quadscore.applied.io._bytes import nulled
from quadscore.applied.io._spelling import NOT_AVAILABLE, among
from quadscore.applied.io._table import Kind, Table, free_name
from quadscore.applied.io.writing._exact import ExactNumbers

_TYPES = {Kind.DATE: pa.timestamp("us"), Kind.TRUTH: pa.bool_()}


def _typed(table: Table, name: str, numbers: ExactNumbers) -> pa.Array:
    """Return a column in the one type that holds all its cells, which is text at worst."""
    column = table.columns[name]
    if not column.is_text:
        return column.cells
    blank = among(column.trimmed(), NOT_AVAILABLE)
    if blank.all():
        return column.cells

    values = numbers.of(name)
    filled = values[~blank]
    if not np.isnan(filled).any():
        floats = pa.array(values, mask=blank)
        is_whole = (np.abs(filled) < 2**53).all() and (filled % 1 == 0).all()
        return floats.cast(pa.int64()) if is_whole else floats

    for kind, arrow_type in _TYPES.items():
        if column.kinds is not None and (column.kinds[~blank] == kind).all():
            return nulled(column.cells, blank).cast(arrow_type)
    return column.cells


def _with_types_for_pandas(table: pa.Table) -> pa.Table:
    """Tell pandas of the whole numbers and truth values with gaps, or it changes their type."""
    empty = {}
    for name, cells in zip(table.column_names, table.columns, strict=True):
        is_exact = pa.types.is_integer(cells.type) or pa.types.is_boolean(cells.type)
        if is_exact and cells.null_count:
            empty[name] = pd.array(np.empty(0, cells.type.to_pandas_dtype()))
    if not empty:
        return table
    schema = pa.Schema.from_pandas(pd.DataFrame(empty), preserve_index=False)
    return table.replace_schema_metadata(schema.metadata)


def write_parquet(
    stream: IO[bytes], headings: list[str], table: Table, numbers: ExactNumbers
) -> None:
    """Write the table. Parquet needs a different name for each column."""
    import pyarrow.parquet as pq

    taken: set[str] = set()
    columns = {
        free_name(heading or name, taken): _typed(table, name, numbers)
        for heading, name in zip(headings, table.columns, strict=True)
    }
    pq.write_table(_with_types_for_pandas(pa.table(columns)), stream)
