"""Whole numbers that label the rows and measure nothing: identifiers, dates and known classes.

The commands leave such a column out. The estimators take what they are given, and add a note.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore.applied.preparation.checks import words_of

# These two match a name as it is written.
_ID = re.compile(r"(?i:(.*[\W_])?(id|uid|uuid)|id[\W_].*|(row|obj)id|unnamed: ?0.*)|.*[a-z]I[dD]")
_COUNTER = re.compile(r"(?i)#|index|idx|rows?|obs|case|(row[\W_]?)?(n[or]\.?|num|number|names?)")

# The others match a name in lower case, with single spaces between its words.
_THING = (
    "(account|acct|animal|case|client|cust|customer|device|employee|household|invoice|item|member"
    "|order|participant|patient|person|player|policy|product|record|respondent|sample|serial"
    "|session|specimen|station|store|student|subject|ticket|transaction|user)"
)
_THING_ID = re.compile(f"(.* )?{_THING}id")
NUMBERED = re.compile(
    f"(.* )?{_THING} ?(n[or]|num|number|code|code number|key)|(.* )?(code|identifier|seqn|sku)"
)
ADDRESS = re.compile(
    r"(.* )?(zip|(zip|post|postal) ?code|plz|fips|(tele)?phone ?(no|number)?|isbn|ean|ssn)"
)
CLASS = re.compile(r"((true|known|ground) )?(class(es)?|labels?|target|truth|cluster|species)")
EVENT = re.compile(
    r"(.* )?(date|dob|born|birthday|joined|created|updated|modified|registered|opened|closed"
    r"|signup|timestamp)( .*)?|.+ (at|on)|day|datum|fecha"
)

# From 2000 to 2035, as a spreadsheet's days and as Unix seconds and milliseconds.
RECENT = ((36_526, 49_310), (9.46e8, 2.05e9), (9.46e11, 2.05e12))
_SHORTEST_RUN = 5  # fewer values count up by chance
_MOST_CLASSES = 20
_GLANCE = 2000  # cells that show most columns to hold fractions


class Label(NamedTuple):
    """What a column holds, and the evidence if that leaves room for doubt."""

    kind: str
    evidence: str = ""


def finite(values: Array) -> Array:
    """Return the values without the missing and the infinite ones."""
    is_finite = np.isfinite(values)
    return values if is_finite.all() else values[is_finite]


def is_whole(values: Array) -> bool:
    """Say whether a column has finite values, and all of them are whole numbers."""
    fractions, _ = np.modf(values[:_GLANCE])
    if (np.abs(fractions) > 0).any():
        return False
    values = finite(values)
    return bool(len(values) and (values == np.rint(values)).all() and np.abs(values).max() <= 1e19)


def is_constant(values: Array) -> bool:
    """Say whether there are several values, NaN aside, and all are the same."""
    same = len(values) > 1 and np.fmin.reduce(values) == np.fmax.reduce(values)
    return bool(same and np.count_nonzero(~np.isnan(values)) > 1)


def is_within(values: Array, *spans: tuple[float, float]) -> bool:
    """Say whether one of the spans holds all the values."""
    low = values.min()
    high = values.max()
    return any(start <= low and high <= end for start, end in spans)


def is_distinct(values: Array, share: float = 1.0) -> bool:
    """Say whether there are at least this share of different values."""
    return len(pd.unique(values)) >= share * len(values)


def is_few_codes(values: Array) -> bool:
    """Say whether whole numbers take a few small values, each of them several times."""
    if not is_within(values, (-1, _MOST_CLASSES)):
        return False
    return 2 <= len(pd.unique(values)) <= len(values) / 3


def _counts_up(values: Array) -> bool:
    if len(values) < _SHORTEST_RUN or values[-1] - values[0] != len(values) - 1:
        return False
    return bool((np.diff(values) == 1).all())


def _spells_dates(values: Array) -> bool:
    """Say whether whole numbers are all dates such as 20240131."""
    if not 19000101 <= values.min() < values.max() <= 21001231:
        return False
    days = pd.to_datetime(values.astype(int).astype(str), format="%Y%m%d", errors="coerce")
    return bool(days.notna().all())


def _label_by_name(words: str, values: Array) -> Label | None:
    """Judge a column by its name. That alone is not enough: the values must fit it."""
    if _THING_ID.fullmatch(words) or (NUMBERED.fullmatch(words) and is_distinct(values)):
        return Label("identifiers", "by its name")
    if ADDRESS.fullmatch(words) and np.median(values) >= 1000:
        return Label("codes", "by its name")
    if EVENT.fullmatch(words) and is_within(values, *RECENT):
        return Label("dates", "as counts of days or seconds")
    if CLASS.fullmatch(words) and is_few_codes(values):
        return Label("classes")
    return None


def label_in(name: str, column: Array) -> Label | None:
    """Return the kind of label that a numeric column holds, or None for a measurement."""
    if not is_whole(column):
        return None
    values = finite(column)
    if _ID.fullmatch(name):
        return Label("identifiers")
    if _counts_up(column):
        return Label("row numbers", f"from {values[0]:.0f} to {values[-1]:.0f}")
    if _COUNTER.fullmatch(name) and is_distinct(values):
        return Label("row numbers", "by its name")
    if _spells_dates(values):
        return Label("dates")
    if is_constant(values):
        return None
    return _label_by_name(words_of(name), values)
