"""What `ClusterSelector` says about its choice."""

from __future__ import annotations

import numpy as np

from quadscore._support.checks import Array
from quadscore._support.words import listed
from quadscore.applied.notes import AUTO_CLUSTER, Argument, Message, Note
from quadscore.applied.preparation import Rows
from quadscore.applied.preparation.checks import marked
from quadscore.applied.preparation.ties import flat_clusters
from quadscore.criteria.bounds import ROWS_PER_CLUSTER_COLUMN as ROWS_PER_CLUSTER_COLUMN  # released
from quadscore.criteria.bounds import is_crowded
from quadscore.records import Records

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


def on_search(rows: Rows, records: Records, K: int, found: int) -> list[Note]:
    """Notes on the fits behind a winner that had K clusters, and ended with `found`."""
    notes = []
    largest_K = max(candidate.n_clusters or 0 for candidate in records.candidates)
    if rows.distinct and rows.distinct < largest_K:
        fact = f"the data has only {rows.distinct} distinct rows, so no larger K was tried"
        notes.append(Note("result", fact))
    if records.n_samples < len(rows.X):
        fact = (
            f"the candidates raced on a random subsample of {records.n_samples:,} of the "
            f"{len(rows.X):,} rows, and the scores are that subsample's; the winner was then "
            "fitted to all rows"
        )
        notes.append(Note("step", fact))
    if found > K:
        fact = (
            f"the winner had K = {K}, and then gained {found - K} more for well separated groups "
            "that are too rare to be found in the subsample"
        )
        notes.append(Note("step", fact))
    return notes


def on_race(doubts: list[str]) -> list[Note]:
    """Notes from the doubts of a race, each of which ends in a semicolon and its advice."""
    return [Note("doubt", *doubt.rsplit("; ", 1)) for doubt in doubts]


def _on_top_of_range(criterion: str, K: int, shape: tuple[int, ...], has_ties: bool) -> Note:
    """The note for a winner with the most clusters that were tried, and its likeliest cause."""
    n_rows, n_columns = shape
    opening = f"the winner has K = {K}, the top of the range tried"
    if has_ties:
        fact = f"{opening}, probably because of tied values or repeated rows"
        return Note("doubt", fact, "look at those first")
    if criterion in _OUT_OF_BAG_TWINS and n_rows < WIDE_ROWS * n_columns * K:
        return Note(
            "doubt",
            f"{opening}, perhaps because {criterion} overfits clusters with so few rows to a "
            "column",
            f"compare with {_OUT_OF_BAG_TWINS[criterion]} before you widen the range",
        )
    return Note("doubt", opening, Message("widen the range, with ", Argument("n_clusters")))


def _on_few_rows(criterion: str, K: int, shape: tuple[int, ...]) -> list[Note]:
    n_rows, n_columns = shape
    if criterion not in _OUT_OF_BAG_TWINS or not is_crowded(K, n_rows, n_columns):
        return []
    fact = (
        f"with {n_rows} rows for {K} clusters in {n_columns} columns, {criterion} may have chosen "
        "too many clusters, as most of the rows that it scores were in the fit"
    )
    return [Note("doubt", fact, f"compare with ICL and {_OUT_OF_BAG_TWINS[criterion]}")]


def on_choice(
    rows: Rows, labels: Array, criterion: str, K: int, tried: tuple[int, int]
) -> list[Note]:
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
        fact = (
            f"{K - n_found} of the winner's {K} clusters lie between tied values and hold no row, "
            "so they are dropped"
        )
        notes.append(Note("result", fact))
    notes += _on_few_rows(criterion, K, X.shape)
    if is_flat.any():
        clusters = np.flatnonzero(is_flat.any(axis=1)).tolist()
        fact = (
            f"cluster {listed(clusters)} has a single value in column "
            f"{marked(rows.names, flat_columns)}, or nearly, which inflates the score"
        )
        advice = "if that value is a code or a floor, leave those rows or columns out"
        notes.append(Note("doubt", fact, advice))
    is_skewed = _skewed(X[rows.positions], labels[rows.positions]) & ~flat_columns
    is_skewed[[*rows.few, *rows.drawn]] = False
    if K > 1 and is_skewed.any():
        fact = (
            f"column {marked(rows.names, is_skewed)} is skewed within the clusters, and the score "
            "may cut a skewed group into pieces"
        )
        notes.append(Note("doubt", fact, Message("take logs, or use ", AUTO_CLUSTER)))
    return notes
