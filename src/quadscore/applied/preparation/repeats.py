"""Repeated rows. A copy of a held-out row stays in the fit, which rewards tiny clusters."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.notes import Argument, Message, Note
from quadscore.applied.preparation.steps import Rows
from quadscore.applied.thresholds import COPY_ROOM, COPY_SLACK

_BLOCK_ROWS = 4096


def _blocks(X: Array) -> Iterator[Array]:
    """Yield the columns of a few rows at a time, side by side, so that they stay in the cache."""
    for start in range(0, len(X), _BLOCK_ROWS):
        yield np.array(X[start : start + _BLOCK_ROWS].T, dtype=float, order="C")


def _keys(X: Array) -> Array:
    """Return one number for each row, which no change of a column's units alters."""
    low = np.fmin.reduce([np.fmin.reduce(block, axis=1) for block in _blocks(X)])
    high = np.fmax.reduce([np.fmax.reduce(block, axis=1) for block in _blocks(X)])
    span = np.where(high == low, 1.0, high - low)
    factors = np.cos(1.0 + np.arange(X.shape[1]))  # no two of them are in a simple ratio
    keys = []
    for block in _blocks(X):
        block -= low[:, None]
        block /= span[:, None]
        block[np.isnan(block)] = -1.0
        key = np.zeros(block.shape[1])
        for column, factor in zip(block, factors, strict=True):
            key += column * factor
        keys.append(key)
    return np.concatenate(keys)


def distinct_rows(X: Array) -> tuple[Array, Array]:
    """Return the first position of each distinct row, and each row's number among them.

    Rows are numbered by their values alone, whatever their order and their columns' units.
    """
    keys = _keys(X)  # sorting one number for each row is far quicker than sorting the rows
    order = np.argsort(keys)
    if np.diff(keys[order]).all():  # the usual table, in which no row is repeated
        which = np.empty_like(order)
        which[order] = np.arange(len(X))
        return order, which
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    repeated = np.flatnonzero(first[which] != np.arange(len(X)))
    if not np.array_equal(X[repeated], X[first[which[repeated]]], equal_nan=True):
        filled = np.nan_to_num(X, nan=np.inf)  # a huge value has swamped the others in the key
        _, first, which = np.unique(filled, axis=0, return_index=True, return_inverse=True)
    return first, which.ravel()


def without_copies(X: Array) -> Array:
    """Return the positions of the rows to keep, in an order that does not depend on the table's.

    Equal rows are kept if the values are so coarse that chance explains them. Otherwise one of each
    is kept, or a few of a row that is repeated far more often than is usual.
    """
    first, which = distinct_rows(X)
    if len(first) == len(X):
        return first
    counts = np.bincount(which)
    if is_roomy(X[first]):
        usual = np.median(counts)
        counts = np.where(counts > COPY_SLACK * usual, np.round(counts / usual), 1).astype(int)
    return np.repeat(first, counts)


def log_places(X: Array) -> float:
    """Return the log of the number of different rows that fit between the quartiles of X.

    Each column is taken to move in steps as small as the smallest gap between its values.
    """
    places = 0.0
    for column in X.T:
        values = np.unique(column[~np.isnan(column)])
        if len(values) > 1:
            low, high = np.nanquantile(column, [0.25, 0.75])
            n_steps = (high - low) / np.diff(values).min()
            places += np.log1p(min(n_steps, len(values) ** 2))
    return places


def is_roomy(X: Array) -> bool:
    """Say whether these distinct rows are so finely measured that an equal row must be a copy."""
    n, p = X.shape
    if n <= 2 * p + 2:  # too few rows to spare any
        return False
    return bool(log_places(X) > np.log(COPY_ROOM * n))


def mostly_copies(X: Array) -> bool:
    """Say whether three rows in four have a copy, which chance does not explain."""
    first, which = distinct_rows(X)
    return bool(np.quantile(np.bincount(which), 0.25) >= 2) and is_roomy(X[first])


def _note(before: int, after: int, advice: str = "") -> Note:
    fact = (
        f"{before - after:,} of {before:,} rows repeat another row: they are labelled, but left "
        "out of the fits, where copies would pass for tight clusters"
    )
    return Note("step", fact, advice)


def drop_copies(rows: Rows) -> Rows:
    """Leave out every copy, and put the rows in an order of their own."""
    kept = rows.take(without_copies(rows.X))
    if len(kept.X) < len(rows.X):
        return kept.noting(_note(len(rows.X), len(kept.X)))
    return kept


def drop_copies_if_most(rows: Rows, keep: bool) -> Rows:
    """Leave out the copies only if most rows have one, and keep the table's order."""
    if not mostly_copies(rows.X):
        return rows
    if keep:
        fact = "most rows are repeated, and a few rows' copies may win as a cluster"
        return rows.noting(Note("doubt", fact, "leave the copies out"), repeated=True)
    kept = rows.take(np.sort(without_copies(rows.X)))
    advice = Message("to keep them, use ", Argument("ties", "keep"))
    return kept.noting(_note(len(rows.X), len(kept.X), advice))
