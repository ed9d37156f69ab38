"""Tell the header from titles above it and from data below it."""

from __future__ import annotations

import re
from collections import Counter
from statistics import mode
from typing import NamedTuple

import numpy as np

from quadscore.applied.io._errors import (
    DELIMITER,
    InputError,
    quote,
    refusal,
)
from quadscore.applied.io._spelling import MISSING, is_number, is_word
from quadscore.applied.io.layout._grid import Grid
from quadscore.applied.notes import Argument
from quadscore.applied.preparation.bounds import UNDETECTED

_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 50_000
_FEWEST_ROWS = 10  # in the sample, however wide they are
_AXIS = re.compile(r"TIME|.+ \((Labels|Codes)\)")  # Eurostat's names for what the rows are
_UNDETECTED = re.compile(UNDETECTED)
_FEWEST_YEARS = 3  # that make a header with no other evidence


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    """Return the columns in which at least half of the filled cells are numbers."""
    votes: Counter[int] = Counter()
    for row in rows:
        for j, cell in enumerate(row):
            if cell not in MISSING:
                votes[j] += 1 if is_number(cell) else -1
    return sorted(j for j, vote in votes.items() if vote >= 0)


class Head:
    """The first rows of a grid, and the columns that hold numbers in them."""

    def __init__(self, grid: Grid, codes: set[str]) -> None:
        self.grid = grid
        self.codes = set(filter(is_word, codes))
        n_affordable = int((np.cumsum(grid.widths[:_SAMPLE_ROWS]) < _SAMPLE_CELLS).sum()) + 1
        n_rows = min(len(grid), _SAMPLE_ROWS, max(_FEWEST_ROWS, n_affordable))
        self.rows = [self.row(i) for i in range(n_rows)]
        # The later rows stand for the data, because a long preamble can fill much of the sample.
        later = self.rows[n_rows // 3 :]
        data = [row for row in later if any(map(is_number, row))] or self.rows
        self.numeric = _numeric_columns(data)
        self.width = mode(map(len, data))

    def row(self, i: int) -> list[str]:
        """Return any row of the grid, with NA for the user's codes and for words such as ND."""
        return [
            "NA" if cell in self.codes or _UNDETECTED.match(cell) else cell
            for cell in self.grid.row(i)
        ]

    def cells(self, i: int) -> list[str]:
        """Return what row `i` has in the numeric columns."""
        return [self.rows[i][j] for j in self.numeric if j < len(self.rows[i])]

    def numbers(self, i: int) -> int:
        """Count the numbers that row `i` has in the numeric columns."""
        return sum(map(is_number, self.cells(i)))

    def words(self, i: int) -> int:
        """Count the words that row `i` has in the numeric columns."""
        return sum(map(is_word, self.cells(i)))

    def is_remark(self, i: int) -> bool:
        """Say whether row `i` holds only words, as a title or a row of units does."""
        filled = [cell for cell in self.rows[i] if cell]
        if any(map(_is_like_value, self.cells(i))):
            return False
        return self.words(i) > 0 or (len(filled) == 1 and is_word(filled[0]))

    def first_data(self) -> int | None:
        """Find the first row that is mostly numbers, or else has more numbers than words."""
        for least in (len(self.numeric) / 2, 0):
            for i in range(len(self.rows)):
                if self.numbers(i) > max(least, self.words(i)):
                    return i
        return None

    def undecided(self, i: int) -> InputError:
        """Return the error for a row that could be either the header or data."""
        number = self.grid.numbers[i]
        shown = quote(", ".join(self.rows[i]))
        return refusal(
            f"row {number} ({shown}) could be the header or data; pass ",
            Argument("header", int(number)),
            " if it is the header, or ",
            Argument("header", 0),
            " if there is none",
        )


def _is_like_value(cell: str) -> bool:
    """Match numbers and spoilt ones (5kg, <0.1, about 5.2, #DIV/0!), which are seldom names."""
    return bool(re.search(r"^[-+<>~]?\.?\d|\s\d+[.,]\d+$|^#[A-Z/0]+[!?]$", cell))


def _value(cell: str) -> float:
    """Return a cell as a plain number of a usual size, or as NaN."""
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return np.nan
    return value if abs(value) < 1e300 else np.nan


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(1[89]|20)\d\d|2100", cell))


def _holds_years(head: Head, j: int, start: int) -> bool:
    """Say whether most numbers of column `j` are years, from row `start` on."""
    numbers = [row[j] for row in head.rows[start:] if j < len(row) and is_number(row[j])]
    return 2 * sum(map(_is_year, numbers)) > len(numbers)


def _years(head: Head, i: int) -> int:
    """Count the numbers in row `i` if they are years in order, over columns of something else."""
    numbers = {j: cell for j, cell in enumerate(head.rows[i]) if is_number(cell)}
    if 2 * len(numbers) <= len(head.numeric) or not all(map(_is_year, numbers.values())):
        return 0
    if any(_holds_years(head, j, i + 1) for j in numbers):
        return 0
    steps = np.diff([int(year) for year in numbers.values()])
    in_order = (steps > 0).all() or (steps < 0).all()
    return len(numbers) if in_order else 0


def _rises_evenly(cells: list[str]) -> bool:
    """Say whether whole numbers go up in equal steps, as wavelengths or doses in a header do."""
    if len(cells) < 2 or not all(cell.isdigit() for cell in cells):
        return False
    steps = np.diff([_value(cell) for cell in cells])
    if len(steps) == 1:
        return bool(steps[0] == 1)
    return bool(steps[0] > 0 and (steps == steps[0]).all())


def _lies_far_out(cells: list[str], below: list[list[str]]) -> bool:
    """Say whether every number of a row is far outside the range of the numbers below it."""
    top = np.array([_value(cell) for cell in cells])
    rest = np.array([[_value(cell) for cell in row] for row in below if len(row) == len(cells)])
    if len(rest) < 5:
        return False
    low = np.fmin.reduce(rest)
    high = np.fmax.reduce(rest)
    span = high - low
    return bool(((top < low - span) | (top > high + span)).all())


def _has_numeric_header(head: Head, i: int) -> bool:
    """Accept years, or pandas' 0, 1, 2, as a header; stop at other numbers that could be names."""
    filled = [cell for cell in head.cells(i) if cell]
    below = [head.cells(k) for k in range(i + 1, len(head.rows))]
    counts_up = filled == [str(j) for j in range(len(filled))]
    over_fractions = any(_value(cell) % 1 > 0 for row in below for cell in row)
    has_index = head.rows[i][0] == ""
    if counts_up and (has_index or (over_fractions and len(filled) > 1)):
        return True

    unlike_data = (
        head.words(i) > 0
        or (counts_up and over_fractions)
        or _rises_evenly(filled)
        or _lies_far_out(head.cells(i), below)
    )
    if unlike_data and not _years(head, i):
        raise head.undecided(i)
    return unlike_data


def _could_name(head: Head, i: int, data: int) -> bool:
    """Say whether row `i` has names for most numeric columns, an index column aside."""
    row = head.rows[i]
    if len(row) == head.width - 1 and head.rows[data][0] == "1":  # R's header, one cell short
        return all(map(is_word, row))
    if not head.words(i):
        return False
    n_named = sum(map(bool, head.cells(i)))
    if row[0] == "":  # an index column has no name, so half of the columns are enough
        return 2 * n_named >= len(head.numeric)
    return 2 * n_named > len(head.numeric)


class _Rank(NamedTuple):
    """How well a row would do as the header. Earlier fields count for more."""

    fits_width: bool
    has_no_values: bool
    n_names: int


def _rank(head: Head, i: int) -> _Rank:
    row = head.rows[i]
    names = {cell for cell in row if cell and cell[0] not in "([#"}  # units are no names
    return _Rank(
        fits_width=not any(row[head.width :]),
        has_no_values=not any(map(_is_like_value, head.cells(i))),
        n_names=len(names),
    )


def _are_questions(head: Head, i: int) -> bool:
    """Say whether row `i` has a survey's questions, and the row above it their short names."""
    cells = head.cells(i)
    questions = {cell for cell in cells if cell.endswith("?") or cell.count(" ") > 1}
    worded = 2 * len(questions) > len(cells) or head.rows[i][0] == "ResponseID"
    return worded and all(re.fullmatch(r"\S+", cell) for cell in head.cells(i - 1))


def _best_header(head: Head, named: list[int]) -> int:
    """Choose among the rows that could name the columns, or stop if two do equally well."""
    # Qualtrics writes the names, the questions, and then a row of JSON.
    if all(cell.startswith('{"') for cell in head.cells(named[-1])):
        return named[-3:][0]
    ranks = {i: _rank(head, i) for i in named}
    best = max(reversed(named), key=ranks.__getitem__)
    mostly_numbers = head.numbers(best) >= max(1, head.words(best))
    if mostly_numbers and not _years(head, best):
        raise head.undecided(best)
    if best - 1 not in ranks:
        return best
    if ranks[best - 1].n_names >= ranks[best].n_names and _are_questions(head, best):
        return best - 1
    # A first data row whose numbers are all spoilt looks just like the header above it.
    above, number = head.grid.numbers[[best - 1, best]]
    if ranks[best - 1] == ranks[best] and above == number - 1 and head.width > 1:
        raise refusal(
            f"row {above} or row {number} could be the header; pass ",
            Argument("header", int(above)),
            " or ",
            Argument("header", int(number)),
        )
    return best


def _refuse_short_header(head: Head, i: int) -> None:
    """Stop at names over wider rows, which is how unquoted decimal commas look."""
    row = head.rows[i]
    if 1 < len(row) < head.width and all(map(is_word, row)):
        raise refusal(
            f"row {head.grid.numbers[i]} has {len(row)} names over rows of {head.width} cells; "
            "check ",
            DELIMITER,
            ", or pass ",
            Argument("header", 0),
            " if it is a title",
        )


def _names_the_rows(head: Head, i: int) -> bool:
    """Say whether row `i` holds only a heading for the first column, such as TIME over months."""
    first, *others = head.rows[i]
    if any(others) or not is_word(first) or head.width == 1:
        return False
    dated = all(row[0][:1].isdigit() for row in head.rows[i + 1 : i + 6])
    return bool(_AXIS.fullmatch(first)) or (dated and not re.search(r"\d", first))


def _below(head: Head, header: int) -> int:
    """Return the position after the header and its rows of units or descriptions."""
    start = header + 1
    while start < len(head.rows) - 1:
        dashes = head.width > 1 and set(head.rows[start]) <= {"", "-"}  # as for "no unit"
        # One word could be a spoilt number, which must not be skipped.
        units = head.words(start) > 1 and head.is_remark(start)
        if not (dashes or units or _names_the_rows(head, start)):
            break
        start += 1
    return start


def _past_remarks(head: Head, start: int, data: int) -> int:
    """Move `start` past any rows of words that still stand above the first row of `data`."""
    while start < data and head.words(start) and head.is_remark(start):
        start += 1
    return start


def _start_without_header(head: Head, data: int) -> int:
    # A title may hold a number, but is narrower than the data.
    titles = [i for i in range(data) if head.is_remark(i) or len(head.rows[i]) < head.width]
    return titles[-1] + 1 if titles else 0


def _position_of(grid: Grid, header: int) -> int:
    position = int(np.searchsorted(grid.numbers, header))
    if position == len(grid) or grid.numbers[position] != header:
        raise refusal(Argument("header", header), " names a row that is empty or past the end")
    return position


def find_header(head: Head, header: int | None) -> tuple[int | None, int]:
    """Return the grid positions of the header (None without one) and of the first data row.

    `header` is the user's choice: a row number, 0 for no header, or None to find out.
    """
    if header:
        position = _position_of(head.grid, header)
        return position, _below(head, position)
    data = head.first_data()
    if header == 0:
        return None, 0 if data is None else _start_without_header(head, data)
    if data is None:  # in a table of text, the fullest row has the names
        n_filled = [sum(map(bool, row)) for row in head.rows]
        position = n_filled.index(max(n_filled))
        return position, position + 1

    if _years(head, data) >= _FEWEST_YEARS:
        return data, _below(head, data)
    if named := [i for i in range(data) if _could_name(head, i, data)]:
        position = _best_header(head, named)
        return position, _past_remarks(head, _below(head, position), data)
    if _has_numeric_header(head, data):
        return data, _below(head, data)
    if data:
        _refuse_short_header(head, data - 1)
    return None, _start_without_header(head, data)
