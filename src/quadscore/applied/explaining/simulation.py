"""P-values by simulation, for tables in which some cell expects too few rows for the usual law."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.stats import random_table

from quadscore._support.checks import Array

DRAWS = 1999  # so the least p-value that they can give is 0.0005
_ENOUGH_HITS = 100  # after which a p-value is known to a tenth of itself
# SciPy's sampler needs memory for each counted row, and hangs or crashes past about 2^31 of them.
_MOST_EXACT = 1_000_000
_TIE = 1 - 1e-9  # Rounding must not tell equal statistics apart.


def expected_counts(counts: Array) -> Array:
    """Return the counts that no link would give, for a table or a stack of them."""
    by_cluster = counts.sum(axis=-1, keepdims=True, dtype=float)
    by_level = counts.sum(axis=-2, keepdims=True, dtype=float)
    return by_cluster * by_level / by_cluster.sum(axis=-2, keepdims=True)


def contributions(counts: Array) -> Array:
    """Return each cell's part of Pearson's chi-squared. An empty row or column adds nothing."""
    expected = expected_counts(counts)
    return (counts - expected) ** 2 / np.where(expected > 0, expected, 1)


def chi_squared(counts: Array) -> Array:
    """Return Pearson's statistic, for a table or a stack of them."""
    return contributions(counts).sum(axis=(-2, -1))


def _unlinked_tables(counts: Array) -> Array:
    """Draw tables with these margins. For huge counts, the levels' totals are only expected."""
    rng = np.random.default_rng(0)
    by_cluster = counts.sum(axis=1)
    by_level = counts.sum(axis=0)
    if counts.sum() <= _MOST_EXACT:
        return random_table(by_cluster, by_level).rvs(DRAWS, random_state=rng)
    # The last level takes what rounding leaves, so it must be the commonest.
    shares = np.sort(by_level) / by_level.sum()
    return rng.multinomial(by_cluster, shares, (DRAWS, len(by_cluster)))


def among_tables(counts: Array) -> float:
    """The share of random tables like this one of whole numbers with as large a chi-squared."""
    is_as_large = chi_squared(_unlinked_tables(counts)) >= chi_squared(counts) * _TIE
    return (1 + is_as_large.sum()) / (1 + DRAWS)


def among_shuffles(statistic: Callable[[Array], float], column: Array) -> float:
    """The share of shuffles of a column with as large a statistic.

    It stops as soon as that share is plainly large, as in Besag and Clifford's sequential test.
    """
    rng = np.random.default_rng(0)
    observed = statistic(column)
    hits = 0
    for n_draws in range(1, DRAWS + 1):
        hits += statistic(rng.permutation(column)) >= observed * _TIE
        if hits == _ENOUGH_HITS:
            return hits / n_draws
    return (1 + hits) / (1 + DRAWS)
