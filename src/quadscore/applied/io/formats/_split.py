"""Split lines of text into cells, once the delimiter is known."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadscore._support.words import counted
from quadscore.applied.io._bytes import as_bytes, as_lines, as_text, find, is_any, without
from quadscore.applied.io._errors import (
    DELIMITER,
    refusal,
)
from quadscore.applied.io._table import check_cells, check_size
from quadscore.applied.io.layout._grid import Grid
from quadscore.applied.notes import Note

_SPACES = " \t\r\n\v\f\u00a0\u2009\u202f\u3000"
_BATCH_LINES = 1000
_BLOCK_BYTES = 1 << 20


def each_line(lines: pa.Array) -> Iterator[str]:
    """Yield the lines as Python strings, without holding all of them at once."""
    for start in range(0, len(lines), _BATCH_LINES):
        yield from lines.slice(start, _BATCH_LINES).tolist()


def reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    """Return Python's CSV reader for these lines."""
    if delimiter == " ":
        # Aligned columns are padded at both ends, and NumPy puts "# " before its header.
        lines = (line.strip().removeprefix("# ").replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rows(
    lines: pa.Array, numbers: np.ndarray, delimiter: str, strict: bool, spans: list[int]
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with its number, and add to `spans` those that run over several lines."""
    rows = reader(each_line(lines), delimiter, strict)
    done = 0  # lines
    try:
        for row in rows:
            if rows.line_num > done + 1:
                if not strict:  # a stray quote has swallowed the rows below it
                    raise csv.Error
                spans.append(numbers[done])
            yield numbers[done], row
            done = rows.line_num
    except csv.Error:
        if strict:
            raise
        raise refusal(
            f"row {numbers[done]} has an unclosed quote or a cell of more than "
            f"{csv.field_size_limit():,} characters; correct it, or check ",
            DELIMITER,
        ) from None


def _split_loosely(lines: pa.Array, numbers: np.ndarray, delimiter: str) -> tuple[Grid, list[int]]:
    """Split with `csv`, which allows spaces around quotes and reports one left open."""
    spans: list[int] = []
    try:
        return Grid.from_rows(_rows(lines, numbers, delimiter, True, spans)), spans
    except csv.Error:  # text after a closing quote is harmless while each row keeps to its line
        return Grid.from_rows(_rows(lines, numbers, delimiter, False, [])), []


def _single_spaced(lines: pa.Array) -> pa.Array | None:
    """Leave one space between aligned cells, or return None if that could alter a quoted one."""
    lines = pc.ascii_ltrim(lines, " \t")
    if pc.any(pc.starts_with(lines, "# ")).as_py():
        lines = pc.replace_substring_regex(lines, "^#[ \t]+", "")
    raw, _ = as_bytes(lines)
    is_tab = raw == ord("\t")
    # A space is spare if another one follows it, or the end of the line does.
    is_spare = (raw == ord(" ")) | is_tab
    is_spare[:-1] &= raw[1:] <= ord(" ")
    if not is_spare.any() and not is_tab.any():
        return lines
    if (raw == ord('"')).any():
        return None
    if is_tab.any():
        raw = np.where(is_tab, np.uint8(ord(" ")), raw)
    return as_lines(raw[~is_spare])


def _row_bounds(lines: pa.Array, delimiter: str) -> np.ndarray | None:
    """Mark the line bounds that are outside quotes, or return None unless quotes wrap cells."""
    raw, bounds = as_bytes(lines)
    quotes = np.concatenate(list(find(raw, '"')))
    if len(quotes) % 2:
        return None
    # Before the first byte comes the last, which is a line feed.
    before_opening = raw.take(quotes[::2] - 1)
    after_closing = raw.take(quotes[1::2] + 1)
    edges = delimiter + '"\r\n'
    if not (is_any(before_opening, edges).all() and is_any(after_closing, edges).all()):
        return None
    quotes_before = np.searchsorted(quotes, bounds)
    return quotes_before & 1 == 0  # an even number


def _is_empty(rows: pa.Array, delimiter: str) -> np.ndarray:
    """Say of each row whether it holds only delimiters, quotes and spaces."""
    raw, bounds = as_bytes(rows)
    filler = delimiter + '"' + _SPACES
    empty = is_any(raw[bounds[:-1]], filler)
    rest = pc.utf8_ltrim(rows.filter(empty), filler)
    empty[empty] = pc.binary_length(rest).to_numpy() == 0
    return empty


class _GrowingColumn:
    """Text to which batches are appended as they come. Arrow's concatenation holds two copies."""

    def __init__(self, most_rows: int) -> None:
        self.raw = np.empty(0, np.uint8)
        self.bounds = np.zeros(most_rows + 1, np.int64)
        self.n_rows = 0

    def append(self, cells: pa.Array) -> None:
        raw, bounds = as_bytes(cells)
        n_rows = self.n_rows + len(cells)
        start = self.bounds[self.n_rows]
        stop = start + len(raw)
        if stop > len(self.raw):
            expected = min(stop * (len(self.bounds) - 1) // n_rows, 100 * stop)
            larger = np.empty(2 * expected, np.uint8)  # room that is never written costs no memory
            larger[:start] = self.raw[:start]
            self.raw = larger
        self.raw[start:stop] = raw
        np.add(bounds, start, out=self.bounds[self.n_rows : n_rows + 1])
        self.n_rows = n_rows

    def text(self) -> pa.Array:
        return as_text(self.raw, self.bounds[: self.n_rows + 1])


def _gathered(batches: Iterable[pa.RecordBatch], most_rows: int, width: int) -> list[pa.Array]:
    columns = [_GrowingColumn(most_rows) for _ in range(width)]
    for batch in batches:
        for column, cells in zip(columns, batch.columns, strict=True):
            column.append(cells)
    return [column.text() for column in columns]


def _split_with_arrow(
    rows: pa.Array, numbers: np.ndarray, empty: np.ndarray, delimiter: str, width: int
) -> Grid:
    """Split the rows that have `width` cells, and pass the others, such as titles, to `csv`."""
    from pyarrow import csv as arrow_csv

    even = np.ones(len(rows), dtype=bool)

    def set_aside(row: Any) -> str:
        even[row.number - 1] = False
        return "skip"

    raw, bounds = as_bytes(rows)
    names = list(map(str, range(width)))
    longest_row = int(np.diff(bounds).max())
    block = max(_BLOCK_BYTES, 2 * longest_row, 4000 * width)  # it must hold whole rows
    batches = arrow_csv.open_csv(
        pa.BufferReader(pa.py_buffer(raw)),
        # Only a single thread knows the number of a row.
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=min(block, 2**30)),
        arrow_csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=True, invalid_row_handler=set_aside
        ),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
        ),
    )
    columns = _gathered(batches, len(rows), width)
    odd, _ = _split_loosely(rows.filter(~even), numbers[~even], delimiter)
    starts = np.cumsum(even) - 1
    starts[~even] = odd.starts
    widths = np.full(len(rows), width)
    widths[~even] = odd.widths
    return Grid(odd.cells, starts, widths, even, numbers, empty, columns)


