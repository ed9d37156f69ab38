"""Find a text file's delimiter and split it into rows."""

from __future__ import annotations

import csv
import re
from itertools import islice
from statistics import mode
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from quadscore.applied.io._bytes import as_bytes, as_lines
from quadscore.applied.io._errors import (
    DELIMITER,
    InputError,
    quote,
    refusal,
)
from quadscore.applied.io._spelling import is_number, is_word, matches
from quadscore.applied.io._table import check_size
from quadscore.applied.io.formats._comments import find_comments, starts_with_hash, with_bare_header
from quadscore.applied.io.formats._escapes import with_doubled_quotes
from quadscore.applied.io.formats._split import each_line, reader, split_lines
from quadscore.applied.io.layout._grid import Grid
from quadscore.applied.notes import Argument

ONE_COLUMN = "\x1f"  # a delimiter that no file holds
_CANDIDATES = "\t;|, "  # a tie goes to the one least likely to stand inside a cell
_MARKUP = re.compile(rb'\s*(<[?!a-zA-Z][^,;\t\n]*>\s*[<\r\n]|\[\s*[\[{]|\{\s*")')
_EXCEL_HINT = re.compile(rb'"?sep=([\t -~])"?(?=[\r\n])')  # a first line that Excel obeys
_SAMPLE_BYTES = 1 << 20
_SAMPLE_LINES = 200
_ROOM_FOR_TITLES = 1000


def to_lines(data: bytes) -> pa.Array:
    """Cut UTF-8 text into lines, whatever ends them."""
    if b"\r" in data:
        data = re.sub(rb"\r(?!\n)", b"\n", data)
    if not data.endswith(b"\n"):
        data += b"\n"
    raw = np.frombuffer(data, np.uint8)
    return as_lines(raw, lambda n_lines: check_size(n_lines - _ROOM_FOR_TITLES, 1))


def _sample(lines: pa.Array) -> list[str]:
    """Return the first lines that are not blank."""
    _, bounds = as_bytes(lines)
    n_lines = max(3, int(np.searchsorted(bounds, _SAMPLE_BYTES)))
    filled = (line for line in each_line(lines[:n_lines]) if line.strip())
    return list(islice(filled, _SAMPLE_LINES))


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        return [[cell.strip() for cell in row] for row in reader(lines, delimiter)]
    except csv.Error:
        return []


def _with_numbers(rows: list[list[str]]) -> list[list[str]]:
    return [row for row in rows if any(map(is_number, row[:50]))]


def _usual_width(rows: list[list[str]]) -> int:
    """Return the commonest width, among the rows with numbers if there are any."""
    if not rows:
        return 1
    return mode(map(len, _with_numbers(rows) or rows))


class _Fit(NamedTuple):
    """How well a delimiter splits some lines. Earlier fields count for more."""

    has_numbers: bool
    n_even: int  # the lines that belong to rows of the usual width
    has_no_words: bool  # in the last of those rows


def _fit(rows: list[list[str]]) -> _Fit:
    width = _usual_width(rows)
    if width == 1:
        return _Fit(has_numbers=False, n_even=0, has_no_words=False)
    even = [row for row in rows if len(row) == width]
    # A quoted cell may span lines. The last row does so too if a stray quote was left open.
    n_breaks = sum("".join(row).count("\n") for row in even if row is not rows[-1])
    return _Fit(
        has_numbers=bool(_with_numbers(even)),
        n_even=len(even) + n_breaks,
        has_no_words=not any(map(is_word, even[-1])),
    )


def _splits_numbers(
    whole: list[str], rows: list[list[str]], delimiter: str, decimal: str | None
) -> bool:
    """Say whether lines such as 1,5 or 1 234 are several numbers each, and not one.

    `whole` holds the lines as they are, and `rows` as this delimiter splits them.
    """
    if decimal == delimiter or len(rows) != len(whole):
        return False
    numbers = [line for line in whole if is_number(line)]
    first = whole.index(numbers[0])
    if first:  # the header's width tells
        return len(rows[first - 1]) > 1
    if decimal and delimiter == ",":
        return True
    example = next((line for line in numbers if delimiter in line), numbers[0])
    spelt = "space" if delimiter == " " else delimiter
    raise refusal(
        f"{quote(example)} could be one number or several columns; pass ",
        Argument("delimiter", spelt),
        " for columns or ",
        Argument("delimiter", "tab"),
        " for one column",
    )


