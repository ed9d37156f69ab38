"""Tell the lines that # comments out from a header or a row that only starts with it."""

from __future__ import annotations

import re
from statistics import mode

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadscore._support.words import counted
from quadscore.applied.io._errors import (
    quote,
    some,
)
from quadscore.applied.io._spelling import SHEET_ERROR, is_number, is_word, matches
from quadscore.applied.io.formats._split import each_line, reader
from quadscore.applied.notes import Note

_LONGEST = 100_000  # characters of a line that are looked at
_TOP_LINES = 1000


def starts_with_hash(lines: pa.Array) -> np.ndarray:
    """Say of each line whether it starts with a # that is not a spreadsheet's error."""
    marked = matches(lines, "^ *#")
    marked[marked] = ~matches(lines.filter(marked), f"^ *{SHEET_ERROR}")
    return marked


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(reader([line[:_LONGEST]], delimiter))]


def _extent(row: list[str]) -> int:
    """Count the cells of a row up to its last filled one."""
    return max((j for j, cell in enumerate(row, 1) if cell), default=0)


def _is_names(row: list[str]) -> bool:
    """Say whether most filled cells are words, other than units in brackets."""
    filled = [cell for cell in row if cell]
    names = [cell for cell in filled if is_word(cell) and cell[0] not in "(["]
    return 2 * len(names) > len(filled)


def _usual_row(sample: list[list[str]]) -> list[str]:
    """Return a row of data that has the commonest shape."""
    data = [row for row in sample if any(map(is_number, row))] or sample
    shapes = [(len(row), _extent(row), is_word(row[0])) for row in data]
    return data[shapes.index(mode(shapes))]


def _header_among(
    lines: pa.Array, comments: np.ndarray, delimiter: str, usual: list[str]
) -> int | None:
    """Number the last comment above the data that can name the columns, if no other line does."""
    width = _extent(usual)
    header = None
    for i, line in enumerate(each_line(lines[:_TOP_LINES])):
        row = _cells(line, delimiter)
        if comments[i]:
            # Any sentence splits at spaces, so there the count must be exact.
            fits = len(row) == width if delimiter == " " else len(row) >= width
            if fits and (_is_names(row) or row[0] == "#"):
                header = i + 1
            continue
        has_numbers = any(map(is_number, row))
        if _extent(row) >= width and _is_names(row) and not has_numbers:
            return None
        if len(row) >= width and has_numbers and is_word(row[0]) == is_word(usual[0]):
            break  # the data has begun
    return header


def _is_named_row(line: str, delimiter: str, usual: list[str]) -> bool:
    """Say whether a line's # starts the name of a row, as in #12 or #ff0000."""
    if not is_word(usual[0]) or re.match(" *#+ ", line):
        return False
    row = _cells(line, delimiter)
    return len(row) == len(usual) or (len(row) < len(usual) and any(map(is_number, row)))


def _sort_marked(
    lines: pa.Array, marked: np.ndarray, delimiter: str, usual: list[str]
) -> tuple[np.ndarray, list[int]]:
    """Return which lines are comments, and the numbers of the rows whose name starts with #."""
    quotes = pc.count_substring(lines, '"').to_numpy()
    # A # is inside a cell if an odd number of quotes stand above it, in lines that are no comments.
    quotes_in_unmarked = np.cumsum(np.where(marked, 0, quotes))
    quotes_in_marked = 0
    comments = np.zeros(len(lines), dtype=bool)
    named = []
    for i, line in zip(np.flatnonzero(marked), each_line(lines.filter(marked)), strict=True):
        is_inside_cell = (quotes_in_unmarked[i] + quotes_in_marked) % 2 == 1
        if is_inside_cell:
            quotes_in_marked += quotes[i]
        elif _is_named_row(line, delimiter, usual):
            quotes_in_marked += quotes[i]
            named.append(int(i) + 1)
        else:
            comments[i] = True
    return comments, named


def find_comments(
    lines: pa.Array,
    marked: np.ndarray,
    delimiter: str,
    sample: list[list[str]],
    header: int | None,
    notes: list[str],
) -> np.ndarray:
    """Return which `marked` lines are comments. `sample` holds rows from the other lines."""
    usual = _usual_row(sample)
    comments, named = _sort_marked(lines, marked, delimiter, usual)
    if header is None:
        header = _header_among(lines, comments, delimiter, usual)
    if header and header <= len(lines):
        comments[header - 1] = False
    if comments.any():
        rows = (np.flatnonzero(comments) + 1).tolist()
        noun = "row" if len(rows) == 1 else "rows"
        example = quote(lines[rows[0] - 1].as_py())
        fact = f"Skipped {counted(len(rows), 'comment')} in {noun} {some(rows)} ({example})."
        notes.append(Note("reading", fact))
    n_leading = (~marked).argmax()  # marked lines at the top, which may hold the header
    named = [number for number in named if number > n_leading]
    if 0 < len(named) < len(lines) / 10:
        fact = f"Read {counted(len(named), 'row')} with a leading # as data: {some(named)}"
        notes.append(Note("reading", fact, "a space after the # makes a row a comment."))
    return comments


def with_bare_header(lines: pa.Array, delimiter: str) -> pa.Array:
    """Take the # off a header of quoted names, where it cannot be part of the first name."""
    before_name = re.compile(rf' *#+ *(?="[^"]+" *({re.escape(delimiter)}|\s*$))')
    for i, line in enumerate(each_line(lines[:_TOP_LINES])):
        if mark := before_name.match(line):
            header = pa.array([line[mark.end() :]], lines.type)
            return pa.concat_arrays([lines[:i], header, lines[i + 1 :]])
    return lines
