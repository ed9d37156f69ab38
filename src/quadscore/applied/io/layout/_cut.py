"""Cut the table out of a grid: its header, its data rows and its width."""

from __future__ import annotations

import numpy as np

from quadscore._support.words import counted
from quadscore.applied.io._errors import (
    DELIMITER,
    HEADER,
    InputError,
    quote,
    refusal,
    some,
)
from quadscore.applied.io._spelling import is_word, matches
from quadscore.applied.io._table import Column, check_size
from quadscore.applied.io.layout._footer import find_footer
from quadscore.applied.io.layout._grid import Grid
from quadscore.applied.io.layout._header import Head, find_header
from quadscore.applied.notes import Message, Note


def _has_row_names(grid: Grid, body: slice, names: int) -> bool:
    """Recognise R's write.table, whose header has no cell above the row names."""
    if not (grid.widths[body] == names + 1).all() or not grid.overflows(body, names).any():
        return False
    first, _ = grid.column(0, body)
    return len(first.unique()) == len(first) and not matches(first, r"^-?\d*[.,]\d+$").any()


def _check_widths(head: Head, body: slice, width: int, needed: int) -> None:
    """Refuse a row with fewer than `needed` cells, or with a filled one past `width`."""
    grid = head.grid
    widths = grid.widths[body]
    wrong = widths < needed
    if (widths > width).any():
        wrong |= grid.overflows(body, width)
    if wrong.any():
        i = int(wrong.argmax())
        raise refusal(
            f"row {grid.numbers[body][i]} has {counted(widths[i], 'cell')} where the table has "
            f"{width}; correct the row, or check ",
            DELIMITER,
            " and ",
            HEADER,
        )


def _skipped(grid: Grid, rows: list[int], where: str) -> list[str]:
    if not rows:
        return []
    noun = "row" if len(rows) == 1 else "rows"
    numbers = some([grid.numbers[i] for i in rows])
    example = quote(" ".join(grid.row(rows[0])))
    return [Note("reading", f"Skipped {noun} {numbers} {where} ({example}).")]


def _skipping_notes(grid: Grid, position: int | None, body: slice) -> list[str]:
    """Name the rows that are neither the header, which is at `position`, nor data."""
    notes = _skipped(grid, [i for i in range(body.start) if i != position], "above the data")
    notes += _skipped(grid, list(range(body.stop, len(grid))), "below the data")
    numbers = grid.numbers[body]
    n_empty = np.count_nonzero((grid.empty > numbers[0]) & (grid.empty < numbers[-1]))
    if n_empty:
        notes.append(Note("reading", f"Skipped {counted(int(n_empty), 'empty row')}."))
    return notes


def _header_notes(head: Head, position: int | None, start: int) -> list[str]:
    """Say which row was taken as the header, unless that is simply a first row of names."""
    if position is None:
        fact = "Found no header, so columns are named by position"
        return [Note("reading", fact, Message(HEADER, " sets one."))]
    if position == 0 and start == 1 and not head.numbers(position):
        return []
    fact = f"Took row {head.grid.numbers[position]} as the header"
    return [Note("reading", fact, Message(HEADER, " sets another."))]


def _headings(grid: Grid, position: int) -> list[str]:
    """Return the header. In one of two rows, a column may have its name in the upper row only."""
    headings = grid.raw(position)
    if position == 0 or grid.numbers[position - 1] != grid.numbers[position] - 1:
        return headings
    upper = grid.row(position - 1)
    filled = [cell for cell in upper if cell]
    if len(filled) > 1 and all(map(is_word, filled)):  # a title has one cell
        for j, name in enumerate(upper[: len(headings)]):
            if not headings[j].strip():
                headings[j] = name
    return headings


def _for_every_column(head: Head, headings: list[str], body: slice, notes: list[str]) -> list[str]:
    """Settle the table's width, and return that many headings, of which some may be blank."""
    grid = head.grid
    if grid.kinds is not None:  # a sheet's cells have addresses, so no row can be ragged
        width = max(len(headings), int(grid.widths[body].max()))
    else:
        if headings and _has_row_names(grid, body, len(headings)):
            headings = ["", *headings]
            fact = "The header is one name short, so the first column is read as row names."
            notes.append(Note("reading", fact))
        width = len(headings) or head.width
        # Some programs omit blank cells at the end of a row; that is safe only for text.
        needed = max((j + 1 for j in head.numeric if j < width), default=1)
        _check_widths(head, body, width, needed)
    check_size(body.stop - body.start, width)
    return headings + [""] * (width - len(headings))


def cut_table(
    grid: Grid, header: int | None, codes: set[str], notes: list[str]
) -> tuple[list[Column], np.ndarray]:
    """Return the columns and the number of each data row. `codes` stand for missing values."""
    if not len(grid):
        raise InputError("the file is empty")
    check_size(0, int(grid.widths.max()))
    head = Head(grid, codes)
    position, start = find_header(head, header)
    stop = find_footer(head, start, notes)
    if start >= stop:
        raise refusal("the file has a header and no rows; check ", HEADER, " and ", DELIMITER)
    body = slice(start, stop)
    notes += _skipping_notes(grid, position, body)
    if header is None:
        notes += _header_notes(head, position, start)

    headings = [] if position is None else _headings(grid, position)
    columns = []
    for j, heading in enumerate(_for_every_column(head, headings, body, notes)):
        cells, kinds = grid.column(j, body)
        given = None if position is None else heading
        columns.append(Column(given, cells, kinds, unsaved=j in grid.unsaved))
    while len(columns) > 1 and columns[-1].is_padding():
        columns.pop()
    return columns, grid.numbers[body]
