"""Recognise the columns that are not measurements."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from quadscore.io._errors import quote
from quadscore.io._numbers import Reading
from quadscore.io._spelling import DATE, matches
from quadscore.io._table import Column

_ID = re.compile(r"(?i:(.*[\W_])?(id|uid|uuid)|id[\W_].*|(row|obj)id|unnamed: ?0.*)|.*[a-z]I[dD]")
_COUNTER = re.compile(r"(?i)#|index|idx|rows?|obs|case|(row[\W_]?)?(n[or]\.?|num|number|names?)")
_DATE = re.compile(r"(?i)(.*[\W_])?(date|datetime|timestamp)")
_SHORTEST_RUN = 5  # fewer values count up by chance


def why_not_numbers(column: Column, reading: Reading) -> str | None:
    if reading.is_numeric:
        return None
    if reading.missing.all():
        return "empty"
    text = column.trimmed()
    filled = int((~reading.missing).sum())
    if 2 * matches(text, DATE).sum() > filled:
        return "dates"
    if reading.numbers.any():
        example = quote(text[int((~reading.numbers & ~reading.missing).argmax())].as_py())
        return f"text such as {example} (numbers in only {reading.numbers.sum():,} of {filled:,})"
    return "text"


def is_constant(values: np.ndarray) -> bool:
    return len(values) > 1 and values.min() == values.max()


def is_rising(values: np.ndarray) -> bool:
    """Say whether whole numbers only go up, as ids with gaps do, and sorted measurements too."""
    rising = len(values) >= 2 * _SHORTEST_RUN and (values[1:] > values[:-1]).all()
    return bool(rising and (values == np.rint(values)).all())


def why_not_measured(name: str, is_index: bool, reading: Reading) -> str | None:
    """Name the kind of label that a numeric column holds, if it holds one."""
    values = reading.values[reading.mark or "."]
    values = values[np.isfinite(values)]
    if not len(values):
        return None
    if _DATE.fullmatch(name) and values.min() > 10_000:  # day or second counts
        return "dates"
    if (values != np.rint(values)).any() or np.abs(values).max() > 1e19:
        return None
    if is_index:
        return "row numbers"
    if _ID.fullmatch(name):
        return "identifiers"
    counts_up = len(values) == len(reading.missing) and (np.diff(values) == 1).all()
    if counts_up and len(values) >= _SHORTEST_RUN:
        return f"row numbers ({values[0]:.0f} to {values[-1]:.0f}; --columns keeps it)"
    if _COUNTER.fullmatch(name) and len(np.unique(values)) == len(values):
        return "row numbers (by its name; --columns keeps it)"
    if 19000101 <= values.min() < values.max() <= 21001231:
        days = pd.to_datetime(values.astype(int).astype(str), format="%Y%m%d", errors="coerce")
        if days.notna().all():
            return "dates"
    return None