def _check_cells(empty: np.ndarray, width: int) -> None:
    n_data_rows = int((~empty).sum()) - 1  # one may be the header
    check_cells(n_data_rows, width)


def _split(
    lines: pa.Array, numbers: np.ndarray, delimiter: str, width: int
) -> tuple[Grid, list[int]]:
    """Return the grid, and the numbers of the rows that run over several lines."""
    tidy = _single_spaced(lines) if delimiter == " " else lines
    outside = None
    if tidy is not None and delimiter.isascii():
        outside = _row_bounds(tidy, delimiter)
    if outside is None:  # Arrow cannot be trusted with these lines
        _check_cells(_is_empty(lines, delimiter), width)
        return _split_loosely(lines, numbers, delimiter)

    raw, bounds = as_bytes(tidy)
    rows = as_text(raw, bounds[outside])
    starts_row = outside[:-1]
    ends_row = outside[1:]
    spans = numbers[starts_row & ~ends_row].tolist()
    numbers = numbers[starts_row]
    empty = _is_empty(rows, delimiter)
    if empty.all():
        return Grid.from_rows([]), []
    _check_cells(empty, width)
    rows = without(rows, empty)
    return _split_with_arrow(rows, numbers[~empty], numbers[empty], delimiter, width), spans


def split_lines(
    lines: pa.Array, numbers: np.ndarray, delimiter: str, width: int, notes: list[str]
) -> Grid:
    """Split the lines with these `numbers`, most of whose rows have `width` cells."""
    check_size(0, width)
    grid, spans = _split(lines, numbers, delimiter, width)
    if spans:
        fact = (
            f"A quoted cell runs over several lines in {counted(len(spans), 'row')}, first in row "
            f"{spans[0]}; rows are numbered by their line in the file."
        )
        notes.append(Note("reading", fact))
    return grid
