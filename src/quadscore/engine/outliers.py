"""Cells that lie so far out that their rows would decide a choice alone."""

from __future__ import annotations

import numpy as np

from quadscore._support.checks import Array
from quadscore.thresholds import OUTLIER_GAP, OUTLIER_SHARE, SMALLEST_GROUP


def gross_outliers(X: Array) -> Array:
    """Say of each cell whether it lies far outside the bulk of its column."""
    n, p = X.shape
    if n < 10 + p:  # too few rows to tell a bulk
        return np.zeros(X.shape, dtype=bool)
    trim = min(max(int(OUTLIER_SHARE * n), 1), SMALLEST_GROUP)
    ends = [trim, n - 1 - trim]
    low, high = np.array([np.partition(column, ends)[ends] for column in X.T]).T
    reach = OUTLIER_GAP * (high - low)
    return (reach > 0) & ((low - reach > X) | (high + reach < X))
