"""Items: the categories and yes-or-no columns, which `AutoCluster` leaves to latent classes."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.preparation.columns import Columns
from quadscore.applied.preparation.steps import Rows

# A table with no declared category needs this many yes-or-no columns to be a questionnaire, since
# latent classes cannot be identified from fewer.
FEWEST_ITEMS = 3


@dataclass(frozen=True, eq=False)
class WithoutItems(Columns):
    """Keeps the numeric columns. `item_columns` has the positions in the table of the others."""

    item_columns: Array = field(kw_only=True)


def _has_two_values(column: Array) -> bool:
    return len(np.unique(column[~np.isnan(column)])) == 2


def _find_items(rows: Rows) -> Array:
    """Return whether each column of the rows is an item.

    Every category is one. So is every column with two values, if there are categories or if such
    columns make up half of the table. A few flags among many measurements stay numbers.
    """
    sources = rows.preparation.sources
    is_category = np.isin(sources, list(rows.legend.levels))
    is_measured = np.isin(sources, [*rows.legend.clocks, *rows.legend.limits])
    is_binary = np.array([_has_two_values(column) for column in rows.X.T]) & ~is_measured
    if is_category.any() or is_binary.sum() >= max(FEWEST_ITEMS, len(sources) / 2):
        return is_category | is_binary
    return is_category


def set_apart(rows: Rows) -> Rows:
    """Take the items out of the columns that Gaussian models see. That may leave no column."""
    is_item = _find_items(rows)
    if not is_item.any():
        return rows
    sources = rows.preparation.sources
    return rows.after(WithoutItems(np.flatnonzero(~is_item), item_columns=sources[is_item]))


def item_columns(rows: Rows) -> Array:
    """Return the positions in the table of the columns that `set_apart` took out."""
    for step in rows.preparation.steps:
        if isinstance(step, WithoutItems):
            return step.item_columns
    return np.arange(0)