def _detect(lines: list[str], decimal: str | None) -> str:
    """Return the delimiter that splits these lines best, which may be `ONE_COLUMN`."""
    splits = {delimiter: _split(lines, delimiter) for delimiter in _CANDIDATES}
    fits = {delimiter: _fit(rows) for delimiter, rows in splits.items()}
    best = max(fits, key=fits.__getitem__)
    evenest = max(fits, key=lambda delimiter: fits[delimiter].n_even)
    if best == " " and fits[evenest].n_even == len(lines) > 2 * fits[best].n_even:
        return evenest  # a table of sentences, a few of which hold a number
    if not fits[best].n_even:
        return ONE_COLUMN

    whole = ["".join(row) for row in _split(lines, ONE_COLUMN)]
    numbers = [i for i, line in enumerate(whole) if is_number(line)]
    if not numbers:
        return best
    if not fits[best].has_numbers:
        return ONE_COLUMN
    # Only a comma or a space can stand inside a number, and then nearly every line must be one.
    n_words = sum(map(is_word, whole[numbers[0] :]))
    if best not in ", " or n_words > len(numbers) / 9:
        return best
    return best if _splits_numbers(whole, splits[best], best, decimal) else ONE_COLUMN


def _from_flag(delimiter: str) -> str:
    names = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
    delimiter = names.get(delimiter.lower(), delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise refusal(DELIMITER, f" takes one character, tab or space, not {quote(delimiter)}")
    return delimiter


def _comments(
    lines: pa.Array,
    delimiter: str | None,
    decimal: str | None,
    header: int | None,
    notes: list[str],
) -> tuple[np.ndarray, str] | None:
    """Return which lines are comments and the delimiter of the others, or None if none can be."""
    marked = starts_with_hash(lines)
    if not marked.any():
        return None
    others = lines.filter(~marked)
    if matches(others, r"\d").sum() < 2:  # with no data elsewhere, the # belongs to the rows
        return None
    sample = _sample(others)
    try:
        delimiter = delimiter or _detect(sample, decimal)
    except InputError:  # a header behind a # may settle it
        last_above_data = max(0, (~marked).argmax() - 1)
        delimiter = _detect(_sample(lines[last_above_data:]), decimal)
    rows = [row for row in _split(sample, delimiter) if any(row)]
    if not rows:
        return None
    return find_comments(lines, marked, delimiter, rows, header, notes), delimiter


def read_delimited(
    data: bytes, delimiter: str | None, decimal: str | None, header: int | None, notes: list[str]
) -> tuple[Grid, str]:
    """Split UTF-8 `data`, and return its rows with the delimiter used."""
    if _MARKUP.match(data[:1000]):
        raise InputError("the file is HTML, XML or JSON; save the table as CSV, xlsx or Parquet")
    if delimiter is not None:
        delimiter = _from_flag(delimiter)
    if stated := _EXCEL_HINT.match(data):
        delimiter = delimiter or _from_flag(stated[1].decode())
        data = data[stated.end() :]
    lines = to_lines(with_doubled_quotes(data, notes))
    numbers = np.arange(1, len(lines) + 1)

    commented = _comments(lines, delimiter, decimal, header, notes) if b"#" in data else None
    if commented is not None:
        is_comment, delimiter = commented
        lines = with_bare_header(lines.filter(~is_comment), delimiter)
        numbers = numbers[~is_comment]
    sample = _sample(lines)
    delimiter = delimiter or _detect(sample, decimal)
    width = _usual_width(_split(sample, delimiter))
    return split_lines(lines, numbers, delimiter, width, notes), delimiter
