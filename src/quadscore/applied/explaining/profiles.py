"""Where each cluster lies in each column, and how far that sets it apart from the other rows."""

from __future__ import annotations

import numpy as np
import pandas as pd

from quadscore._support.checks import Array

LEVELS = {"p10": 0.1, "p25": 0.25, "median": 0.5, "p75": 0.75, "p90": 0.9}
STATISTICS = (*LEVELS, "mean")
_OTHER_ROWS = 4000  # the most rows of the other clusters that a cluster is set against
_GLANCE = 100  # rows that are enough to show that most columns are no yes-or-no items


def sorted_columns(X: Array) -> list[Array]:
    """Return each column's known values, in order."""
    columns = X.T.copy()
    columns.sort()  # This puts the NaNs last.
    n_known = (~np.isnan(columns)).sum(axis=1)
    return [column[:count] for column, count in zip(columns, n_known, strict=True)]


def summary(values: Array) -> list[float]:
    """Return the `STATISTICS` of sorted values."""
    if not len(values):
        return [np.nan] * len(STATISTICS)
    places = np.multiply(list(LEVELS.values()), len(values) - 1)
    below = values[np.floor(places).astype(int)]
    above = values[np.ceil(places).astype(int)]
    percentiles = below + places % 1 * (above - below)
    return [*percentiles, values.mean()]


def deviation(column: Array, weights: Array | None) -> float:
    """Return the standard deviation of a column's known values, or NaN if they do not vary."""
    known = ~np.isnan(column)
    values = column[known]
    if not len(values) or np.ptp(values) == 0:
        return np.nan
    if weights is not None:
        weights = weights[known]
    mean = np.average(values, weights=weights)
    return float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))


def is_yes_or_no(column: Array) -> bool:
    """Say whether a column holds both 0 and 1, and nothing else but gaps."""
    for values in (column[:_GLANCE], column):
        if not ((values == 0) | (values == 1) | np.isnan(values)).all():
            return False
    return bool((column == 0).any() and (column == 1).any())


def contrast(own: Array, others: Array) -> tuple[float, float]:
    """Return Cliff's delta of a cluster's sorted values against the others', and their separation.

    Delta is the chance that the cluster's value is the higher of a pair, less the chance that it is
    the lower. It is near 0 for a cluster between two others. So the separation, which runs from 0
    to 1, also counts how few of the others fall within the middle 80% of the cluster's values.
    """
    if not len(own) or not len(others):
        return 0.0, 0.0
    share_below = others.searchsorted(own, "left") / len(others)
    share_up_to = others.searchsorted(own, "right") / len(others)
    delta = float((share_below + share_up_to).mean() - 1)
    if len(own) < 10:
        return delta, abs(delta)
    trim = len(own) // 10
    share_inside = share_up_to[-1 - trim] - share_below[trim]
    # With few values the range is narrow by chance, so the expected share allows for that.
    expected_inside = (len(own) - 1 - 2 * trim) / (len(own) + 1)
    return delta, max(abs(delta), float(1 - share_inside / expected_inside))


def _pick(rows: Array, most: int, weights: Array | None) -> Array:
    """Take the first `most` rows, or else that many picks in proportion to the rows' weights."""
    if weights is None or not len(rows):
        return rows[:most]
    ends = np.cumsum(weights[rows])
    marks = (np.arange(most) + 0.5) / most * ends[-1]
    return rows[ends.searchsorted(marks)]


def level_totals(
    column: Array, codes: Array, labels: Array, K: int, weights: Array | None
) -> Array:
    """Count the rows, or add up their weight, for each of K clusters and each of the `codes`."""
    places = pd.Index(codes).get_indexer(column)
    cells = np.where((labels < 0) | (places < 0), -1, labels * len(codes) + places)
    totals = np.bincount(cells + 1, weights, K * len(codes) + 1)
    return totals[1:].reshape(K, len(codes))


def shares(totals: Array) -> Array:
    """Return each row as shares of its sum, or as NaN if that is 0."""
    sums = totals.sum(axis=-1, keepdims=True)
    return totals / np.where(sums > 0, sums, np.nan)


def standard_shares(totals: Array) -> Array:
    """Return each level's share of each cluster, less its overall share, in standard deviations."""
    overall = shares(totals.sum(axis=0))
    deviations = np.sqrt(overall * (1 - overall))
    return (shares(totals) - overall) / np.where(deviations > 0, deviations, np.nan)


def excess(totals: Array) -> Array:
    """Return by how much each level is commoner in each cluster than in the others, or else 0."""
    in_others = totals.sum(axis=0) - totals
    return np.fmax(shares(totals) - shares(in_others), 0)


def profile(
    X: Array, labels: Array, K: int, most: int, weights: Array | None = None
) -> tuple[Array, Array]:
    """Return the `STATISTICS` and `contrast` by cluster and column, and the overall `STATISTICS`.

    Each rests on a seeded sample of at most `most` rows. Rows labelled -1 take no part.
    """
    rows = np.random.default_rng(0).permutation(np.flatnonzero(labels >= 0))
    labels = labels[rows]
    by_cluster = []
    for k in range(K):
        members = sorted_columns(X[_pick(rows[labels == k], most, weights)])
        others = sorted_columns(X[_pick(rows[labels != k], _OTHER_ROWS, weights)])
        for inside, outside in zip(members, others, strict=True):
            by_cluster.append([*summary(inside), *contrast(inside, outside)])
    everyone = sorted_columns(X[_pick(rows, most, weights)])
    return np.array(by_cluster), np.array([summary(column) for column in everyone])
