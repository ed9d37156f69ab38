"""Find a text file's delimiter and split it into rows."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from quadscore.io._errors import InputError, count, quote
from quadscore.io._grid import Grid
from quadscore.io._spelling import is_number, is_word
from quadscore.io._table import check_size

ONE_COLUMN = "\x1f"  # a delimiter that no file holds
_CANDIDATES = "\t;|, "  # a tie goes to the one least likely to stand inside a cell
_SAMPLE_BYTES = 1 << 20
_SAMPLE_LINES = 200
_ROOM_FOR_TITLES = 1000


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8", errors="replace", newline="")


def _tidy(lines: Iterable[str], delimiter: str) -> Iterable[str]:
    if delimiter != " ":
        return lines
    # Aligned columns are padded at both ends, and NumPy puts "# " before its header.
    return (line.strip().removeprefix("# ").replace("\t", " ") + "\n" for line in lines)


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    reader = csv.reader(_tidy(lines, delimiter), delimiter=delimiter, skipinitialspace=True)
    try:
        return [[cell.strip() for cell in row] for row in reader]
    except csv.Error:
        return []


def _fit(rows: list[list[str]]) -> tuple[bool, int, bool]:
    """Rank a split: it yields numbers, in many rows of one width, and nothing but numbers."""
    widths = Counter(len(row) for row in rows if any(map(is_number, row[:50])))
    width = (widths or Counter(map(len, rows)) or Counter([1])).most_common(1)[0][0]
    if width == 1:
        return False, 0, False
    even = [row for row in rows if len(row) == width]
    return bool(widths), len(even), not any(map(is_word, even[-1]))


def _detect(data: bytes, decimal: str | None) -> str:
    lines = list(islice(filter(str.strip, _lines(data[:_SAMPLE_BYTES])), _SAMPLE_LINES))
    splits = {delimiter: _split(lines, delimiter) for delimiter in _CANDIDATES}
    fits = {delimiter: _fit(rows) for delimiter, rows in splits.items()}
    best = max(fits, key=fits.__getitem__)
    whole = ["".join(row) for row in _split(lines, ONE_COLUMN)]
    numbers = [i for i, line in enumerate(whole) if is_number(line)]
    if not fits[best][1] or (numbers and not fits[best][0]):
        return ONE_COLUMN
    if not numbers or best not in ", " or sum(map(is_word, whole[numbers[0] :])) > len(numbers) / 9:
        return best
    # Lines such as 1,5 or 1 234 are one number or two; the header's width tells which.
    first, rows = numbers[0], splits[best]
    if decimal == best or len(rows) != len(whole):
        return ONE_COLUMN
    if first:
        return best if len(rows[first - 1]) > 1 else ONE_COLUMN
    if decimal and best == ",":
        return best
    example = next((whole[i] for i in numbers if best in whole[i]), whole[first])
    raise InputError(
        f"{quote(example)} could be one number or several columns; pass --delimiter "
        f"{'space' if best == ' ' else best} for columns or --delimiter tab for one column"
    )


def _rows(
    data: bytes, delimiter: str, strict: bool, spans: list[int]
) -> Iterator[tuple[int, list[str]]]:
    lines = _tidy(_lines(data), delimiter)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number:
                if not strict:  # a stray quote has swallowed the rows below it
                    raise csv.Error
                spans.append(number)
            yield number, row
            number = reader.line_num + 1
    except csv.Error:
        if strict:
            raise
        raise InputError(
            f"row {number} has an unclosed quote or a cell of more than "
            f"{csv.field_size_limit():,} characters; correct it, or check --delimiter"
        ) from None


def _from_flag(delimiter: str) -> str:
    names = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
    delimiter = names.get(delimiter.lower(), delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"--delimiter takes one character, tab or space, not {quote(delimiter)}")
    return delimiter


def read_delimited(
    data: bytes, delimiter: str | None, decimal: str | None, notes: list[str]
) -> tuple[Grid, str]:
    """Split UTF-8 `data`, and return its rows with the delimiter used."""
    check_size((data.count(b"\n") or data.count(b"\r")) - _ROOM_FOR_TITLES, 1)
    if re.match(rb'\s*(<[?!a-zA-Z][^,;\t\n]*>\s*[<\r\n]|\[\s*[\[{]|\{\s*")', data[:1000]):
        raise InputError("the file is HTML, XML or JSON; save the table as CSV, xlsx or Parquet")
    delimiter = None if delimiter is None else _from_flag(delimiter)
    if hint := re.match(rb'"?sep=([\t -~])"?(?=[\r\n])', data):  # Excel's own first line
        delimiter, data = delimiter or _from_flag(hint[1].decode()), data[hint.end() :]
    delimiter = delimiter or _detect(data, decimal)
    spans: list[int] = []
    try:
        grid = Grid(_rows(data, delimiter, True, spans))
    except csv.Error:  # text after a closing quote is harmless while each row keeps to its line
        spans = []
        grid = Grid(_rows(data, delimiter, False, spans))
    if spans:
        notes.append(
            f"A quoted cell runs over several lines in {count(len(spans), 'row')}, first in row "
            f"{spans[0]}; rows are numbered by their line in the file."
        )
    return grid, delimiter
