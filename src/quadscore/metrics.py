"""Agreement between partitions, and distance-based indices of one. Higher is better for all."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import linear_sum_assignment
from scipy.special import xlogy

from quadscore._kernels import partitions
from quadscore._kernels.layout import padded

# scikit-learn has most of these, but its checks take ten times as long as the arithmetic, and
# a study asks for each of them 220,000 times.


def _codes(labels: ArrayLike) -> NDArray[np.intp]:
    labels = np.asarray(labels)
    if labels.ndim != 1 or len(labels) == 0:
        raise ValueError(f"labels must be a non-empty vector; got shape {labels.shape}")
    return pd.factorize(labels, use_na_sentinel=False)[0]


def _contingency(a: ArrayLike, b: ArrayLike) -> NDArray[np.floating]:
    a, b = _codes(a), _codes(b)
    if len(a) != len(b):
        raise ValueError(f"the partitions have {len(a)} and {len(b)} labels")
    rows, columns = a.max() + 1, b.max() + 1
    return np.bincount(a * columns + b, minlength=rows * columns).reshape(rows, columns) * 1.0


def adjusted_rand(a: ArrayLike, b: ArrayLike) -> float:
    """The adjusted Rand index (ARI): 1 for equal partitions, about 0 for unrelated ones."""
    table = _contingency(a, b)
    both, in_a, in_b, every = (
        (counts * (counts - 1)).sum() for counts in (table, table.sum(1), table.sum(0), table.sum())
    )
    if both == in_a == in_b:
        return 1.0
    chance = in_a * in_b / every
    return float((both - chance) / ((in_a + in_b) / 2 - chance))


def negative_vi(a: ArrayLike, b: ArrayLike) -> float:
    """Minus the variation of information, in bits: 0 for equal partitions."""
    table = _contingency(a, b)
    nats = xlogy(table, table / table.sum(0)) + xlogy(table, table / table.sum(1, keepdims=True))
    return float(nats.sum() / table.sum() / np.log(2))


def agreement(a: ArrayLike, b: ArrayLike) -> float:
    """The share of rows on which two partitions agree, under the best matching of labels."""
    table = _contingency(a, b)
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / table.sum())


def _clusters(X: ArrayLike, labels: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.intp], int]:
    X, codes = np.asarray(X, dtype=float), _codes(labels)
    if X.ndim != 2 or len(X) != len(codes):
        raise ValueError(f"X has shape {X.shape}, but there are {len(codes)} labels")
    return X - X.mean(axis=0), codes, int(codes.max()) + 1


def calinski_harabasz(X: ArrayLike, labels: ArrayLike) -> float:
    """CH: between over within sum of squares, each per degree of freedom. NaN for one cluster."""
    X, codes, K = _clusters(X, labels)
    sizes = np.bincount(codes)
    means = np.stack([np.bincount(codes, column) / sizes for column in X.T], axis=1)
    between, within = sizes @ (means**2).sum(axis=1), ((X - means[codes]) ** 2).sum()
    return float(between * (len(X) - K) / (within * (K - 1))) if K > 1 and within > 0 else np.nan


def average_silhouette(X: ArrayLike, labels: ArrayLike) -> float:
    """ASW, on Euclidean distances, in O(n) memory. NaN for one cluster."""
    X, codes, K = _clusters(X, labels)
    if K == 1:
        return np.nan
    widths = np.empty(len(X))
    partitions.silhouette(padded(X), codes, K, widths)
    return float(widths.mean())
