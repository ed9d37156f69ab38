"""The view for counts or shares of one whole, such as the taxa of a sample.

Counts mostly measure the size of their sample, and standardised shares give the rarest and noisiest
parts as much say as the commonest. The square roots of the shares have neither fault.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile

import numpy as np
from scipy.stats import rankdata

from quadscore._support.checks import Array
from quadscore._support.words import listed
from quadscore.applied.assumptions import (
    NO_SHARES,
)
from quadscore.applied.auto.polls import FULL_SAY
from quadscore.applied.auto.views import Projection
from quadscore.applied.clustering import Clustering
from quadscore.applied.notes import Argument, Note
from quadscore.applied.preparation import Rows, Step
from quadscore.applied.preparation.checks import column_names
from quadscore.applied.preparation.columns import Columns
from quadscore.applied.preparation.guesses import (
    guess,
    many,
    n_exceptions,
    nearly_all,
)
from quadscore.applied.preparation.scaling import Scaling
from quadscore.applied.preparation.shares import Shares
from quadscore.applied.thresholds import DEPTH

NAME = "shares of the whole"
# Columns are shares if there are this many, and their total varies by at most this part of itself,
# which leaves room for rounding. One large column can steady a total too, so the columns must also
# make up for one another: the total has at most this part of the spread of unrelated ones.
FEWEST_SHARES = 3
STEADY_TOTAL = 0.01
MADE_UP = 1 / 3
# Columns of whole numbers may be counts if there are this many, if many rows have a value past the
# top of any rating scale, and if their total varies by at least this part of itself. Counts grow
# with their sample, so the typical column must have this rank correlation with the sum of the rest.
FEWEST_COUNTS = 6
HIGHEST_RATING = 20
UNEVEN_TOTAL = 0.25
GROW_TOGETHER = 0.1
# Columns with a steady total, or this many columns of counts, are almost surely parts of a whole,
# so their view has as much say as the usual three. A few columns may well count different things.
MANY_COUNTS = 15


def _usual_rows(values: Array) -> Array:
    """Return the complete rows that have a total, without the few whose totals are most extreme."""
    values = values[(values >= 0).all(axis=1) & values.any(axis=1)]
    order = np.argsort(values.sum(axis=1), kind="stable")
    n_trimmed = n_exceptions(len(values))
    return values[order[n_trimmed : len(order) - n_trimmed]]


def _has_steady_total(usual: Array) -> bool:
    totals = usual.sum(axis=1)
    spread_if_unrelated = np.sqrt(usual.var(axis=0).sum())
    return bool(totals.std() <= min(STEADY_TOTAL * totals.mean(), MADE_UP * spread_if_unrelated))


def _standard_ranks(values: Array) -> Array:
    ranks = rankdata(values, axis=0)
    return Scaling.of(ranks).apply(ranks)


def _are_counts(usual: Array) -> bool:
    """Return whether some columns look like the counts in samples of different sizes."""
    if usual.shape[1] < FEWEST_COUNTS or not nearly_all((usual % 1 == 0).all(axis=1)):
        return False
    totals = usual.sum(axis=1)
    if not many(usual.max(axis=1) > HIGHEST_RATING) or totals.std() < UNEVEN_TOTAL * totals.mean():
        return False
    # A rare part is nearly always zero, and so says little of the sample's size.
    commonest = np.argsort(-np.count_nonzero(usual, axis=0), kind="stable")[:MANY_COUNTS]
    parts = usual[:, commonest]
    rests = totals[:, None] - parts
    correlations = (_standard_ranks(parts) * _standard_ranks(rests)).mean(axis=0)
    return bool(np.median(correlations) >= GROW_TOGETHER)


def _are_parts(values: Array) -> bool:
    """Return whether some columns look like counts or shares of one whole."""
    is_complete = ~np.isnan(values).any(axis=1)
    if values.shape[1] < FEWEST_SHARES or is_complete.mean() < 0.5:
        return False
    if many(np.count_nonzero(values < 0, axis=1) > 0):
        return False
    usual = _usual_rows(values)
    return len(usual) > 1 and (_has_steady_total(usual) or _are_counts(usual))


def _total_column(values: Array) -> int | None:
    """Return the position of a column that holds the total of the others, if one does."""
    complete = values[~np.isnan(values).any(axis=1)]
    if not complete.size:
        return None
    largest = int(np.bincount(complete.argmax(axis=1)).argmax())
    stated = complete[:, largest]
    of_the_rest = complete.sum(axis=1) - stated
    agrees = np.abs(stated - of_the_rest) <= STEADY_TOTAL * np.abs(stated)
    return largest if nearly_all(agrees) else None


def _part_columns(rows: Rows) -> Array:
    """Return the positions of the table's columns that are parts of one whole. It may have none."""
    given = rows.table[rows.positions]
    is_part = np.fmax.reduce(given) > np.fmin.reduce(given)
    is_part[[*rows.legend.levels, *rows.legend.clocks]] = False
    columns = np.flatnonzero(is_part)
    total = _total_column(given[:, columns])
    if total is not None:
        columns = np.delete(columns, total)
    if NO_SHARES in rows.assumed or not _are_parts(given[:, columns]):
        return columns[:0]
    return columns


