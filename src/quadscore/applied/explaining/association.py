"""How strongly the clusters go with one other column: an effect size from 0 to 1, and a test."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc
from scipy.stats import random_table

from quadscore._support.checks import Array

CRAMERS_V = "Cramér's V"
RANK_ETA = "η on ranks"
_ENOUGH = 5  # the expected count that each cell needs, for the chi-squared law to hold
_RANDOM_TABLES = 1999  # so the least p-value that they can give is 0.0005


class Association(NamedTuple):
    """An effect size and its test. They are NaN if the column or the clusters do not vary."""

    measure: str
    effect: float = np.nan
    statistic: float = np.nan  # Pearson's chi-squared, or Kruskal and Wallis's H
    dof: float = np.nan
    p_value: float = np.nan


def as_counts(weights: Array) -> Array:
    """Scale survey weights to add up to the number of rows that they are worth (Kish's).

    Whole numbers count rows already, so they stay.
    """
    if (weights % 1 == 0).all():
        return weights
    return weights * weights.sum() / (weights @ weights)


def _chi_squared(counts: Array, expected: Array) -> Array:
    return ((counts - expected) ** 2 / expected).sum(axis=(-2, -1))


def _expected(counts: Array) -> Array:
    return np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()


def _without_empty(counts: Array) -> Array:
    return counts[counts.any(axis=1)][:, counts.any(axis=0)]


def _simulated_p_value(counts: Array) -> float:
    """The share of random tables with these margins whose chi-squared is at least as large."""
    counts = _without_empty(np.rint(counts).astype(int))
    if min(counts.shape) < 2:
        return 1.0
    expected = _expected(counts)
    law = random_table(counts.sum(axis=1), counts.sum(axis=0))
    tables = law.rvs(_RANDOM_TABLES, random_state=np.random.default_rng(0))
    at_least = _chi_squared(tables, expected) >= _chi_squared(counts, expected) * (1 - 1e-9)
    return (1 + at_least.sum()) / (1 + _RANDOM_TABLES)


def with_category(counts: Array) -> Association:
    """Measure the link in a table that counts the rows of each cluster with each level.

    The effect is Cramér's V with Bergsma's correction, which takes off what chance alone gives.
    Without it, a column with many levels would seem to go with any clusters.
    """
    counts = _without_empty(counts)
    n = counts.sum()
    if min(counts.shape) < 2 or n <= max(counts.shape):
        return Association(CRAMERS_V)
    expected = _expected(counts)
    statistic = float(_chi_squared(counts, expected))
    free = np.subtract(counts.shape, 1)
    dof = free.prod()
    beyond_chance = max(statistic / n - dof / (n - 1), 0)
    most_possible = (free - free**2 / (n - 1)).min()
    effect = min(np.sqrt(beyond_chance / most_possible), 1.0)
    is_sparse = expected.min() < _ENOUGH
    p_value = _simulated_p_value(counts) if is_sparse else chdtrc(dof, statistic)
    return Association(CRAMERS_V, effect, statistic, dof, p_value)


def with_numbers(values: Array, labels: Array, counts: Array) -> Association:
    """Measure the link between the clusters and a numeric column, by the ranks of its values.

    The effect is the square root of the share of the ranks' variance that lies between the
    clusters, less what chance alone gives. The test is Kruskal and Wallis's. Each row stands for
    its entry in `counts`.
    """
    distinct, places = np.unique(values, return_inverse=True)
    labels, clusters = pd.factorize(labels)
    n = counts.sum()
    dof = len(clusters) - 1
    if len(distinct) < 2 or dof < 1 or n <= len(clusters):
        return Association(RANK_ETA)
    tied = np.bincount(places, counts)
    centred_ranks = (tied.cumsum() - tied / 2 - n / 2)[places]
    sums = np.bincount(labels, counts * centred_ranks)
    between = (sums**2 / np.bincount(labels, counts)).sum()
    statistic = (n - 1) * between / (counts @ centred_ranks**2)
    effect = np.sqrt(np.clip((statistic - dof) / (n - 1 - dof), 0, 1))
    return Association(RANK_ETA, effect, statistic, dof, chdtrc(dof, statistic))
