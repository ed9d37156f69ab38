"""How strongly the clusters go with one other column: an effect size from 0 to 1, and a test.

Survey weights are used in two ways. For the effect, the clusters keep their shares of the weight.
For the test, each cluster counts for the rows that it is worth, since thirty heavy rows tell no
more of their cluster than thirty light ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from quadscore._support.checks import Array
from quadscore.applied.explaining import simulation

CRAMERS_V = "Cramér's V"
RANK_ETA = "η on ranks"
_ENOUGH = 5  # the expected count that each cell needs, for the chi-squared law to hold
_MOST_SHUFFLED = 20_000  # rows; past this, shuffles take seconds, and random tables stand in
_MOST_COUNTED = 2.0**53  # past this, a float no longer counts by ones


class Association(NamedTuple):
    """An effect size and its test. They are NaN if the column or the clusters do not vary."""

    measure: str
    effect: float = np.nan
    statistic: float = np.nan  # Pearson's chi-squared, or Kruskal and Wallis's H
    dof: float = np.nan
    p_value: float = np.nan


def are_from_a_survey(weights: Array) -> bool:
    """Tell survey weights, which reach a description with a mean of 1, from counts of rows."""
    return bool((weights % 1 != 0).any() or weights.sum() > _MOST_COUNTED)


def _worth(weights: Array) -> Array:
    """Scale survey weights to add up to the number of rows that they are worth (Kish's)."""
    relative = weights / weights.max()
    return relative * relative.sum() / (relative @ relative)


def _worth_by_cluster(weights: Array, labels: Array) -> Array:
    worth = np.empty(len(weights))
    for k in np.unique(labels):
        worth[labels == k] = _worth(weights[labels == k])
    return worth


def _table(places: Array, labels: Array, counts: Array) -> Array:
    """Add up the counts for each cluster and level."""
    n_clusters = labels.max() + 1
    n_levels = places.max() + 1
    totals = np.bincount(labels * n_levels + places, counts, n_clusters * n_levels)
    return totals.reshape(n_clusters, n_levels)


def _without_empty(table: Array) -> Array:
    return table[table.any(axis=1)][:, table.any(axis=0)]


def _is_sparse(table: Array) -> bool:
    return bool(simulation.expected_counts(table).min() < _ENOUGH)


def _p_value(table: Array, dof: int) -> float:
    if not _is_sparse(table):
        return chdtrc(dof, simulation.chi_squared(table))
    whole = _without_empty(np.rint(table).astype(np.int64))
    if min(whole.shape) < 2:
        return 1.0
    return simulation.among_tables(whole)


def _cramers_v(table: Array, dof: int) -> float:
    """Cramér's V with Bergsma's correction, which takes off what chance alone gives.

    Without it, a column with many levels would seem to go with any clusters.
    """
    n = table.sum()
    free = np.subtract(table.shape, 1)
    beyond_chance = max(simulation.chi_squared(table) / n - dof / (n - 1), 0)
    most_possible = (free - free**2 / (n - 1)).min()
    return min(np.sqrt(beyond_chance / most_possible), 1.0)


def _survey_table(places: Array, labels: Array, worth: Array) -> Array:
    """The table to test. It shrinks if heavy rows have rare levels, by Rao and Scott's factor."""
    shares = np.bincount(places, worth) / worth.sum()
    shares_of_squares = np.bincount(places, worth**2) / (worth @ worth)
    variances = shares_of_squares * (1 - 2 * shares) + shares**2
    inflation = (variances / shares).sum() / (len(shares) - 1)
    return _table(places, labels, worth) / max(inflation, 1)


def with_category(places: Array, labels: Array, weights: Array, is_survey: bool) -> Association:
    """Measure the link between the clusters and a category, given each row's level as a number.

    The effect is Cramér's V, and the test is Pearson's. Each row stands for its entry in `weights`,
    unless those are survey weights.
    """
    levels, places = np.unique(places, return_inverse=True)
    clusters, labels = np.unique(labels, return_inverse=True)
    if len(levels) < 2 or len(clusters) < 2:
        return Association(CRAMERS_V)
    table = _table(places, labels, _worth(weights) if is_survey else weights)
    if table.sum() <= max(table.shape):
        return Association(CRAMERS_V)
    dof = (len(levels) - 1) * (len(clusters) - 1)
    effect = _cramers_v(table, dof)

    if is_survey:
        worth = _worth_by_cluster(weights, labels)
        table = _survey_table(places, labels, worth)

    def statistic_of(shuffled: Array) -> float:
        return float(simulation.chi_squared(_survey_table(shuffled, labels, worth)))

    # Random tables hold whole rows, so they miss how much a rare level owes to one heavy row.
    if is_survey and _is_sparse(table) and len(places) <= _MOST_SHUFFLED:
        p_value = simulation.among_shuffles(statistic_of, places)
    else:
        p_value = _p_value(table, dof)
    return Association(CRAMERS_V, effect, float(simulation.chi_squared(table)), dof, p_value)


def _centred_ranks(places: Array, counts: Array) -> Array:
    tied = np.bincount(places, counts)
    return (tied.cumsum() - tied / 2 - counts.sum() / 2)[places]


def _kruskal_wallis(ranks: Array, labels: Array, counts: Array) -> float:
    sums = np.bincount(labels, counts * ranks)
    between = (sums**2 / np.bincount(labels, counts)).sum()
    return (counts.sum() - 1) * between / (counts @ ranks**2)


def with_numbers(values: Array, labels: Array, weights: Array, is_survey: bool) -> Association:
    """Measure the link between the clusters and a numeric column, by the ranks of its values.

    The effect is the square root of the share of the ranks' variance that lies between the
    clusters, less what chance alone gives. The test is Kruskal and Wallis's. Each row stands for
    its entry in `weights`, unless those are survey weights.
    """
    distinct, places = np.unique(values, return_inverse=True)
    labels, clusters = pd.factorize(labels)
    dof = len(clusters) - 1
    if len(distinct) < 2 or dof < 1:
        return Association(RANK_ETA)
    counts = _worth(weights) if is_survey else weights
    n = counts.sum()
    if n <= len(clusters):
        return Association(RANK_ETA)
    statistic = _kruskal_wallis(_centred_ranks(places, counts), labels, counts)
    effect = np.sqrt(np.clip((statistic - dof) / (n - 1 - dof), 0, 1))

    if is_survey:
        worth = _worth_by_cluster(weights, labels)
        ranks = _centred_ranks(places, worth)
        # A cluster's mean rank varies more if the heavy rows have extreme values.
        inflation = np.average(ranks**2, weights=worth**2) / np.average(ranks**2, weights=worth)
        statistic = _kruskal_wallis(ranks, labels, worth) / max(inflation, 1)
    return Association(RANK_ETA, effect, statistic, dof, chdtrc(dof, statistic))
