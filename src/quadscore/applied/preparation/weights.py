"""Row weights. The search sees a draw of the rows, in which a heavier row is likelier."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from sklearn.utils.validation import check_array

from quadscore._support.checks import Array
from quadscore._support.words import listed
from quadscore.applied.assumptions import (
    COUNTS,
    SURVEY_WEIGHTS,
)
from quadscore.applied.notes import Argument, Message, Note
from quadscore.applied.preparation.guesses import (
    guess,
    many,
    nearly_all,
)
from quadscore.applied.preparation.repeats import distinct_rows, is_roomy, log_places
from quadscore.applied.preparation.steps import Rows
from quadscore.applied.thresholds import COUNTED_ROWS, SURE_WEIGHT
from quadscore.thresholds import LEAST_ROWS

_LARGEST_TOTAL = 2.0**53  # past this, a float no longer counts by ones


def _refuse_rows(bad: Array, fault: str, index: Any) -> None:
    if not bad.any():
        return
    rows = np.flatnonzero(bad) if index is None else index[bad]
    raise ValueError(
        f"the weight is {fault} in row {listed(rows.tolist())}; correct it, or make it 0 to leave "
        "the row out"
    )


def checked_weights(given: Any, n: int, index: Any = None) -> Any:
    """Return the weights of n rows as floats, or None for none. An error names the bad rows."""
    if given is None:
        return None
    weights = np.asarray(given)
    if weights.ndim:
        weights = check_array(
            given, dtype=float, ensure_2d=False, ensure_all_finite=False, input_name="sample_weight"
        )
    if weights.shape != (n,):
        raise ValueError(f"sample_weight needs one number for each of the {n:,} rows")
    _refuse_rows(~np.isfinite(weights), "missing or infinite", index)
    _refuse_rows(weights < 0, "negative", index)
    _refuse_rows(weights > np.finfo(float).max / n, "too large to add up", index)
    if not weights.any():
        raise ValueError("the weights are all zero, which leaves no row")
    return weights.copy()


def _lists_each_row_once(X: Array) -> bool:
    """Say whether X is a table of frequencies: it has many of the possible rows, each just once."""
    first, _ = distinct_rows(X)
    is_first = np.zeros(len(X), dtype=bool)
    is_first[first] = True
    return nearly_all(is_first) and bool(log_places(X) <= np.log(2 * len(first)))


def are_counts(X: Array, weights: Array, assumed: Collection[str] = ()) -> bool:
    """Say whether the weights of the rows X count how often each was seen, unless that is assumed.

    Counts are whole numbers. Many rows were seen just once, or else X is a table of frequencies.
    """
    if COUNTS in assumed or SURVEY_WEIGHTS in assumed:
        return COUNTS in assumed
    positive = weights[weights > 0]
    if not nearly_all(positive % 1 == 0):
        return False
    is_once = positive == 1
    # A tiny table cannot have many such rows, so there one must do.
    has_ones = is_once.any() if len(positive) < LEAST_ROWS else many(is_once)
    return bool(has_ones) or _lists_each_row_once(X)


def kind_note(X: Array, weights: Array, assumed: Collection[str]) -> Note:
    """Say which kind the weights were taken for and, if that was a guess, how to overrule it."""
    if are_counts(X, weights, assumed):
        fact = f"the weights were taken to count rows, {weights.sum():,.0f} in all"
        doubt = "if they are survey weights"
        other = SURVEY_WEIGHTS
    else:
        fact = "the weights were taken as survey weights, of which only the ratios matter"
        doubt = "if they count rows"
        other = COUNTS
    if COUNTS in assumed or SURVEY_WEIGHTS in assumed:
        return Note("step", fact)
    return guess(fact, doubt, Argument("assume", other))


def as_sizes(X: Array, weights: Array, assumed: Collection[str] = ()) -> Array:
    """Return the number of rows for which each row of X stands.

    Counts stay as they are. Survey weights are scaled to add up to the rows that have any.
    """
    if not are_counts(X, weights, assumed):
        return weights / weights[weights > 0].mean()
    if weights.sum() > _LARGEST_TOTAL:
        raise ValueError(
            f"the weights are counts that add up to {weights.sum():.3g}, and sizes past "
            f"{_LARGEST_TOTAL:.0e} cannot be counted; check the largest weight, "
            f"{weights.max():.3g}, or take them as survey weights"
        )
    return weights


def _systematic_draw(chances: Array, order: Array, start: float) -> Array:
    """Return positions of rows, each about as often as its chance, by even steps from `start`."""
    marks = np.cumsum(chances[order]) + start
    copies = np.zeros(len(chances), dtype=int)
    copies[order] = np.diff(np.floor(marks), prepend=0)
    return np.repeat(np.arange(len(chances)), copies)


def _survey_chances(weights: Array) -> Array:
    """Return chances of at most 1, which add up to about Kish's effective number of rows."""
    relative = weights / weights.max()
    weighted_mean = relative @ relative / relative.sum()
    sure = min(weighted_mean, np.quantile(relative, SURE_WEIGHT))
    return np.minimum(relative / sure, 1)


