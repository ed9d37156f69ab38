"""Columns with no covariance: the selector refuses them, and `AutoCluster` leaves them out."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from quadscore._kernels.layout import PIVOT_RATIO
from quadscore._support.checks import Array, check_more_rows, check_size, count_distinct
from quadscore._support.limits import MAX_CLUSTERS
from quadscore._support.words import listed
from quadscore.applied.notes import Argument, Message, Note
from quadscore.applied.preparation.checks import named_columns
from quadscore.applied.preparation.steps import Rows, Step

_LARGEST, _SMALLEST = 1e100, 1e-100  # so that squares stay finite and nonzero
_ALL_THE_SAME = "all rows are the same, so there is nothing to cluster; check the columns"
_LEAVE_OUT = Message("leave it out (", Argument("exclude", in_python="drop it from X"), ")")
_QR_ROWS = 20_000  # columns that are independent on some rows are independent on all


@dataclass(frozen=True, eq=False)
class Columns(Step):
    """Keeps the columns at the positions `used`."""

    used: Array

    def apply(self, X: Array) -> Array:
        return X[:, self.used]

    def sources(self, before: Array) -> Array:
        return before[self.used]


def require_size(rows: Rows) -> Rows:
    """Refuse a table that has more rows or columns than the limits allow."""
    check_size(rows.X)
    return rows


def require_more_rows(rows: Rows) -> Rows:
    """Refuse a table that has no more rows than columns."""
    check_more_rows(rows.X)
    return rows


def _check_span(name: str, width: float) -> None:
    if not _SMALLEST < width < _LARGEST:
        raise ValueError(f"column {name} spans {width:.0e}, too extreme to square; rescale it")


def _triangle(X: Array) -> tuple[Array, list[int]]:
    """Return R of the centred columns' QR factors, and the columns that earlier ones determine."""
    Z = (X - X.mean(axis=0)) / np.ptp(X, axis=0)
    R: Any = np.linalg.qr(Z / np.linalg.norm(Z, axis=0), mode="r")
    dependent = np.flatnonzero(np.diag(R) ** 2 < PIVOT_RATIO)
    return R, dependent.tolist()


def _has_independent_sample(X: Array) -> bool:
    """Say whether X is long, and a sample of its rows already shows its columns independent."""
    sample = X[:: 1 + len(X) // _QR_ROWS]
    if len(sample) == len(X) or not np.ptp(sample, axis=0).all():
        return False
    _, dependent = _triangle(sample)
    return not dependent


def _refuse_dependent(X: Array, names: list[str]) -> None:
    """Refuse the first column that follows from others, and name those others."""
    R, dependent = _triangle(X)
    if not dependent:
        return
    p = X.shape[1]
    distinct = count_distinct(X, p + 1)
    if distinct <= p:
        raise ValueError(
            f"the data has only {distinct} distinct rows, too few for a covariance of {p} columns; "
            "group the equal rows instead, or choose fewer columns"
        )
    j = dependent[0]
    coefficients = np.abs(np.linalg.solve(R[:j, :j], R[:j, j]))
    sources = np.flatnonzero(coefficients > 1e-4 * coefficients.max()).tolist()
    copied = len(sources) == 1 and np.array_equal(X[:, j], X[:, sources[0]])
    relation = "duplicates" if copied else "is collinear with"
    others = listed([names[i] for i in sources])
    raise ValueError(Message(f"column {names[j]} {relation} {others}; ", _LEAVE_OUT))


def require_covariance(rows: Rows) -> Rows:
    """Refuse a column that is constant, or follows from others."""
    rows = replace(rows, distinct=count_distinct(rows.X, MAX_CLUSTERS))
    if rows.distinct == 1:
        raise ValueError(_ALL_THE_SAME)
    for name, width in zip(rows.names, np.ptp(rows.X, axis=0), strict=True):
        if width == 0:
            raise ValueError(Message(f"column {name} is constant; ", _LEAVE_OUT))
        _check_span(name, width)
    if not _has_independent_sample(rows.X):
        _refuse_dependent(rows.X, rows.names)
    return rows


def _dependent_columns(X: Array) -> list[int]:
    """Return the columns that follow from earlier ones, as far as the complete rows can tell."""
    complete = X[~np.isnan(X).any(axis=1)]
    enough = 2 * X.shape[1] + 2  # with fewer rows, columns are dependent by chance
    if count_distinct(complete, enough) < enough or not np.ptp(complete, axis=0).all():
        return []
    _, dependent = _triangle(complete)
    return dependent


def _with_levels_numbered(rows: Rows) -> Array:
    """Return X with each category's levels numbered as they first appear.

    A category that only renames another then equals it. The levels' own codes would not do, since
    that of one word dwarfs all numbers, and would make two categories look alike.
    """
    X = rows.X.copy()
    for j, _ in rows.among(rows.legend.levels):
        numbers, _ = pd.factorize(X[:, j])
        X[:, j] = np.where(numbers < 0, np.nan, numbers)
    return X


def drop_idle(rows: Rows) -> Rows:
    """Leave out each column that is constant, or follows from others."""
    names = rows.names
    spans = np.fmax.reduce(rows.X, axis=0) - np.fmin.reduce(rows.X, axis=0)
    varies = spans > 0
    if not varies.any():
        raise ValueError(_ALL_THE_SAME)
    varying = np.flatnonzero(varies)
    for j in varying:
        _check_span(names[j], spans[j])
    dependent = np.zeros(len(names), dtype=bool)
    dependent[varying[_dependent_columns(_with_levels_numbered(rows)[:, varying])]] = True

    notes = []
    if not varies.all():
        constant = named_columns(names, ~varies)
        notes.append(Note("step", f"left out for having no variation: {constant}"))
    if dependent.any():
        derived = named_columns(names, dependent)
        notes.append(Note("step", f"left out for following from others: {derived}"))
    return rows.after(Columns(np.flatnonzero(varies & ~dependent), notes=notes))
