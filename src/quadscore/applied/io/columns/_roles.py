"""Read one column in its role: as measurements, known classes, categories or weights."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

import numpy as np
import pandas as pd

from quadscore._support.words import counted
from quadscore.applied.io._bytes import nulled
from quadscore.applied.io._errors import (
    EXCLUDE,
    MISSING_CODES,
    quote,
    refusal,
)
from quadscore.applied.io._spelling import MISSING, NOT_AVAILABLE, among
from quadscore.applied.io._table import Column, Table
from quadscore.applied.io.columns._missing import blank_codes
from quadscore.applied.io.columns._numbers import Numbers
from quadscore.applied.io.columns._parsing import ParsedColumn
from quadscore.applied.notes import Argument, Message, Note
from quadscore.applied.preparation.bounds import bound_undetected, censored
from quadscore.applied.preparation.checks import spelt
from quadscore.applied.preparation.weights import checked_weights

NO_LEVEL = MISSING - {"None"}  # in a category, "None" is an answer as often as not


def _refuse_bad_cells(numbers: Numbers, name: str, excused: np.ndarray) -> None:
    """Refuse a column with a cell that is no finite number, and is not `excused`."""
    reading = numbers.read(name)
    mark = numbers.mark(name)
    bad = np.flatnonzero(~np.isfinite(reading.values[mark]) & ~excused)
    if not len(bad):
        return
    i = bad[0]
    if np.isinf(reading.values[mark][i]):
        cause = "is not finite"
    elif reading.numbers[i]:
        cause = Message(
            f"is not a number with the decimal mark '{mark}' (see ", Argument("decimal"), ")"
        )
    else:
        cause = "is not a number"
    if len(bad) > 1:
        cause = Message(cause, f", the first of {len(bad):,} bad cells")
    cell = quote(numbers.table.columns[name].trimmed()[i].as_py())
    raise refusal(
        f"row {numbers.table.rows[i]}, column {quote(name)}: {cell} ",
        cause,
        "; correct it, or leave the column out with ",
        EXCLUDE,
        "; write a value past a limit as <2.4 or >100, and only if nothing is known of it, blank "
        "the cell or name its code with ",
        MISSING_CODES,
    )


def with_stand_ins(
    values: np.ndarray, reading: ParsedColumn, limit: float = -np.inf
) -> tuple[np.ndarray, tuple[float, float] | None]:
    """Put a number in the place of each bound, and return the column's limits if it has any.

    `limit` is the lower limit that a fitted model knows for the column.
    """
    if reading.sides is None and reading.undetected is None:
        return values, None
    sides = np.zeros(len(values), np.int8)
    if reading.sides is not None:
        sides = np.where(np.isnan(values), 0, reading.sides)
    if reading.undetected is not None:
        values, sides = bound_undetected(values, sides, reading.undetected, limit)
    return censored(values, sides)


def as_measurements(numbers: Numbers, name: str, tally: Counter[str]) -> np.ndarray:
    """Return a column's numbers, refusing any cell that is not a number, a bound or missing.

    The cells that hold each code for a missing value are counted in `tally`.
    """
    reading = numbers.read(name)
    values = reading.values[numbers.mark(name)]
    values = blank_codes(numbers.table.columns[name], values, numbers.codes[name], tally)
    excused = reading.missing
    # A column with negative values is no amount, so there ND must mean something else.
    if reading.undetected is not None and not (values < 0).any():
        excused = excused | reading.undetected
    _refuse_bad_cells(numbers, name, excused)
    return values


def as_classes(
    table: Table, name: str, codes: list[str], kept: np.ndarray, notes: list[str]
) -> np.ndarray:
    """Return the known classes of the kept rows as text, with None where there is none."""
    text = table.columns[name].trimmed().filter(kept)
    blank = among(text, NOT_AVAILABLE.union(codes))
    if blank.all():
        raise refusal(Argument("truth"), f": column {quote(name)} is empty")
    if blank.any():
        fact = f"{quote(name)} is blank or NA in {counted(blank.sum(), 'row')}."
        notes.append(Note("reading", fact))
    classes = text.to_numpy(zero_copy_only=False)
    classes[blank] = None
    return classes


def value_names(column: Column) -> dict[str, str]:
    """Return a Stata or SPSS file's name for each of a column's codes."""
    return {spelt(code): name for code, name in column.labels.items()}


def as_levels(column: Column, blanks: Collection[str]) -> pd.Categorical:
    """Return a column's cells as text, by the file's names for its values where it has any."""
    text = column.trimmed()
    levels = nulled(text, among(text, frozenset(blanks))).dictionary_encode().to_pandas()
    if names := value_names(column):
        levels = levels.map(lambda level: names.get(level, level), na_action="ignore")
    return pd.Categorical(levels)


def as_weights(numbers: Numbers, name: str, kept: np.ndarray) -> np.ndarray:
    """Return the weights of the kept rows."""
    weights = as_measurements(numbers, name, Counter())[kept]
    try:
        return checked_weights(weights, len(weights), numbers.table.rows[kept])
    except ValueError as error:
        raise refusal(Argument("weights"), f" {quote(name)}: ", error.args[0]) from None
