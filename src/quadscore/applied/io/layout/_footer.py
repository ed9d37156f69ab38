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
        cells, kinds = head.grid.column(j, slice(start, i + 1))
        values = read_column(Column(None, cells, kinds)).likely_values
        above = values[:-1]
        above = above[np.abs(above) < 1e150]  # neither missing, nor too large to square
        if len(above):
            allowed = max(slack * above.std(), _half_last_digit(row[j]))
            differs.append(abs(values[-1] - statistic(above)) > allowed)
    return differs.count(True) > differs.count(False)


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
    return stop
