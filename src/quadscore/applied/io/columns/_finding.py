"""Find the columns that a flag names."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from functools import partial

from quadscore.applied.io._errors import (
    one_line,
    quote,
    refusal,
    some,
)
from quadscore.applied.io._table import Table
from quadscore.applied.preparation.checks import folded
from quadscore.applied.preparation.naming import ALL, find_range

_MOST_DIGITS = 9  # of a position


def _locate(names: list[str], wanted: str) -> int | None:
    """Return the place of the column with this name, this position from 1, or a like name."""
    if wanted in names:
        return names.index(wanted)
    if wanted.isdecimal() and len(wanted) <= _MOST_DIGITS and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    alike = [j for j, name in enumerate(names) if folded(name) == folded(wanted)]
    return alike[0] if len(alike) == 1 else None


def find_column(table: Table, wanted: str, flag: str) -> str:
    """Return the name of the column that a flag gives by name or by position.

    Parameters
    ----------
    table : Table
        The table in which to look.
    wanted : str
        A name or, if no column has that name, a position from 1. Failing both, a name may
        differ in case or spacing, if just one column is like it.
    flag : str
        The flag to blame in an error, such as ``"--truth"``.

    Returns
    -------
    str
        A key of ``table.columns``.
    """
    wanted = one_line(str(wanted))
    if wanted in table.columns:
        return wanted
    names = list(table.columns)
    place = _locate(names, wanted)
    if place is not None:
        return names[place]
    by_lower_case = {name.casefold(): name for name in names}
    near = [by_lower_case[match] for match in get_close_matches(wanted.casefold(), by_lower_case)]
    listed = some([quote(name) for name in near or names], most=10)
    hint = f"did you mean {listed}?" if near else f"the {len(names)} columns are {listed}"
    raise refusal(flag, f": there is no column {quote(wanted)}; {hint}")


def find_columns(table: Table, wanted: Iterable[str], flag: str) -> list[str]:
    """Return the names of the columns that a flag gives singly, as ranges, or as ``"all"``.

    Parameters
    ----------
    table : Table
        The table in which to look.
    wanted : iterable of str
        Names, positions from 1, and ranges of either, such as ``"q1:q20"`` or ``"3-10"``.
    flag : str
        The flag to blame in an error.

    Returns
    -------
    list of str
        Keys of ``table.columns``, each once, in the order given.
    """
    names = list(table.columns)
    chosen = []
    for entry in wanted:
        entry = one_line(str(entry))
        if entry in table.columns:
            chosen.append(entry)
        elif entry == ALL:
            chosen += names
        elif places := find_range(entry, partial(_locate, names)):
            chosen += [names[j] for j in places]
        else:
            chosen.append(find_column(table, entry, flag))
    return list(dict.fromkeys(chosen))
