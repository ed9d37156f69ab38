"""A table as the file holds it, before any column is read as numbers."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadscore._support import limits
from quadscore.applied.io._bytes import as_bytes
from quadscore.applied.io._errors import (
    InputError,
    one_line,
    quote,
    some,
)
from quadscore.applied.notes import Note

_TICKS_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# A spreadsheet that saves a header of quoted names behind a # makes one cell of both.
_QUOTED_BEHIND_HASH = re.compile(r'^#+ ?"([^"]+)"$')


class Kind(IntEnum):
    """What a workbook holds in a cell."""

    TEXT = 0
    NUMBER = 1
    DATE = 2
    TRUTH = 3


def _hours_and_minutes(ticks: int, unit: str) -> str:
    """Spell a duration as 30:00:00, with as many hours as it takes."""
    seconds, fraction = divmod(abs(ticks), _TICKS_IN_A_SECOND[unit])
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    text = f"{hours:02}:{minutes:02}:{seconds:02}"
    if fraction:
        nanoseconds = fraction * 10**9 // _TICKS_IN_A_SECOND[unit]
        text += f".{nanoseconds:09}".rstrip("0")
    return f"-{text}" if ticks < 0 else text


def duration_as_written(duration: datetime.timedelta) -> str:
    """Spell a duration as a spreadsheet does, such as 30:00:00."""
    return _hours_and_minutes(duration // datetime.timedelta(microseconds=1), "us")


def _one_by_one(cells: pa.Array) -> pa.Array:
    """Spell durations, lists, structs and raw bytes, for which Arrow has no fit text."""
    if pa.types.is_duration(cells.type):
        ticks = cells.cast(pa.int64()).tolist()
        text = [None if n is None else _hours_and_minutes(n, cells.type.unit) for n in ticks]
    else:
        text = [None if value is None else str(value) for value in cells.tolist()]
    return pa.array(text, pa.large_string())


def _dates_as_written(cells: pa.Array, text: pa.Array) -> pa.Array:
    too_far = pc.starts_with(text, "<").fill_null(False)  # Arrow stops at the year 32767
    if pc.any(too_far).as_py():
        dates = np.datetime_as_string(cells.filter(too_far).to_numpy(zero_copy_only=False))
        spelt = [date.replace("T", " ") for date in dates]
        text = pc.replace_with_mask(text, too_far, pa.array(spelt, text.type))
    return pc.replace_substring_regex(text, r"( 00:00:00)?(\.0+)?$", "")


def _floats_as_written(cells: pa.Array, text: pa.Array) -> pa.Array:
    raw, _ = as_bytes(text)
    if not (raw == ord("+")).any():  # which Arrow writes only in a number such as 4e+10
        return text
    values = cells.to_numpy(zero_copy_only=False)
    whole = (np.abs(values) < 2.0**63) & (values == np.rint(values))
    digits = pa.array(values[whole].astype(np.int64)).cast(text.type)
    return pc.replace_with_mask(text, whole, digits)


def as_written(cells: pa.Array) -> pa.Array:
    """Spell values of any type as people do: whole numbers in full, and days with no time."""
    if pa.types.is_large_string(cells.type):
        return cells
    if pa.types.is_dictionary(cells.type):
        return as_written(cells.dictionary_decode())
    if pa.types.is_duration(cells.type):
        return _one_by_one(cells)
    try:
        text = cells.cast(pa.large_string())
    except pa.ArrowException:
        return _one_by_one(cells)
    if pa.types.is_temporal(cells.type):
        return _dates_as_written(cells, text)
    if pa.types.is_floating(cells.type):
        return _floats_as_written(cells, text)
    return text


@dataclass(frozen=True, eq=False)
class Column:
    """One column's cells, with all that the file says about them."""

    heading: str | None  # as in the file; None where the file has no header
    cells: pa.Array  # text, or the numeric type that the file declares
    kinds: np.ndarray | None = None  # the `Kind` of each cell of a workbook
    declared: str | None = None  # "text", "dates", "categories", or "labels" if each value has one
    unsaved: bool = False  # it has formulas that no spreadsheet has calculated
    original: pa.Array | None = None  # what is written back, where `cells` have lost something
    labels: dict[float, str] = field(default_factory=dict)  # the file's names for values
    codes: tuple[str, ...] = ()  # declared as missing: blank in `cells`, and kept in `original`

    @property
    def is_text(self) -> bool:
        """Whether the cells are held as text, even if they spell numbers."""
        return pa.types.is_large_string(self.cells.type)

    @property
    def is_named(self) -> bool:
        """Whether the file gives the column a heading that is not blank."""
        return bool(self.heading and self.heading.strip())

    @property
    def stored(self) -> np.ndarray:
        """Whether a workbook holds each cell as a number, which has a point in any locale."""
        if self.kinds is None:
            return np.zeros(len(self.cells), bool)
        return self.kinds == Kind.NUMBER

    @property
    def order(self) -> list[str]:
        """The levels of a category from the lowest up, if the file declares an order."""
        if not isinstance(self.original, pa.DictionaryArray) or not self.original.type.ordered:
            return []
        return Column(None, self.original.dictionary).trimmed().tolist()

    def as_given(self) -> Column:
        """Return the column as it is to be written back."""
        return self if self.original is None else Column(self.heading, self.original)

    def text(self) -> pa.Array:
        """Return the cells as text, with an empty text for each null."""
        text = as_written(self.cells)
        return text.fill_null("") if text.null_count else text

    def trimmed(self) -> pa.Array:
        """Return the cells as text, without spaces at either end."""
        text = self.text()
        raw, _ = as_bytes(text)
        # As signed bytes, both spaces and whatever is not ASCII come below "!".
        has_no_spaces = raw.view(np.int8).min(initial=127) > ord(" ")
        return text if has_no_spaces else pc.utf8_trim_whitespace(text)

    def is_padding(self) -> bool:
        """Say whether the column has neither a name nor a value."""
        return not self.is_named and pc.all(pc.equal(self.trimmed(), "")).as_py()


