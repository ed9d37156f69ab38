"""Agreement between two partitions, and distance-based indices of one. Higher is always better.

scikit-learn has most of these, but its checks take ten times as long as the arithmetic, and a study
asks for each of them 220,000 times.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.special import xlogy

from quadscore._support.interrupt import interruptibly, stop_flag


def _codes(labels: ArrayLike) -> NDArray[np.intp]:
    """Number the labels from 0, in order of first appearance."""
    labels = np.asarray(labels)
    if labels.ndim != 1 or len(labels) == 0:
        raise ValueError(f"labels must be a non-empty vector; got shape {labels.shape}")
    codes, _ = pd.factorize(labels, use_na_sentinel=False)
    return codes


def _contingency(a: ArrayLike, b: ArrayLike) -> NDArray[np.floating]:
    """Count the rows in each cluster of `a` (down) and each cluster of `b` (across)."""
    a = _codes(a)
    b = _codes(b)
    if len(a) != len(b):
        raise ValueError(f"the partitions have {len(a)} and {len(b)} labels")
    height = a.max() + 1
    width = b.max() + 1
    counts = np.bincount(a * width + b, minlength=height * width)
    return counts.reshape(height, width).astype(float)


def _ordered_pairs(sizes: NDArray[np.floating]) -> float:
    """The number of ordered pairs of rows that share a group, for groups of these sizes."""
    return (sizes * (sizes - 1)).sum()


def adjusted_rand(a: ArrayLike, b: ArrayLike) -> float:
    """Compute the adjusted Rand index (ARI), which counts the pairs of rows that both join.

    Parameters
    ----------
    a, b : array-like of shape (n,)
        Two labellings of the same rows. The names of the labels do not matter.

    Returns
    -------
    float
        1 for equal partitions, and about 0 for unrelated ones. It can be negative.

    Examples
    --------
    >>> from quadscore import metrics
    >>> metrics.adjusted_rand([0, 0, 1, 1], ["b", "b", "a", "a"])
    1.0
    """
    table = _contingency(a, b)
    joined_by_both = _ordered_pairs(table)
    joined_by_a = _ordered_pairs(table.sum(axis=1))
    joined_by_b = _ordered_pairs(table.sum(axis=0))
    if joined_by_both == joined_by_a == joined_by_b:
        return 1.0
    by_chance = joined_by_a * joined_by_b / _ordered_pairs(table.sum())
    at_most = (joined_by_a + joined_by_b) / 2
    return float((joined_by_both - by_chance) / (at_most - by_chance))


def negative_vi(a: ArrayLike, b: ArrayLike) -> float:
    """Compute minus the variation of information, which is what each leaves unknown of the other.

    Parameters
    ----------
    a, b : array-like of shape (n,)
        Two labellings of the same rows.

    Returns
    -------
    float
        0 for equal partitions, and otherwise a negative number of bits.
    """
    table = _contingency(a, b)
    a_given_b = table / table.sum(axis=0)
    b_given_a = table / table.sum(axis=1, keepdims=True)
    nats = xlogy(table, a_given_b) + xlogy(table, b_given_a)
    return float(nats.sum() / table.sum() / np.log(2))


def agreement(a: ArrayLike, b: ArrayLike) -> float:
    """Compute the share of rows on which two partitions agree, once their labels are matched.

    Parameters
    ----------
    a, b : array-like of shape (n,)
        Two labellings of the same rows.

    Returns
    -------
    float
        The share of rows, under the best one-to-one matching of the labels.

    Examples
    --------
    >>> from quadscore import metrics
    >>> metrics.agreement([0, 0, 1, 1], [1, 1, 0, 1])
    0.75
    """
    table = _contingency(a, b)
    matched_cells = linear_sum_assignment(table, maximize=True)
    return float(table[matched_cells].sum() / table.sum())


def _centred_with_codes(
    X: ArrayLike, labels: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.intp], int]:
    """Return the centred rows, their clusters numbered from 0, and the number of clusters."""
    X = np.asarray(X, dtype=float)
    codes = _codes(labels)
    if X.ndim != 2 or len(X) != len(codes):
        raise ValueError(f"X has shape {X.shape}, but there are {len(codes)} labels")
    return X - X.mean(axis=0), codes, int(codes.max()) + 1


def _cluster_means(X: NDArray[np.float64], codes: NDArray[np.intp]) -> NDArray[np.float64]:
    """Return the mean of each cluster, in an array of shape (K, p)."""
    sizes = np.bincount(codes)
    return np.stack([np.bincount(codes, weights=column) / sizes for column in X.T], axis=1)


def calinski_harabasz(X: ArrayLike, labels: ArrayLike) -> float:
    """Compute the Calinski-Harabasz index (CH), the variance between clusters over that within.

    Parameters
    ----------
    X : array-like of shape (n, p)
        The rows.
    labels : array-like of shape (n,)
        Each row's cluster.

    Returns
    -------
    float
        The ratio of the two sums of squares, each per degree of freedom. It is NaN for one
        cluster, or if nothing varies within the clusters.
    """
    X, codes, K = _centred_with_codes(X, labels)
    sizes = np.bincount(codes)
    means = _cluster_means(X, codes)
    between = sizes @ (means**2).sum(axis=1)
    within = ((X - means[codes]) ** 2).sum()
    if K == 1 or not within > 0:
        return np.nan
    return float(between * (len(X) - K) / (within * (K - 1)))


def negative_davies_bouldin(X: ArrayLike, labels: ArrayLike) -> float:
    """Compute minus the Davies-Bouldin index (DB), so that higher is better.

    A cluster's radius is the mean distance of its rows from its centre. Two clusters are as alike
    as the sum of their radii over the distance between their centres. The index is the mean, over
    the clusters, of the likeness to the most alike of the others.

    Parameters
    ----------
    X : array-like of shape (n, p)
        The rows.
    labels : array-like of shape (n,)
        Each row's cluster.

    Returns
    -------
    float
        0 or less. It is NaN for one cluster, or if two clusters have the same centre.
    """
    X, codes, K = _centred_with_codes(X, labels)
    means = _cluster_means(X, codes)
    gaps = cdist(means, means)
    np.fill_diagonal(gaps, np.inf)
    if K == 1 or not gaps.all():
        return np.nan
    distances = np.linalg.norm(X - means[codes], axis=1)
    radii = np.bincount(codes, weights=distances) / np.bincount(codes)
    likeness = (radii[:, None] + radii) / gaps
    return float(-likeness.max(axis=1).mean())


def average_silhouette(X: ArrayLike, labels: ArrayLike) -> float:
    """Compute the average silhouette width (ASW), on Euclidean distances.

    The time grows with the square of the number of rows, and the memory only in proportion to it.

    Parameters
    ----------
    X : array-like of shape (n, p)
        The rows.
    labels : array-like of shape (n,)
        Each row's cluster.

    Returns
    -------
    float
        A number from -1 to 1, which is high if rows are nearer to their own cluster than to the
        next one. It is NaN for one cluster.
    """
    # Only this index is too slow in NumPy, so the others do not wait for Numba.
    from quadscore._kernels import partitions
    from quadscore._kernels.layout import padded

    X, codes, K = _centred_with_codes(X, labels)
    if K == 1:
        return np.nan
    widths = np.empty(len(X))
    # The time grows with the square of the rows, and Ctrl-C must not wait for it.
    interruptibly(lambda: partitions.silhouette(padded(X), codes, K, widths), stop_flag())
    return float(widths.mean())
