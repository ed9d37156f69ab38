"""What `ClusterSelector` says about its choice."""

from __future__ import annotations

import numpy as np

from quadscore._support.checks import Array
from quadscore._support.words import listed
from quadscore.applied.preparation import Rows
from quadscore.applied.preparation.checks import marked
from quadscore.applied.preparation.ties import flat_clusters
from quadscore.records import Records

# With fewer rows than this for each cluster and column, a winner of the bootstrap score often has
# too many clusters. The chapter "Where the method works, and where it breaks" measures that.
ROWS_PER_CLUSTER_COLUMN = 3
# A winner at the top of the range is a sign of overfitting in itself, so it is doubted up to here.
WIDE_ROWS = 10
# A note on skew needs this much of it, and this many standard errors.
SKEWNESS = 0.5
SKEW_ERRORS = 4
_SKEW_ROWS = 20_000
# These are the criteria that score the rows of the fit, each with its twin that does not.
_OUT_OF_BAG_TWINS = {"BQH": "OQH", "BQS": "OQS"}


def _skewed(X: Array, labels: Array) -> Array:
    """Mark the columns in which the rows lean one way, each measured within its own cluster."""
    step = 1 + len(X) // _SKEW_ROWS
    X = X[::step]
    labels = labels[::step]
    cubes = np.zeros(X.shape)
    for cluster in np.unique(labels[labels >= 0]):
        is_member = labels == cluster
        deviations = X[is_member] - X[is_member].mean(axis=0)
        sd = deviations.std(axis=0)
        cubes[is_member] = (deviations / np.where(sd > 0, sd, 1.0)) ** 3
    standard_error = np.sqrt(6 / len(X))
    return np.abs(cubes.mean(axis=0)) > max(SKEWNESS, SKEW_ERRORS * standard_error)


def on_search(rows: Rows, records: Records, K: int, found: int) -> list[str]:
    """Notes on the fits behind a winner that had K clusters, and ended with `found`."""
    notes = []
    largest_K = max(candidate.n_clusters or 0 for candidate in records.candidates)
    if rows.distinct and rows.distinct < largest_K:
        notes.append(f"the data has only {rows.distinct} distinct rows, so no larger K was tried")
    if records.n_samples < len(rows.X):
        notes.append(
            f"the candidates raced on a random subsample of {records.n_samples:,} of the "
            f"{len(rows.X):,} rows, and the scores are that subsample's; the winner was then "
            "fitted to all rows"
        )
    if found > K:
        notes.append(
            f"the winner had K = {K}, and then gained {found - K} more for well separated groups "
            "that are too rare to be found in the subsample"
        )
    return notes


def _on_top_of_range(criterion: str, K: int, shape: tuple[int, ...], has_ties: bool) -> str:
    """The note for a winner with the most clusters that were tried, and its likeliest cause."""
    n_rows, n_columns = shape
    opening = f"the winner has K = {K}, the top of the range tried"
    if has_ties:
        return f"{opening}, probably because of tied values or repeated rows"
    if criterion in _OUT_OF_BAG_TWINS and n_rows < WIDE_ROWS * n_columns * K:
        return (
            f"{opening}, perhaps because {criterion} overfits clusters with so few rows to a "
            f"column; compare with {_OUT_OF_BAG_TWINS[criterion]} before you widen the range"
        )
    return f"{opening}; widen the range (n_clusters, or --clusters)"


def is_crowded(K: int, n_rows: int, n_columns: int) -> bool:
    """Tell whether a split into K clusters has too few rows for the bootstrap score to judge it."""
    return K > 1 and n_rows < ROWS_PER_CLUSTER_COLUMN * K * n_columns


def _on_few_rows(criterion: str, K: int, shape: tuple[int, ...]) -> list[str]:
    n_rows, n_columns = shape
    if criterion not in _OUT_OF_BAG_TWINS or not is_crowded(K, n_rows, n_columns):
        return []
    return [
        f"with {n_rows} rows for {K} clusters in {n_columns} columns, {criterion} may have chosen "
        f"too many clusters, as most of the rows that it scores were in the fit; compare with ICL "
        f"and {_OUT_OF_BAG_TWINS[criterion]}"
    ]


def on_choice(
    rows: Rows, labels: Array, criterion: str, K: int, tried: tuple[int, int]
) -> list[str]:
    """Notes on a winner with K clusters and these labels. `tried` holds the least and most K."""
    X = rows.preparation.apply(rows.table)
    n_found = len(np.unique(labels[labels >= 0]))
    # This has a row for each cluster, and marks the columns in which it sits on one value.
    is_flat = flat_clusters(X, labels)
    is_flat[:, [*rows.widths, *rows.drawn]] = False
    flat_columns = is_flat.any(axis=0)

    notes = []
    fewest, most = tried
    if fewest < K == most:
        has_ties = bool(rows.repeated or is_flat.any() or n_found < K)
        notes.append(_on_top_of_range(criterion, K, X.shape, has_ties))
    if n_found < K:
        notes.append(
            f"{K - n_found} of the winner's {K} clusters lie between tied values and hold no row, "
            "so they are dropped"
        )
    notes += _on_few_rows(criterion, K, X.shape)
    if is_flat.any():
        clusters = np.flatnonzero(is_flat.any(axis=1)).tolist()
        notes.append(
            f"cluster {listed(clusters)} has a single value in column "
            f"{marked(rows.names, flat_columns)}, or nearly, which inflates the score; if that "
            "value is a code or a floor, leave those rows or columns out"
        )
    is_skewed = _skewed(X[rows.positions], labels[rows.positions]) & ~flat_columns
    is_skewed[[*rows.few, *rows.drawn]] = False
    if K > 1 and is_skewed.any():
        notes.append(
            f"column {marked(rows.names, is_skewed)} is skewed within the clusters, and the score "
            "may cut a skewed group into pieces; take logs, or use AutoCluster "
            "(`quadscore cluster`)"
        )
    return notes
