"""Long tables: fits and races on a subsample, and from their winner to a fit of every row."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from quadscore import criteria
from quadscore._support.checks import Array
from quadscore.candidates import OutsideFit
from quadscore.engine import racing
from quadscore.engine.outliers import gross_outliers
from quadscore.engine.passes import FullFits, Schedule
from quadscore.engine.rare import with_rare_groups
from quadscore.records import Records
from quadscore.resampling import Seeds
from quadscore.thresholds import (
    FEW_ROWS,
    FIRST_ROUND,
    GROWTH,
    RACE_ROWS,
    RACE_ROWS_PER_COLUMN,
    STAGES,
)

SEED_KEY = "long table"


def sizes(n: int, p: int) -> list[int]:
    """The numbers of rows to try in turn. A subsample is worth it only if it halves the rows."""
    first = max(RACE_ROWS, RACE_ROWS_PER_COLUMN * p)
    counts = set()
    for stage in range(STAGES):
        size = first * GROWTH**stage
        counts.add(size if 2 * size <= n else n)
    return sorted(counts)


def subsample(X: Array, size: int, seeds: Seeds) -> Array:
    """The positions of about `size` rows. A larger subsample holds a smaller one."""
    if size == len(X):
        return np.arange(size)
    rows = seeds.at(SEED_KEY).some_rows(len(X), size)
    # A tiny group may have left a single row here, which would now be an outlier.
    is_outlier = gross_outliers(X[rows]).any(axis=1)
    return rows[~is_outlier]


def _values(criterion: criteria.Criterion, records: Records, rule: criteria.Rule) -> Array:
    return criterion.reduce(criterion.eligible_terms(records), rule)


def _is_settled(
    best: int, chooser: criteria.Criterion, records: Records, rule: criteria.Rule
) -> bool:
    """Whether all that finished have the winner's K, and each of its clusters has enough rows."""
    finishers = chooser.finished(records) & np.isfinite(_values(chooser, records, rule))
    Ks = records.n_clusters
    _, cluster_sizes = np.unique(records.labels[best], return_counts=True)
    return bool((Ks[finishers] == Ks[best]).all() and cluster_sizes.min() >= FEW_ROWS)


def _next_entrants(
    best: int, rivals: Sequence[criteria.Criterion], records: Records, rule: criteria.Rule
) -> Array:
    """Mark the candidates that go on to a larger subsample."""
    Ks = records.n_clusters
    # More rows favour richer models, so all those near the winner's K get another try.
    entrants = (Ks == Ks[best]) | (Ks == Ks[best] + 1)
    for rival in rivals:
        survived_first_round = records.trials[rival.scheme].ran.sum(axis=0) > FIRST_ROUND
        entrants |= survived_first_round
        values = _values(rival, records, rule)
        for K in np.unique(Ks[np.isfinite(values)]):
            best_at_K = np.nanargmax(np.where(Ks == K, values, np.nan))
            entrants[best_at_K] = True
    return entrants


def race(
    X: Array,
    evaluate: Callable[[Array, Schedule], tuple[Records, FullFits]],
    rivals: Sequence[criteria.Criterion],
    rule: criteria.Rule,
    priorities: Array,
    seeds: Seeds,
) -> tuple[Records, FullFits, Array]:
    """Race on a subsample, which grows while the result is in doubt.

    `evaluate` makes one pass over some rows. The first of the `rivals` chooses. Returns the last
    pass's records and fits, and the positions of its rows.
    """
    chooser = rivals[0]
    if chooser.scheme == "full":
        # A criterion such as BIC depends on the number of rows, so it needs them all.
        sizes_to_try = [len(X)]
    else:
        sizes_to_try = sizes(*X.shape)
    entrants = None
    for size in sizes_to_try:
        rows = subsample(X, size, seeds)
        schedule = partial(racing.race, rivals, rule, priorities, entrants=entrants)
        records, fits = evaluate(X if size == len(X) else X[rows], schedule)
        best = racing.winner(chooser, records, rule, priorities)
        if best is None:
            continue
        if _is_settled(best, chooser, records, rule):
            break
        entrants = _next_entrants(best, rivals, records, rule)
    return records, fits, rows


def fit_to_all(fit: Any, X: Array, Ks: Collection[int], seeds: Seeds) -> Any:
    """Carry a fit to a subsample on to all the rows. Rare groups may raise its K, within `Ks`."""
    if isinstance(fit, OutsideFit):
        # The clusterer keeps the seeds that it already has.
        return OutsideFit(fit.estimator, X, seeds)
    start = with_rare_groups(fit, X, Ks, seeds)
    return clone(fit).set_params(n_clusters=start.n_clusters).fit_from(start, X)
