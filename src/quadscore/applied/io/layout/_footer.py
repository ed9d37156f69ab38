"""Tell footnotes and rows of totals from the last rows of data."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from quadscore.applied.io._errors import (
    quote,
)
from quadscore.applied.io._spelling import WITHHELD, is_number, is_word
from quadscore.applied.io._table import Column
from quadscore.applied.io.columns._parsing import read_column
from quadscore.applied.io.layout._header import Head
from quadscore.applied.notes import Note

_MOST_ROWS = 20
_MOST_SUMMED = 10  # columns that are tried as totals
_FEWEST_TERMS = 4  # that a total needs; fewer small counts often add up to the next by chance
_MOST_ROUNDING = 0.005  # the share of a total by which rounding its terms may have moved it
_FOOTNOTE = re.compile(r":|^[*†]|(\S+ ){4}.*[a-z]\.$")  # a colon, a mark or a sentence
# A total may be a sum or an overall rate, so its label alone decides.
_TOTAL = re.compile("(grand )?totals?|totale|summe|gesamt")
# Max is also a person, and SD a state. Each label has its statistic, and the distance from it
# that is allowed, in standard deviations: wide for a mean, which may be weighted.
_STATISTICS: dict[str, tuple[Callable[[np.ndarray], float], float]] = {
    "sum": (np.sum, 0.5),
    "mean": (np.mean, 0.5),
    "average": (np.mean, 0.5),
    "median": (np.median, 0.5),
    "std": (np.std, 0.25),
    "sd": (np.std, 0.25),
    "min": (np.min, 0.02),
    "max": (np.max, 0.02),
}


def _first_filled(row: list[str]) -> str:
    return next(filter(None, row), "")


def _label(row: list[str]) -> str:
    """Return a row's first filled cell in lower case, without a closing colon."""
    return _first_filled(row).lower().removesuffix(":")


def _is_new_label(head: Head, i: int, start: int) -> bool:
    """Say whether no row above has the label of row `i`, as it would in good / average / poor."""
    row = head.row(i)
    label = _first_filled(row)
    above, _ = head.grid.column(row.index(label), slice(start, i))
    return not pc.any(pc.equal(pc.utf8_trim_whitespace(above), label)).as_py()


def _is_footer(head: Head, i: int, start: int) -> bool:
    """Say whether a row at the end is a footnote, or is labelled as a summary."""
    row = head.row(i)
    if _label(row) in _STATISTICS or _TOTAL.fullmatch(_label(row)):
        return _is_new_label(head, i, start)

    filled = [cell for cell in row if cell]
    first = filled[0]
    if any(map(is_number, filled)) or first[0].isdigit():
        return False
    if len(row) < head.width:
        return is_word(first) or first in WITHHELD  # the second as in ": not available"
    if not _is_lone_text(head, i):
        return False
    # A name alone in a column of text is a row of missing values, unless something sets it apart.
    numbers = head.grid.numbers
    follows_empty_row = numbers[i] - numbers[start] > i - start
    reads_as_footnote = bool(_FOOTNOTE.search(first[:500]))
    return follows_empty_row or reads_as_footnote or row.index(first) in head.numeric


def _is_lone_text(head: Head, i: int) -> bool:
    """Say whether a row has just one filled cell, which is a word."""
    filled = [cell for cell in head.row(i) if cell]
    return len(filled) == 1 < head.width and is_word(filled[0])


def _half_last_digit(number: str) -> float:
    """Return how far rounding may have moved a number that is written so."""
    decimals = re.sub(r"^.*[.,]|^[^.,]*$", "", number)
    return 0.5 * 10.0 ** -len(decimals)


def _belies_its_label(head: Head, i: int, start: int) -> bool:
    """Say whether most numbers of row `i` are not the statistic that it is named after."""
    row = head.grid.row(i)
    if _label(row) not in _STATISTICS or len(row) < head.width:
        return False
    if row.index(_first_filled(row)) in head.numeric:  # a name cannot stand there
        return False
    statistic, slack = _STATISTICS[_label(row)]
    differs = []
    for j in head.numeric:
        if j >= len(row) or not is_number(row[j]):
            continue
        values = _column_values(head, j, slice(start, i + 1))
        above = values[:-1]
        above = above[np.abs(above) < 1e150]  # neither missing, nor too large to square
        if len(above):
            allowed = max(slack * above.std(), _half_last_digit(row[j]))
            differs.append(abs(values[-1] - statistic(above)) > allowed)
    return differs.count(True) > differs.count(False)


def _column_values(head: Head, j: int, rows: slice) -> np.ndarray:
    cells, kinds = head.grid.column(j, rows)
    return read_column(Column(None, cells, kinds)).likely_values


def _stands_out(values: np.ndarray) -> bool:
    """Say whether the last value is larger in size than all the others, as a total is."""
    sizes = np.abs(values)
    return bool(sizes[-1] > np.fmax.reduce(sizes[:-1], initial=0))


def _ends_in_its_sum(values: np.ndarray, written: str) -> bool:
    """Say whether the last value is the sum of enough others to rule out chance."""
    terms = values[:-1]
    terms = terms[(terms != 0) & (np.abs(terms) < 1e150)]  # neither missing, nor too large to add
    size = abs(values[-1])
    if len(terms) < _FEWEST_TERMS or not _stands_out(values):
        return False
    rounding = min(_half_last_digit(written) * (len(terms) + 1), _MOST_ROUNDING * size)
    return bool(abs(values[-1] - terms.sum()) <= max(rounding, 1e-9 * size))


def _holds_totals(head: Head, i: int, start: int) -> bool:
    """Say whether at least half of a row's numbers are the sums of their columns.

    The others may be rates or means. This needs no label, so it holds in any language.
    """
    row = head.row(i)
    filled = [j for j in head.numeric if j < len(row) and is_number(row[j])][:_MOST_SUMMED]
    if not filled:
        return False
    # The last rows alone rule out nearly every table, so few columns are ever read whole.
    last_rows = slice(max(start, i - _MOST_ROWS), i + 1)
    large = [j for j in filled if _stands_out(_column_values(head, j, last_rows))]
    if 2 * len(large) < len(filled):
        return False
    all_rows = slice(start, i + 1)
    sums = [j for j in large if _ends_in_its_sum(_column_values(head, j, all_rows), row[j])]
    return 2 * len(sums) >= len(filled)


def find_footer(head: Head, start: int, notes: list[str]) -> int:
    """Return the grid position after the last row of data."""
    grid = head.grid
    stop = len(grid)
    for i in range(len(grid) - 1, max(start, len(grid) - _MOST_ROWS - 1), -1):
        if _is_footer(head, i, start):
            stop = i
        elif not _is_lone_text(head, i):  # which may continue a footnote above it
            break
    while stop < len(grid) and _belies_its_label(head, stop, start):
        label = quote(_first_filled(grid.row(stop)))
        fact = (
            f"Read row {grid.numbers[stop]} as data: it is labelled {label}, but its numbers "
            "do not summarise the rows above."
        )
        notes.append(Note("reading", fact))
        stop += 1
    if stop > start and _holds_totals(head, stop - 1, start):
        stop -= 1
        fact = f"Row {grid.numbers[stop]} holds the sums of the rows above, so it is not data."
        notes.append(Note("reading", fact))
    return stop
