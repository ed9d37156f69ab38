"""The paper's two algorithms, for any scikit-learn clusterer, in plain NumPy.

This is the whole method. `select` gives the same numbers for many candidates at once, and faster.
Only a model of the package's own that has random starts may differ, as it gets other starts there.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quadscore._support.checks import check_count, check_margin, check_share
from quadscore._support.clusterers import fit_labels, is_clusterer, seeded
from quadscore.resampling import MAX_INVALID, BootstrapSplit, FoldSplit, Seeds
from quadscore.scores import ClusterParams, Floats, _as_matrix, smooth_score

Score = Callable[[Floats, ClusterParams], float]


def bootstrap_score(
    X: ArrayLike,
    clusterer: Any,
    n_resamples: int = 100,
    *,
    alpha: float = 0.05,
    score: Score = smooth_score,
    random_state: Any = 0,
) -> float:
    """Give a clusterer its bootstrap lower bound, BQS, by the paper's Algorithm 2.

    The clusterer is refitted to each bootstrap sample, and its clusters are scored on all the rows.
    The bound is the basic one: twice the mean of those scores, less their upper quantile.

    Parameters
    ----------
    X : array-like of shape (n, p)
        The rows.
    clusterer : estimator
        Any scikit-learn clusterer. It is cloned, and gets a seed if it has none.
    n_resamples : int, default=100
        The number of bootstrap samples.
    alpha : float, default=0.05
        The bootstrap interval covers 1 - alpha.
    score : callable, default=smooth_score
        A function of rows and `ClusterParams`. With `hard_score`, the result is BQH.
    random_state : int, Generator, RandomState or None, default=0
        The seed. `select` draws the same samples from the same whole number.

    Returns
    -------
    float
        The bound, for which higher is better. It is minus infinity if the fit to all the rows has
        a singular cluster, or if a quarter of the refits fail or have one.

    Examples
    --------
    >>> from sklearn.cluster import KMeans
    >>> from quadscore import bootstrap_score, datasets
    >>> X, _ = datasets.t52d(200, random_state=0)
    >>> max(range(2, 8), key=lambda K: bootstrap_score(X, KMeans(K, n_init=3), n_resamples=20))
    5
    """
    _check_clusterer(clusterer)
    X = _as_matrix(X)
    check_count("n_resamples", n_resamples, 2)
    check_share("alpha", alpha)
    seeds = Seeds.from_state(random_state)
    if _clusters(X, clusterer, seeds) is None:
        return -np.inf

    scores = []
    for index, (drawn, _) in enumerate(BootstrapSplit(n_resamples, seeds.seed).split(X)):
        params = _refit(X[drawn], clusterer, seeds.at("fit", "bootstrap", index))
        if params is not None:
            scores.append(score(X, params))
    if _fails_too_often(scores, n_resamples):
        return -np.inf
    return float(2 * np.mean(scores) - np.quantile(scores, 1 - alpha / 2))


def cross_validated_score(
    X: ArrayLike,
    clusterer: Any,
    n_folds: int = 10,
    *,
    delta: float = 1.96,
    score: Score = smooth_score,
    random_state: Any = 0,
) -> float:
    """Give a clusterer its cross-validated lower bound, CVQS, by the paper's Algorithm 1.

    The clusterer is refitted without each fold in turn, and its clusters are scored on that fold.

    Parameters
    ----------
    X : array-like of shape (n, p)
        The rows.
    clusterer : estimator
        Any scikit-learn clusterer. It is cloned, and gets a seed if it has none.
    n_folds : int, default=10
        The number of folds.
    delta : float, default=1.96
        The bound is the mean over the folds, less this many standard errors.
    score : callable, default=smooth_score
        A function of rows and `ClusterParams`. With `hard_score`, the result is CVQH.
    random_state : int, Generator, RandomState or None, default=0
        The seed. `select` makes the same folds from the same whole number.

    Returns
    -------
    float
        The bound, for which higher is better. It is minus infinity if the fit to all the rows has
        a singular cluster, or if a quarter of the refits fail or have one.

    Examples
    --------
    >>> from sklearn.cluster import KMeans
    >>> from quadscore import cross_validated_score, datasets
    >>> X, _ = datasets.load_iris()
    >>> cross_validated_score(X, KMeans(3)) > cross_validated_score(X, KMeans(1))
    True
    """
    _check_clusterer(clusterer)
    X = _as_matrix(X)
    check_count("n_folds", n_folds, 2, len(X))
    check_margin("delta", delta)
    seeds = Seeds.from_state(random_state)
    if _clusters(X, clusterer, seeds) is None:
        return -np.inf

    scores = []
    for index, (kept, held_out) in enumerate(FoldSplit(n_folds, seeds.seed).split(X)):
        params = _refit(X[kept], clusterer, seeds.at("fit", "fold", index))
        if params is not None:
            scores.append(score(X[held_out], params))
    if _fails_too_often(scores, n_folds):
        return -np.inf
    standard_error = np.std(scores, ddof=1) / np.sqrt(len(scores))
    return float(np.mean(scores) - delta * standard_error)


def _check_clusterer(clusterer: Any) -> None:
    if not is_clusterer(clusterer):
        raise ValueError(
            "the second argument must be an instance of a scikit-learn clusterer, such as "
            f"KMeans(3); got one of type {type(clusterer).__name__}"
        )


def _clusters(X: Floats, clusterer: Any, seeds: Seeds) -> ClusterParams | None:
    """Fit a clusterer, and describe its clusters. The result is None if one is singular."""
    fitted = seeded(clusterer, seeds.at("other").generator())
    labels = fit_labels(fitted, X)
    # The paper scores a mixture by its own parameters, which the package's models offer.
    if isinstance(getattr(fitted, "params_", None), ClusterParams):
        return fitted.params_
    try:
        return ClusterParams.from_labels(X, labels)
    except ValueError:
        return None


def _refit(resample: Floats, clusterer: Any, seeds: Seeds) -> ClusterParams | None:
    """Do as `_clusters` does. An error counts against the clusterer, since it fitted all rows."""
    try:
        return _clusters(resample, clusterer, seeds)
    except ValueError:
        return None


def _fails_too_often(scores: list[float], n_refits: int) -> bool:
    n_failures = n_refits - len(scores)
    return n_failures >= MAX_INVALID * n_refits
