"""Read a column's cells as numbers, settling what a point and a comma mean."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadscore.io._errors import InputError, quote
from quadscore.io._spelling import (
    EITHER_WAY,
    GAP,
    MISSING,
    PLAINER,
    UNIT,
    UNSIGNED,
    among,
    matches,
)
from quadscore.io._table import Column, Table

_OTHER = {".": ",", ",": "."}


def _floats(cells: pa.Array) -> np.ndarray:
    # Arrow rounds correctly, so a float written in full comes back bit for bit.
    return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False, writable=True)


def _parse(text: pa.Array, mark: str) -> np.ndarray:
    valid = pc.match_substring_regex(text, f"^[-+]?(?:{UNSIGNED[mark]}|(?i:inf|infinity))$")
    digits = pc.replace_substring_regex(
        pc.if_else(valid, text, None), f"[{_OTHER[mark]}]|{GAP}", ""
    )
    return _floats(pc.replace_substring(digits, mark, "."))


@dataclass(frozen=True)
class Reading:
    """A column under both decimal marks. NaN stands where a cell is missing or is no number."""

    values: dict[str, np.ndarray]
    missing: np.ndarray
    doubtful: np.ndarray  # cells such as 1.234, a number under either mark but not the same one
    unit: str = ""

    @cached_property
    def numbers(self) -> np.ndarray:
        return ~(np.isnan(self.values["."]) & np.isnan(self.values[","]))

    @property
    def is_numeric(self) -> bool:
        return bool(2 * self.numbers.sum() >= max(1, (~self.missing).sum()))

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that most of the column's unambiguous cells need, if any does."""
        point, comma = (int(np.isnan(self.values[mark]).sum()) for mark in ".,")
        if point != comma:
            return "." if point < comma else ","
        return "." if (self.numbers & np.isnan(self.values["."])).any() else None


def read_column(column: Column) -> Reading:
    nowhere = np.zeros(len(column.cells), dtype=bool)
    if not pa.types.is_large_string(column.cells.type):
        values = _floats(column.cells)
        return Reading({".": values, ",": values}, np.isnan(values), nowhere)
    text, unit = column.trimmed(), ""
    missing = among(text, MISSING)
    try:
        point = _floats(pc.if_else(missing, None, text))
    except pa.ArrowInvalid:
        text, unit = _plain(text, missing)
        point, comma = _parse(text, "."), _parse(text, ",")
        doubtful = matches(text, EITHER_WAY)
    else:  # the usual file: every cell is plain, and only points can be in doubt
        doubtful = matches(text, EITHER_WAY)
        pointed = pc.match_substring(text, ".").to_numpy(zero_copy_only=False)
        comma = np.where(doubtful, np.rint(np.where(doubtful, point, 0) * 1000), point)
        comma[pointed & ~doubtful] = np.nan
    if column.stored is not None:
        comma[column.stored] = point[column.stored]
        doubtful = doubtful & ~column.stored
    return Reading({".": point, ",": comma}, missing, doubtful, unit)


def _plain(text: pa.Array, missing: np.ndarray) -> tuple[pa.Array, str]:
    """Respell signs and drop the column's one unit. A cell in another unit is no number."""
    units = pc.struct_field(pc.extract_regex(text, f"(?P<unit>{UNIT})"), "unit").fill_null("")
    tally = pc.value_counts(units.filter(~missing)).to_pylist()
    unit = max(tally, key=lambda entry: entry["counts"])["values"]
    text = pc.if_else(pc.equal(units, unit), text, "")
    for pattern, plain in PLAINER:
        text = pc.replace_substring_regex(text, pattern, plain)
    return text, unit


class DecimalMarks:
    """Decides each column's decimal mark: the flag, its own cells, then the other columns."""

    def __init__(self, table: Table) -> None:
        self.table = table

    @cached_property
    def _in_file(self) -> set[str]:
        readings = map(read_column, self.table.columns.values())
        return {reading.mark for reading in readings if reading.is_numeric and reading.mark}

    def of(self, name: str, reading: Reading) -> str:
        if self.table.decimal or not reading.doubtful.any():
            return self.table.decimal or reading.mark or "."
        text = self.table.columns[name].trimmed()
        written = {mark for mark in ".," if (matches(text, f"[{mark}]") & reading.doubtful).any()}
        if reading.mark:
            # Among 1.5 and 2.25, a lone 1,234 is as likely a slip as a thousand.
            grouped = matches(text, f"[{_OTHER[reading.mark]}]") & reading.numbers
            if written == {reading.mark} or (grouped & ~reading.doubtful).any():
                return reading.mark
            unsettled = reading.doubtful & grouped
        else:
            marks = self._in_file | (written & {"."} if self.table.prefers_point else set())
            if len(marks) == 1:
                return min(marks)
            unsettled = reading.doubtful
        i = int(unsettled.argmax())
        point, comma = (reading.values[mark][i] for mark in ".,")
        raise InputError(
            f"row {self.table.rows[i]}, column {quote(name)}: {quote(text[i].as_py())} is "
            f"ambiguous; pass --decimal . to read it as {point:g} or --decimal , for {comma:g}"
        )
