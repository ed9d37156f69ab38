"""Recognise the columns that are not measurements."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa

from quadscore.applied.io._errors import (
    COLUMNS,
    RECALCULATE,
    quote,
)
from quadscore.applied.io._spelling import DATE, MISSING, WITHHELD, among, matches
from quadscore.applied.io._table import Column, Table
from quadscore.applied.io.columns._parsing import ParsedColumn, read_column
from quadscore.applied.notes import Argument, Message
from quadscore.applied.preparation.labels import finite, is_whole, label_in
from quadscore.applied.preparation.levels import has_few_values

UNSAVED = f"formulas with no saved values; {RECALCULATE}"
SAMPLE_CELLS = 2000
_DATE_NAME = re.compile(r"(?i)(.*[\W_])?(date|datetime|timestamp)")
_FIRST_DATE = 10_000  # a spreadsheet's count of days for 1927
_KEEP = Message(COLUMNS, " keeps it")
_DISTINCT_NAMES = 0.9  # the share of the rows that a column of names tells apart
_LONGEST_NAME = 80  # characters, in the median; longer cells are sentences


def sample_of(column: Column) -> pa.Array:
    """Return some of a column's cells as text, from all along it, without the missing ones."""
    stride = 1 + len(column.cells) // SAMPLE_CELLS
    cells = column.cells.take(np.arange(0, len(column.cells), stride))
    text = Column(None, cells).trimmed()
    return text.filter(~among(text, MISSING))


def index_column(table: Table) -> str | None:
    """Return the first column if it alone has no name, as pandas and R write their index."""
    names = [name for name, column in table.columns.items() if not column.is_padding()]
    if len(names) < 2:
        return None
    first, second = (table.columns[name] for name in names[:2])
    return names[0] if not first.is_named and second.is_named else None


def why_not_numbers(column: Column, reading: ParsedColumn) -> str | None:
    """Say what a column holds, if that is not numbers."""
    if reading.is_numeric:
        return None
    if reading.missing.all():
        return UNSAVED if column.unsaved else "empty"
    text = column.trimmed()
    filled = np.flatnonzero(~reading.missing)
    sample = text.take(filled[:: 1 + len(filled) // SAMPLE_CELLS])
    if matches(sample, DATE).mean() > 0.5:
        return "dates"
    n_numbers = reading.numbers.sum()
    if not 0 < n_numbers < len(filled):
        return "text"
    first_word = int((~reading.numbers & ~reading.missing).argmax())
    example = quote(text[first_word].as_py())
    return f"text such as {example} (numbers in only {n_numbers:,} of {len(filled):,})"


def _is_mostly_withheld(column: Column, reading: ParsedColumn) -> bool:
    n_numbers = np.count_nonzero(reading.numbers)
    if 2 * n_numbers >= len(column.cells):
        return False
    return bool(n_numbers < among(column.trimmed(), WITHHELD).sum())


def why_not_measured(
    name: str, column: Column, reading: ParsedColumn, is_index: bool
) -> str | None:
    """Name the kind of label that a numeric column holds, if it holds one."""
    for_classes = Message(
        Argument("truth", name), " compares with them, and ", COLUMNS, " keeps them"
    )
    if column.declared == "categories":
        return Message("categories; ", for_classes)
    if column.declared in ("text", "dates"):
        return Message(f"{column.declared}, as the file declares; ", _KEEP)
    if _is_mostly_withheld(column, reading):
        return Message("mostly missing; ", _KEEP)
    values = reading.likely_values
    if _DATE_NAME.fullmatch(name) and _FIRST_DATE < finite(values).min(initial=np.inf) < np.inf:
        return "dates"
    if is_index and is_whole(values):
        return "row numbers"
    label = label_in(name, values)
    if label is None:
        return None
    if label.kind == "classes":
        return Message("classes; ", for_classes)
    if label.evidence:
        return Message(f"{label.kind}, {label.evidence}; ", _KEEP)
    return label.kind


def could_be_category(column: Column) -> bool:
    """Say whether a column varies, and has so few values that they could be levels."""
    n_rows = len(column.cells)
    if not has_few_values(len(sample_of(column).unique()), n_rows):  # most columns fail at once
        return False
    values = Column(None, column.cells.unique()).trimmed().unique()
    n_values = int(np.count_nonzero(~among(values, MISSING)))
    return n_values > 1 and has_few_values(n_values, n_rows)


def _merit_as_names(name: str, column: Column) -> int:
    """Rank a column as the one that names the rows: 0 if it does not, and words above numbers."""
    sample = sample_of(column)
    n_sampled = len(range(0, len(column.cells), 1 + len(column.cells) // SAMPLE_CELLS))
    if len(sample.unique()) < _DISTINCT_NAMES * n_sampled or column.declared == "dates":
        return 0
    reading = read_column(Column(None, sample))
    if reading.is_numeric:
        label = label_in(name, reading.likely_values)
        is_identifier = label is not None and label.kind == "identifiers"
        return 1 if is_identifier or column.declared == "text" else 0
    is_long = np.median([len(cell) for cell in sample.tolist()]) > _LONGEST_NAME
    if is_long or matches(sample, DATE).mean() > 0.5:
        return 0
    return 3 if "name" in name.lower() else 2


def naming_column(table: Table, candidates: list[str]) -> str | None:
    """Return the one of these columns that best tells the rows apart by name, if any does."""
    merits = {name: _merit_as_names(name, table.columns[name]) for name in candidates}
    if not any(merits.values()):
        return None
    return max(merits, key=merits.__getitem__)
