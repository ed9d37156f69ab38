"""Settle what a point and a comma mean in each column of a table."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from quadscore._support import limits
from quadscore.applied.io._errors import (
    InputError,
    quote,
    refusal,
)
from quadscore.applied.io._spelling import matches
from quadscore.applied.io._table import Table
from quadscore.applied.io.columns._parsing import OTHER_MARK, ParsedColumn, read_column
from quadscore.applied.notes import Argument

# Eurostat ends its first heading so, and only there is the "s" of "5 s" known to be no unit.
_EUROSTAT = re.compile(r"(?i)\\time(_period)?$")


def _doubtful_marks(reading: ParsedColumn) -> set[str]:
    """Return the marks that are written in cells such as 1.234 and 1,234."""
    with_point = np.abs(reading.values["."][reading.doubtful])
    with_comma = np.abs(reading.values[","][reading.doubtful])
    has_point = with_point < with_comma
    marks = set()
    if has_point.any():
        marks.add(".")
    if not has_point.all():
        marks.add(",")
    return marks


class Numbers:
    """Reads a table's columns as numbers. `codes` gives each column's codes for missing values."""

    def __init__(self, table: Table, codes: Mapping[str, Sequence[str]]) -> None:
        self.table = table
        self.codes = codes
        self._has_flags = bool(_EUROSTAT.search(next(iter(table.columns))))
        self._readings: dict[str, ParsedColumn] = {}

    def read(self, name: str) -> ParsedColumn:
        """Return a column under both decimal marks. The latest readings are remembered."""
        if name not in self._readings:
            if len(self._readings) >= limits.MAX_COLUMNS:
                del self._readings[next(iter(self._readings))]
            column = self.table.columns[name]
            codes = self.codes.get(name, ())
            self._readings[name] = read_column(column, self.table.decimal, codes, self._has_flags)
        return self._readings[name]

    @cached_property
    def _marks_in_file(self) -> set[str]:
        readings = map(self.read, self.table.columns)
        return {reading.mark for reading in readings if reading.is_numeric and reading.mark}

    def mark(self, name: str) -> str:
        """Decide a column's decimal mark: by the flag, its own cells, then the other columns."""
        if self.table.decimal:
            return self.table.decimal
        reading = self.read(name)
        if not reading.doubtful.any():
            return reading.mark or "."
        # Where commas separate the cells, one inside a number is seldom the decimal mark.
        if self.table.delimiter == "," and "," not in {reading.mark, *self._marks_in_file}:
            return "."
        if reading.mark:
            return self._confirmed(name, reading.mark)

        marks = set(self._marks_in_file)
        if self.table.prefers_point and "." in _doubtful_marks(reading):
            marks.add(".")
        if len(marks) != 1:
            raise self._ambiguous(name, reading.doubtful)
        return marks.pop()

    def _confirmed(self, name: str, mark: str) -> str:
        """Return the mark that the column's plain cells use, if its doubtful cells allow that."""
        reading = self.read(name)
        if _doubtful_marks(reading) == {mark}:
            return mark
        # Among 1.5 and 2.25, a lone 1,234 is as likely a slip as a thousand. A cell such as
        # 1,234.5 shows that the column does group its thousands.
        text = self.table.columns[name].trimmed()
        grouped = matches(text, f"[{OTHER_MARK[mark]}]") & reading.numbers
        if (grouped & ~reading.doubtful).any():
            return mark
        raise self._ambiguous(name, grouped & reading.doubtful)

    def _ambiguous(self, name: str, cells: np.ndarray) -> InputError:
        i = int(cells.argmax())
        cell = quote(self.table.columns[name].trimmed()[i].as_py())
        values = self.read(name).values
        return refusal(
            f"row {self.table.rows[i]}, column {quote(name)}: {cell} is ambiguous; pass ",
            Argument("decimal", "."),
            f" to read it as {values['.'][i]:g} or ",
            Argument("decimal", ","),
            f" for {values[','][i]:g}",
        )
