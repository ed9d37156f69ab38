"""The view for counts or shares of one whole, such as the taxa of a sample.

Counts mostly measure the size of their sample, and standardised shares give the rarest and noisiest
parts as much say as the commonest. The square roots of the shares have neither fault.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.auto.views import Projection
from quadscore.applied.clustering import Clustering
from quadscore.applied.notes import Note
from quadscore.applied.preparation import Rows, Step
from quadscore.applied.preparation.columns import Columns
from quadscore.applied.preparation.scaling import Scaling
from quadscore.applied.preparation.shares import Shares
from quadscore.applied.thresholds import DEPTH

NAME = "shares of the whole"
# Columns are shares if there are this many, and their total varies by at most this part of itself,
# which leaves room for rounding.
FEWEST_SHARES = 3
STEADY_TOTAL = 0.01
# Columns of whole numbers may be counts if there are this many, if some value is past the top of
# any rating scale, and if their total varies by at least this part of itself.
FEWEST_COUNTS = 6
HIGHEST_RATING = 20
UNEVEN_TOTAL = 0.25
# Columns with a steady total, or this many columns of counts, are almost surely parts of a whole,
# so their view has as much say as the usual three. A few columns may well count different things.
MANY_COUNTS = 15
WEIGHT_IF_SURE = 3.0


def _variation(values: Array) -> float:
    """Return the spread of the totals over their mean, among complete rows that are not zero."""
    totals = values.sum(axis=1)
    totals = totals[totals > 0]
    return float(totals.std() / totals.mean())


def _are_parts(values: Array) -> bool:
    """Return whether some columns look like counts or shares of one whole."""
    n_columns = values.shape[1]
    complete = values[~np.isnan(values).any(axis=1)]
    if n_columns < FEWEST_SHARES or len(complete) < len(values) / 2 or (values < 0).any():
        return False
    if not complete.any():
        return False
    variation = _variation(complete)
    if variation <= STEADY_TOTAL:
        return True
    are_counts = (complete % 1 == 0).all() and complete.max() > HIGHEST_RATING
    return bool(are_counts and n_columns >= FEWEST_COUNTS and variation >= UNEVEN_TOTAL)


def _prepared(rows: Rows) -> Rows | None:
    """Return the same rows as the roots of their shares, or None if they are not parts of a whole.

    The preparation starts again from the table, because the usual one would leave out a share that
    follows from the others, and could take zeros for values below a detection limit.
    """
    given = rows.table[rows.positions]
    is_part = np.fmax.reduce(given) > np.fmin.reduce(given)
    is_part[[*rows.legend.levels, *rows.legend.clocks]] = False
    if not _are_parts(given[:, is_part]):
        return None
    # The steps that chose the rows come first and change no column, so their notes still hold.
    row_steps = tuple(takewhile(lambda step: type(step) is Step, rows.preparation.steps))
    legend = replace(rows.legend, limits={})
    preparation = replace(rows.preparation, steps=row_steps, legend=legend)
    parts = replace(rows, preparation=preparation, X=given, widths={}, few=())
    parts = parts.after(Columns(np.flatnonzero(is_part))).after(Shares())
    filled = np.where(np.isnan(parts.X), np.nanmean(parts.X, axis=0), parts.X)
    return replace(parts, X=filled)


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
    is_sure = _variation(parts) <= STEADY_TOTAL or parts.shape[1] >= MANY_COUNTS
    return WEIGHT_IF_SURE if is_sure else 1.0


def notes(clustering: Clustering) -> list[Note]:
    """Return a note on an answer that comes from this view."""
    if clustering.shares is None:
        return []
    fact = (
        f"the {len(clustering.shares)} columns were taken as parts of one whole: the clusters were "
        "found in the square roots of each row's shares, so a row's total plays no part"
    )
    return [Note("step", fact)]
