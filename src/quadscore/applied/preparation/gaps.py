"""Missing values. For the fits they are drawn at random, and never filled with a mean."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quadscore._support.checks import Array
from quadscore._support.words import counted
from quadscore.applied.notes import Note
from quadscore.applied.preparation.checks import named_columns
from quadscore.applied.preparation.guesses import (
    guess,
)
from quadscore.applied.preparation.steps import Rows, Step
from quadscore.applied.preparation.ties import Ties
from quadscore.applied.thresholds import COMMON_ROWS, MOSTLY_GAPS, NEAR_MEAN


@dataclass(frozen=True, eq=False)
class Fillers(Step):
    """Takes one value in each column as missing; NaN for a column that has no such value."""

    values: Array

    def apply(self, X: Array) -> Array:
        return X if np.isnan(self.values).all() else np.where(self.values == X, np.nan, X)


def filled_in_mean(column: Array) -> float:
    """Return the value that someone has put in this column's gaps if it is the mean, or NaN."""
    column = column[~np.isnan(column)]
    mean = _repeated_mean(column)
    if np.isnan(mean) and len(column) > COMMON_ROWS:
        # One wild cell may have moved the mean since the gaps were filled.
        mean = _repeated_mean(np.delete(column, np.abs(column - column.mean()).argmax()))
    return mean


def _repeated_mean(column: Array) -> float:
    """Return a value that is repeated at the mean, and is unlike the column's others; or NaN."""
    values, counts = np.unique(column, return_counts=True)
    i = np.abs(values - column.mean()).argmin()
    if not 0 < i < len(values) - 1 or counts[i] < COMMON_ROWS:
        return np.nan
    others = column[column != values[i]]
    if abs(values[i] - others.mean()) > NEAR_MEAN * others.std():
        return np.nan

    # An ordinary value may lie at the mean too. A filled-in one falls between two of the steps that
    # the other values take.
    ties = Ties.of(column)
    steps = np.diff(np.delete(values, i))
    if ties.heavy and steps[i - 1] < 1.5 * steps.min():
        return float(values[i])

    # Or else it stands out. Round numbers are often commoner than their neighbours, so it must also
    # be far commoner than any other value but a floor or a cap.
    beats_neighbours = counts[i] >= COMMON_ROWS * max(counts[i - 1], counts[i + 1])
    beats_others = counts[i] > 2 * np.delete(counts, [0, i, -1]).max(initial=0)
    if beats_neighbours and beats_others and not ties.few:
        return float(values[i])
    return np.nan


def unfill_means(rows: Rows) -> Rows:
    """Take a mean that someone has filled in as missing."""
    values = np.array([filled_in_mean(column) for column in rows.X.T])
    for j, _ in rows.among(rows.legend.literal):
        values[j] = np.nan
    filled = ~np.isnan(values)
    if not filled.any():
        return rows
    note = guess(
        f"gaps in {named_columns(rows.names, filled)} seem to have been filled with the mean, "
        "which makes false clusters, so that value was taken as missing",
        "if it is real",
        rows.argument("literal", rows.preparation.sources[filled]),
    )
    return rows.after(Fillers(values, notes=[note]))


def fill(rows: Rows, complete: Callable[[Rows], Array]) -> Rows:
    """Leave out the rows that are mostly gaps, and have `complete` draw the gaps of the rest."""
    missing = np.isnan(rows.X)
    if not missing.any():
        return rows
    shares = missing.mean(axis=1)
    kept = rows.take(shares < max(MOSTLY_GAPS, np.median(shares)) + 1e-9)
    every_column_varies = (np.fmax.reduce(kept.X) > np.fmin.reduce(kept.X)).all()
    n_left_out = len(rows.X) - len(kept.X)
    if every_column_varies and n_left_out:
        fact = f"the fits left out {counted(n_left_out, 'row')} with mostly gaps"
        rows = kept.noting(Note("step", fact))
    note = Note(
        "step",
        f"{missing.mean():.1%} of the values are missing: for the fits that need complete rows "
        "they were drawn at random from what the rest of the row suggests, and each row is "
        "labelled from the values that it has, which assumes that gaps are unrelated to the values",
        "if a gap is a value below a detection limit, write it as <2.4, say",
    )
    return rows.noting(note, X=complete(rows))