def _completed(roots: Array, rng: np.random.Generator) -> Array:
    """Give each row with gaps the missing shares of the complete row that is likest in the rest."""
    is_gap = np.isnan(roots)
    has_gaps = is_gap.any(axis=1)
    donors = roots[~has_gaps]
    completed = roots.copy()
    for i in np.flatnonzero(has_gaps):
        known = ~is_gap[i]
        lengths = np.linalg.norm(donors[:, known], axis=1)
        likeness = donors[:, known] @ roots[i, known] / lengths.clip(1e-12)
        donor = rng.choice(np.flatnonzero(likeness == likeness.max()))
        completed[i] = np.where(known, roots[i] * lengths[donor], donors[donor])
    return completed


def _prepared(rows: Rows) -> Rows | None:
    """Return the same rows as the roots of their shares, or None if they are not parts of a whole.

    The preparation starts again from the table, because the usual one would leave out a share that
    follows from the others, and could take zeros for values below a detection limit.
    """
    columns = _part_columns(rows)
    if not len(columns):
        return None
    given = rows.table[rows.positions]
    # The steps that chose the rows come first and change no column, so their notes still hold.
    row_steps = tuple(takewhile(lambda step: type(step) is Step, rows.preparation.steps))
    legend = replace(rows.legend, limits={})
    preparation = replace(rows.preparation, steps=row_steps, legend=legend)
    parts = replace(rows, preparation=preparation, X=given, widths={}, few=())
    parts = parts.after(Columns(columns)).after(Shares())
    return replace(parts, X=_completed(parts.X, rows.seeds.at("missing parts").generator()))


def view(rows: Rows) -> Projection | None:
    """Return the leading components of the roots of the shares, or None if there are no shares."""
    parts = _prepared(rows)
    if parts is None:
        return None
    n_parts = parts.X.shape[1]
    centring = replace(Scaling.identity(n_parts), centre=parts.X.mean(axis=0))
    # The roots lie on a sphere, and the last component would show only its curve.
    return Projection.principal(NAME, parts, centring, min(DEPTH, n_parts - 1))


def weight(shares: Projection) -> float:
    """Return the say that a view of shares has in the vote."""
    rows = shares.rows
    parts = rows.table[np.ix_(rows.positions, rows.preparation.sources)]
    is_sure = _has_steady_total(_usual_rows(parts)) or parts.shape[1] >= MANY_COUNTS
    return FULL_SAY if is_sure else 1.0


def notes(rows: Rows, clustering: Clustering) -> list[Note]:
    """Return a note on the guess that columns are parts of a whole, if their view had a vote."""
    columns = _part_columns(rows)
    every_name = column_names(clustering.names, clustering.n_features_in_)
    names = listed([every_name[j] for j in columns], 3)
    fact = f"{len(columns)} columns ({names}) were taken as parts of one whole"
    if clustering.shares is None:
        fact += " in one of the views that voted, though the model reported takes them as they are"
    else:
        fact += (
            ": the clusters were found in the square roots of each row's shares, so a row's total "
            "plays no part"
        )
    return [guess(fact, "if they are not", Argument("assume", NO_SHARES))]