@dataclass(frozen=True, eq=False)
class Table:
    """A table as the file holds it, which `read_table` returns and `choose_columns` takes.

    Parameters
    ----------
    name : str
        What messages call the table, which is usually its path.
    columns : dict
        The cells of each column, by a name that is unique and printable.
    rows : numpy.ndarray
        The number that an editor or a spreadsheet shows beside each row.
    notes : list of str
        What was skipped or assumed in reading the file.
    delimiter : str or None
        The delimiter of a text file, or None for any other kind.
    decimal : str or None
        The decimal mark, if the user gave one.
    prefers_point : bool
        Whether 1.234 is a fraction when no other cell settles it.
    """

    name: str
    columns: dict[str, Column]
    rows: np.ndarray
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None
    decimal: str | None = None
    prefers_point: bool = True

    def __len__(self) -> int:
        return len(self.rows)


def free_name(wanted: str, taken: set[str]) -> str:
    """Return `wanted`, numbered if it is taken, and mark the result as taken."""
    name = wanted
    number = 1
    while name in taken:
        number += 1
        name = f"{wanted}_{number}"
    taken.add(name)
    return name


def name_columns(columns: Sequence[Column], notes: list[str]) -> dict[str, Column]:
    """Give each column a unique, printable name: its heading, or else its position."""
    wanted = [
        _QUOTED_BEHIND_HASH.sub(r"\1", one_line(column.heading or "")) or f"column_{position}"
        for position, column in enumerate(columns, 1)
    ]
    taken = set(wanted)
    named: dict[str, Column] = {}
    renamed = []
    for position, (name, column) in enumerate(zip(wanted, columns, strict=True), 1):
        if name in named:
            name = free_name(f"{name}_{position}", taken)
            renamed.append(quote(name))
        named[name] = column
    if renamed:
        fact = f"Repeated column names take their position as a suffix: {some(renamed)}."
        notes.append(Note("reading", fact))
    return named


def check_cells(rows: int, columns: int) -> None:
    """Refuse a table with more cells than the limit."""
    if rows * columns > limits.MAX_FILE_CELLS:
        raise InputError(
            f"the table, of {rows:,} rows and {columns:,} columns, is past the limit of "
            f"{limits.MAX_FILE_CELLS:,} cells; save a part of it"
        )


def check_size(rows: int, columns: int) -> None:
    """Refuse a table with more rows, columns or cells than the limits."""
    for size, limit, unit in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_FILE_COLUMNS, "columns"),
    ):
        if size > limit:
            raise InputError(f"the table is past the limit of {limit:,} {unit}; save a part of it")
    check_cells(rows, columns)


def check_bytes(size: int, what: str) -> None:
    """Refuse a file, or what it unpacks to, that is larger than the limit."""
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{what} is past the limit of {limits.MAX_FILE_BYTES / 2**20:,.0f} MiB; "
            "save a part of the table"
        )