def _may_repeat(distinct: Array, drawn: Array, total: float) -> bool:
    """Say whether a draw that repeats rows by their counts would do for the fits.

    `distinct` holds the table's different rows, and `drawn` those that the draw has met.
    """
    too_few = 2 * distinct.shape[1] + 2
    if len(distinct) <= too_few:  # no row can be spared
        return True
    if len(drawn) <= too_few:  # a few heavy counts have crowded out the rest
        return False
    # Copies would pass for a cluster, unless the values are so coarse that chance explains them.
    return bool(log_places(distinct) <= np.log(total)) and not is_roomy(drawn)


def _drawn_rows(X: Array, weights: Array, counts: bool, start: float) -> Array:
    """Return the positions of the rows to fit. The draw does not depend on the order of X."""
    first, which = distinct_rows(X)
    order = np.lexsort((weights, which))
    if counts:
        shrinkage = min(1, max(COUNTED_ROWS, len(X)) / weights.sum())
        repeated = _systematic_draw(weights * shrinkage, order, start)
        met = first[np.unique(which[repeated])]
        if _may_repeat(X[first], X[met], weights.sum()):
            return repeated
    return _systematic_draw(_survey_chances(weights), order, start)


def _heavy_row_notes(rows: Rows, weights: Array, kept: Array) -> list[Note]:
    """Name a row that outweighs all the others, unless it is a common cell in a table of counts."""
    heaviest = weights.argmax()
    if weights[heaviest] <= weights.sum() / 2 or np.count_nonzero(kept == heaviest) > 1:
        return []
    fact = (
        f"row {rows.index[heaviest]} has a weight of {weights[heaviest]:g}, more than all other "
        "rows together, so it alone decides the sizes and medians"
    )
    return [Note("doubt", fact, Message("check that entry of ", Argument("sample_weight")))]


def draw(rows: Rows) -> Rows:
    """Keep each row with a chance in proportion to its weight. This must be the first draw.

    A row is repeated only if the weights are counts, and equal rows are to be expected.
    """
    weights = rows.weights
    if weights is None:
        return rows
    sizes = as_sizes(rows.X, weights, rows.assumed)
    counts = are_counts(rows.X, weights, rows.assumed)
    live = np.flatnonzero(weights)
    start = rows.seeds.at("weights").generator().random()
    kept = live[_drawn_rows(rows.X[live], weights[live], counts, start)]

    notes = [kind_note(rows.X, weights, rows.assumed)]
    n_rows = weights.sum() if counts else len(live)
    if len(kept) != n_rows:
        fact = f"for the search, {len(kept):,} rows were drawn by their weights"
        notes.append(Note("step", fact))
    notes += _heavy_row_notes(rows, weights, kept)
    return rows.take(kept).noting(*notes, pool=kept, weights=sizes)
