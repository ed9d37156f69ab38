"""Which columns may carry groups, and which look like noise.

Groups that differ in two columns link them. Groups that differ in one alone give it a valley.
"""

from __future__ import annotations

import numpy as np
from scipy.special import chdtri, ndtri
from scipy.stats import rankdata

from quadscore._support.checks import Array
from quadscore.applied.thresholds import FALSE_LINK, VALLEY_ERRORS, VALLEY_WINDOW
from quadscore.thresholds import SMALLEST_GROUP


def _unit_columns(values: Array) -> Array:
    centred = values - values.mean(axis=0)
    return centred / np.linalg.norm(centred, axis=0).clip(1e-9)


def linked_columns(X: Array) -> Array:
    """Return whether each column goes closely with one other, or faintly with many.

    Two columns may go together in their level, or in their distance from the middle. Both are
    taken from ranks, so that the tests hold for noise of any shape.
    """
    n, p = X.shape
    level = _unit_columns(rankdata(X, axis=0))
    both = np.hstack([level, _unit_columns(np.abs(level))])
    # Each correlation in standard errors, by measure and column, and again by measure and column.
    errors = np.abs(both.T @ both).reshape(2, p, 2, p) * np.sqrt(n - 1)
    columns = np.arange(p)
    errors[:, columns, :, columns] = 0

    closely = errors.max(axis=(0, 2, 3)) > -ndtri(FALSE_LINK / (4 * p * p))
    in_level = errors[0, :, 0]
    faintly = (in_level**2).sum(axis=1) > chdtri(max(p - 1, 1), FALSE_LINK / p)
    return closely | faintly


def peaked_columns(X: Array) -> Array:
    """Return whether each column has a valley: where values are rarer than on either side."""
    window = max(int(VALLEY_WINDOW * len(X)), SMALLEST_GROUP)
    if len(X) <= 2 * window:
        return np.zeros(X.shape[1], dtype=bool)
    ordered = np.sort(X, axis=0)
    widths = ordered[window:] - ordered[:-window]
    narrowest_below = np.minimum.accumulate(widths)
    narrowest_above = np.minimum.accumulate(widths[::-1])[::-1]
    # The logarithm of a window's width has a standard error of one over the root of its rows.
    errors = VALLEY_ERRORS - ndtri(FALSE_LINK / X.shape[1])
    ratio = np.exp(errors / np.sqrt(window))
    return (widths > ratio * np.maximum(narrowest_below, narrowest_above)).any(axis=0)
