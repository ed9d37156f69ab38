"""The columns of a file that took no part in the fit, and whether the clusters follow one."""

from __future__ import annotations

import pandas as pd
import pyarrow.compute as pc

from quadscore._support.words import joined
from quadscore.applied.explaining import Comparison
from quadscore.applied.io import Dataset
from quadscore.applied.notes import Argument, Message, Note

_MOST_TRIED = 200
_MOST_NAMED = 3
_GLANCE = 5000  # rows that are enough to show that a column never repeats a value
_HAVE_A_ROLE = ("--truth", "--weights", "--compare")
_LEFT_BY_THE_USER = ("--exclude", "not in --columns")


def _frame(data: Dataset, names: list[str]) -> pd.DataFrame | None:
    if not names:
        return None
    return pd.DataFrame({name: data.column(name) for name in names})


def asked(data: Dataset) -> pd.DataFrame | None:
    """Return the columns that --compare names, or None."""
    return _frame(data, [name for name, why in data.left_out.items() if why == "--compare"])


def _names_each_row(data: Dataset, name: str) -> bool:
    """Whether a column is one of names or row numbers, which no cluster can be said to follow."""
    if data.numbers_rows(name):
        return True
    if data.left_out[name] in _LEFT_BY_THE_USER and name != data.names:
        return False  # It may be a measurement, whose values all differ too.
    cells = data.table.columns[name].cells[:_GLANCE]
    return len(pc.unique(cells)) == len(cells)


def unasked(data: Dataset) -> pd.DataFrame | None:
    """Return the other columns that were left out and that the clusters might follow, or None."""
    names = [name for name, why in data.left_out.items() if why not in _HAVE_A_ROLE]
    return _frame(data, [name for name in names[:_MOST_TRIED] if not _names_each_row(data, name)])


def followed(comparison: Comparison | None) -> list[str]:
    """Name the few columns that the clusters follow most closely."""
    return [] if comparison is None else comparison.followed[:_MOST_NAMED]


def notes(comparison: Comparison | None) -> list[Note]:
    """Warn if the clusters follow a column, in words that suit a finding and a trap alike."""
    names = followed(comparison)
    if comparison is None or not names:
        return []
    columns = joined([f"{name!r} ({comparison.figures(name)})" for name in names])
    advice = Message(
        "If such a column says what a row is, as a species does, that is a finding. If it says how "
        "the row was collected, as a batch or a person with several rows does, the clusters may "
        'show only that: do not add it to the fit, but see "When the clusters follow a column" in '
        "the guide. ",
        Argument("compare", names),
        " gives the details.",
    )
    return [Note("doubt", f"The clusters follow {columns}, which took no part in the fit.", advice)]
