"""The measures of fit that a reviewer asks for, for the answer and for each other reading."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import entr

from quadscore._support.checks import Array
from quadscore.applied.explaining import Description

SILHOUETTE_ROWS = 1000  # its cost grows with the square of the rows


def _count_parameters(estimator: Any) -> int:
    """The free parameters of the model that labels the rows."""
    clustering = estimator.clustering_
    if clustering.n_parameters is not None:
        return clustering.n_parameters
    n_pieces, p = clustering.pieces.means.shape
    candidate = estimator.results_.loc[estimator.best_index_]
    if candidate["n_clusters"] == n_pieces and pd.notna(candidate.get("n_parameters")):
        return int(candidate["n_parameters"])
    # The pieces come from a partition, so each has its own size, centre and full covariance.
    return n_pieces * (1 + p + p * (p + 1) // 2) - 1


def _relative_entropy(memberships: Array, weights: Array) -> float:
    """1 if every row is surely in one cluster, and 0 if every row is equally likely in each."""
    n_clusters = memberships.shape[1]
    mean_entropy = np.average(entr(memberships).sum(axis=1), weights=weights)
    return float(1 - mean_entropy / np.log(n_clusters))


def _silhouette(coordinates: Array, labels: Array) -> float:
    """The mean silhouette width. Two rows are compared on the coordinates that both have."""
    from sklearn import metrics  # Only a report needs it.

    rows = np.random.default_rng(0).permutation(np.flatnonzero(labels >= 0))[:SILHOUETTE_ROWS]
    points = coordinates[rows]
    labels = labels[rows]
    if not 1 < len(np.unique(labels)) < len(labels):
        return np.nan
    if not np.isnan(points).any():
        return float(metrics.silhouette_score(points, labels))
    distances = metrics.pairwise.nan_euclidean_distances(points)
    distances[np.isnan(distances)] = np.nanmean(distances)
    np.fill_diagonal(distances, 0)
    return float(metrics.silhouette_score(distances, labels, metric="precomputed"))


def _measure(estimator: Any, description: Description) -> dict[str, Any]:
    clustering = estimator.clustering_
    labels = estimator.labels_
    K = estimator.n_clusters_
    rows = description.sample
    X = description.X.to_numpy()[rows]
    weights = np.ones(len(rows)) if description.weights is None else description.weights[rows]
    log_likelihood = clustering.log_likelihood(X, weights)
    n_parameters = _count_parameters(estimator)
    entropy = np.nan
    if K > 1 and clustering.weighs:
        entropy = _relative_entropy(clustering.predict_proba(X), weights)
    sizes = np.bincount(labels + 1, description.weights, K + 1)
    return {
        "n_clusters": K,
        "log_likelihood": log_likelihood,
        "n_parameters": n_parameters,
        "bic": 2 * log_likelihood - n_parameters * np.log(weights.sum()),
        "entropy": entropy,
        "silhouette": _silhouette(clustering.coordinates(X), labels[rows]),
        "smallest": int(np.bincount(labels + 1, minlength=K + 1)[1:].min()),
        "smallest_share": sizes[1:].min() / sizes.sum(),
        "n_rows": len(rows),
        "space": clustering.space,
    }


def table(readings: list[Any], description: Description) -> pd.DataFrame:
    """Measure some fitted estimators, all on the rows that the answer's description rests on."""
    return pd.DataFrame([_measure(estimator, description) for estimator in readings])
