"""Cells that give a bound in place of a value: <2.4 and >100, or words such as ND and <LOD."""

from __future__ import annotations

import numpy as np
import pandas as pd

from quadscore._support.checks import Array
from quadscore.applied.thresholds import COMMON_ROWS, SPIKE_SHARE

NO_LIMITS = (-np.inf, np.inf)
# Both patterns suit `re` and Arrow.
BOUND = r"^\s*(?:[<>]=?|[≤≥])\s*"
# These words say that a value is below a limit, and not what the limit is. "Nd" is neodymium.
UNDETECTED = (
    r"^(?:N[./]?D\.?|n[./]?d\.?|ＮＤ"
    r"|(?i:(?:[<≤]=? ?|below |b)(?:l?lo[dqr]|m?dl|ld|lq|ql|rl|pql)|b\.d\.l\.?"
    r"|no[tn][- ]?detect(?:ed|able)?|undetect(?:ed|able)|below (?:the )?detection(?: limit)?))$"
)


def _common_limit(stated: Array, n_rows: int) -> float:
    """Return the highest lower limit that many cells state, or -inf if there is none.

    A limit that only a few cells state, as for a diluted sample, would hide many measured values.
    """
    limits, counts = np.unique(stated, return_counts=True)
    many = min(max(COMMON_ROWS, SPIKE_SHARE * n_rows), counts.max(initial=0))
    return float(limits[counts >= many].max(initial=-np.inf))


def censored(values: Array, sides: Array) -> tuple[Array, tuple[float, float]]:
    """Return a number to stand for each cell, and the column's lower and upper limit.

    `sides` is -1 for a cell such as <2.4, 1 for one such as >100, and 0 for a measured value.
    A cell below a positive limit becomes half of it, and any other lies a hair past its limit.
    """
    low = _common_limit(values[sides < 0], len(values))
    high = -_common_limit(-values[sides > 0], len(values))
    hair = 1e-12 * np.where(values == 0, 1, np.abs(values))
    halved = (sides < 0) & (values > 0)
    return np.where(halved, values / 2, values + sides * hair), (low, high)


def bound_undetected(
    values: Array, sides: Array, undetected: Array, limit: float = -np.inf
) -> tuple[Array, Array]:
    """Return the `values` and `sides` that a column would have with <x in its `undetected` cells.

    x is the `limit` that a fitted model knows. Failing that, it is the one that other cells state,
    or else the smallest positive value.
    """
    if limit == -np.inf:
        limit = _common_limit(values[sides < 0], len(values))
    if limit == -np.inf:
        positive = values[values > 0]
        limit = positive.min() if len(positive) else 0.0
    return np.where(undetected, limit, values), np.where(undetected, -1, sides)


def read_bounds(column: pd.Series, limit: float = -np.inf) -> tuple[Array, Array] | None:
    """Return the values and `sides` of a column of numbers and bounds, or None for other text.

    `limit` is the lower limit that a fitted model knows for the column.
    """
    text = column.astype("string").str.strip().replace("", None)
    undetected = text.str.match(UNDETECTED).to_numpy(bool, na_value=False)
    numbers = pd.to_numeric(text.str.replace(BOUND, "", regex=True), errors="coerce")
    values = numbers.to_numpy(float, na_value=np.nan)
    if (np.isnan(values) & text.notna() & ~undetected).any():
        return None
    sign = text.str[:1]
    sides = np.select([sign.isin(["<", "≤"]) & ~undetected, sign.isin([">", "≥"])], [-1, 1])
    if not undetected.any():
        return values, sides
    if (values < 0).any():  # it is no amount, so ND must mean something else
        return None
    return bound_undetected(values, sides, undetected, limit)


def has_stand_ins(column: pd.Series, limits: tuple[float, float]) -> bool:
    """Say whether a column holds a number that `censored` gives for one of these limits."""
    finite = np.isfinite(limits)
    stand_ins, _ = censored(np.array(limits)[finite], np.array([-1, 1])[finite])
    return bool(column.isin(stand_ins).any())
