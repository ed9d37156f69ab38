"""The measures of fit that a reviewer asks for, for the answer and for each other reading."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import entr
from sklearn.exceptions import ConvergenceWarning

from quadscore._support.checks import Array
from quadscore.applied.clustering import Clustering
from quadscore.applied.explaining import Description
from quadscore.candidates import cluster_counts
from quadscore.models.parsimonious import COVARIANCES, ParsimoniousMixture, count_parameters

SILHOUETTE_ROWS = 1000  # its cost grows with the square of the rows
NEAR_MAXIMUM = 0.1  # a log-likelihood that falls short by less changes no comparison
# The check of a Gaussian mixture carries EM on to this tolerance, or for this many steps.
_TOLERANCE = 1e-8
_STEPS = 200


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


def _silhouette(clustering: Clustering, X: Array, labels: Array) -> float:
    """The mean silhouette width. Two rows are compared on the coordinates that both have."""
    from sklearn import metrics  # Only a report needs it.

    rows = np.random.default_rng(0).permutation(np.flatnonzero(labels >= 0))[:SILHOUETTE_ROWS]
    labels = labels[rows]
    if not 1 < len(np.unique(labels)) < len(labels):
        return np.nan
    points = clustering.coordinates(X[rows])
    if not np.isnan(points).any():
        return float(metrics.silhouette_score(points, labels))
    distances = metrics.pairwise.nan_euclidean_distances(points)
    distances[np.isnan(distances)] = np.nanmean(distances)
    np.fill_diagonal(distances, 0)
    return float(metrics.silhouette_score(distances, labels, metric="precomputed"))


def _covariance_model(estimator: Any) -> str | None:
    """The one of mclust's models that has the same parameters as the estimator's, if any has."""
    K, p = estimator.clustering_.pieces.means.shape
    words = estimator.results_.loc[estimator.best_index_, "model"].split()
    covariance = next((word for word in words if word in COVARIANCES), "VVV")
    is_same = count_parameters(covariance, K, p) == _count_parameters(estimator)
    return covariance if is_same else None


def _end_of_em(mixture: ParsimoniousMixture, points: Array, weights: Array) -> float:
    """The log-likelihood that the mixture is fitted to, or NaN if it cannot be fitted."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        try:
            return mixture.fit(points, sample_weight=weights).log_likelihood_
        except ValueError:  # There are gaps, or a cluster has become empty or singular.
            return np.nan


def _is_maximised(estimator: Any, X: Array, weights: Array, log_likelihood: float) -> bool:
    """Whether the model's log-likelihood on these rows was shown to be the maximum.

    Latent classes know the maximum that their fit reached. A Gaussian mixture must gain nothing
    when EM carries on from its clusters, or when EM begins again from mclust's start.
    """
    clustering = estimator.clustering_
    if clustering.items:
        return bool(abs(clustering.maximum - log_likelihood) < NEAR_MAXIMUM)
    covariance = _covariance_model(estimator)
    if covariance is None or np.isnan(log_likelihood):
        return False
    points = clustering.coordinates(X)
    labels = clustering.predict(X).clip(min=0)
    mixture = ParsimoniousMixture(
        estimator.n_clusters_, covariance, init=labels, tol=_TOLERANCE, max_iter=_STEPS
    )
    carried_on = _end_of_em(mixture, points, weights)
    if np.isnan(carried_on) or abs(carried_on - log_likelihood) > NEAR_MAXIMUM:
        return False
    begun_again = _end_of_em(mixture.set_params(init="hierarchical"), points, weights)
    return bool(np.isnan(begun_again) or begun_again < log_likelihood + NEAR_MAXIMUM)


def _measure(estimator: Any, description: Description, rows: Array) -> dict[str, Any]:
    clustering = estimator.clustering_
    labels = estimator.labels_
    K = estimator.n_clusters_
    X = description.X.to_numpy()[rows]
    weights = np.ones(len(rows)) if description.weights is None else description.weights[rows]
    log_likelihood = clustering.log_likelihood(X, weights)
    stretches = clustering.scaling.log_jacobian(clustering.preparation.apply(X))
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
        "silhouette": _silhouette(clustering, X, labels[rows]),
        "smallest": int(np.bincount(labels + 1, minlength=K + 1)[1:].min()),
        "smallest_share": sizes[1:].min() / sizes.sum(),
        "n_rows": len(rows),
        "space": clustering.space,
        "unscaled_log_likelihood": log_likelihood + stretches @ weights,
        "maximised": _is_maximised(estimator, X, weights, log_likelihood),
    }


def _rows_to_measure(readings: list[Any], description: Description) -> Array:
    """The rows that the description rests on; or all, if a likelihood was maximised on all."""
    if all(np.isnan(estimator.clustering_.maximum) for estimator in readings):
        return description.sample
    takes_part = readings[0].labels_ >= 0
    if description.weights is not None:
        takes_part &= description.weights > 0
    return np.flatnonzero(takes_part)


def _rest_of_range(auto: Any, known: Collection[int]) -> list[Any]:
    """A fit for each number of clusters that was asked for and tried, but is not yet `known`."""
    if auto.n_clusters is None:
        return []
    tried = auto.results_.loc[auto.results_["support"].notna(), "n_clusters"]
    fits = []
    for K in sorted(set(cluster_counts(auto.n_clusters)) & {1, *tried} - set(known)):
        # Every candidate with that many clusters may leave one of them empty.
        with suppress(ValueError):
            fit = auto.with_clusters(int(K))
            if fit.n_clusters_ == K:
                fits.append(fit)
    return fits


def table(readings: list[Any], description: Description) -> pd.DataFrame:
    """Measure some fitted estimators on the same rows. The first is the answer.

    If `AutoCluster` was given a range of numbers of clusters, the rest of that range follows.
    """
    answer = readings[0]
    if answer.clustering_.estimator == "AutoCluster":
        known = [estimator.n_clusters_ for estimator in readings]
        readings = [*readings, *_rest_of_range(answer, known)]
    rows = _rows_to_measure(readings, description)
    return pd.DataFrame([_measure(estimator, description, rows) for estimator in readings])
