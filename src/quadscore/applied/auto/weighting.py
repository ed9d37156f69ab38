"""Row weights in the final clusters.

The search sees a draw of the rows, which cannot repeat a heavy one. So the mixture that it chooses
is fitted again, to the rows with their weights.
"""

from __future__ import annotations

import warnings

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from quadscore._support.checks import Array
from quadscore.applied.auto.views import Projection
from quadscore.applied.preparation import Rows
from quadscore.applied.preparation.repeats import distinct_rows
from quadscore.models.base import Mixture
from quadscore.scores import ClusterParams
from quadscore.thresholds import RARE_ROWS, SMALLEST_GROUP


def as_fitted(rows: Rows, positions: Array) -> tuple[Array, Array]:
    """Return the complete ones of these rows of the table, prepared and with their ties spread.

    Their positions come second.
    """
    rng = rows.seeds.at("spare").generator()
    X = rows.preparation.apply(rows.table[positions], rng)
    is_complete = ~np.isnan(X).any(axis=1)
    X = X[is_complete]
    spread = rows.tie_widths * rng.uniform(-0.5, 0.5, X.shape)
    return X + spread, positions[is_complete]


def weighted_positions(rows: Rows, weights: Array) -> tuple[Array, Array]:
    """Return the rows to fit, in an order that does not depend on the table's, and their weights.

    A long table is thinned by even steps along its weights, and a row weighs the steps in it.
    """
    live = np.flatnonzero(weights)
    _, row_numbers = distinct_rows(rows.table[live])
    positions = live[np.lexsort((weights[live], row_numbers))]
    if len(positions) <= RARE_ROWS:
        return positions, weights
    marks = np.floor(np.cumsum(weights[positions]) * RARE_ROWS / weights.sum())
    steps = np.zeros(len(weights))
    steps[positions] = np.diff(marks, prepend=0)
    return positions[steps[positions] > 0], steps


def effective_rows(labels: Array, weights: Array, K: int) -> Array:
    """Return Kish's effective number of rows in each cluster."""
    totals = np.bincount(labels, weights, K)
    squares = np.bincount(labels, weights**2, K)
    return totals**2 / squares.clip(1e-300)


def weighted_params(mixture: Mixture, view: Projection) -> ClusterParams:
    """Return the clusters of a mixture that was fitted in a view, under any weights of the rows."""
    params = mixture.params_
    assert params is not None
    rows = view.rows
    if rows.weights is None or np.ptp(rows.weights[rows.weights > 0]) == 0:
        return params
    positions, weights = weighted_positions(rows, rows.weights)
    X, positions = as_fitted(rows, positions)
    if len(X) < len(rows.X) / 2:  # the complete rows are too few to speak for the rest
        return params
    points = view.project(X)
    # The rows that the search left out for lying far from all others stay out.
    reach = np.ptp(view.points, axis=0) / 2
    low = view.points.min(axis=0) - reach
    high = view.points.max(axis=0) + reach
    is_near = ((low <= points) & (points <= high)).all(axis=1)
    points = points[is_near]
    weights = weights[positions[is_near]]
    return _refitted(mixture, points, weights / weights.mean()) or params


def _refitted(mixture: Mixture, points: Array, weights: Array) -> ClusterParams | None:
    """Carry EM on under the weights. Return None if a cluster would rest on a few heavy rows."""
    labels = mixture.predict(points)
    if effective_rows(labels, weights, mixture.n_clusters).min() < SMALLEST_GROUP:
        return None
    refit = clone(mixture).set_params(init=labels)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        try:
            return refit.fit(points, sample_weight=weights).params_
        except ValueError:  # a cluster has become empty or singular
            return None
