"""Columns in very different units: the selector standardises them if asked, or else says so."""

from __future__ import annotations

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.notes import AUTO_CLUSTER, Argument, Message, Note
from quadscore.applied.preparation.scaling import Scaling
from quadscore.applied.preparation.steps import Rows
from quadscore.applied.thresholds import SCALE_RATIO
from quadscore.engine.outliers import gross_outliers

_SAMPLE_ROWS = 50_000  # enough to compare the spreads of a long table's columns


def _bulk(rows: Rows) -> Array:
    """Return the table with NaN for each gross outlier, which would swamp its column's spread."""
    X = rows.everyone()[rows.pool]
    far = gross_outliers(X)
    return np.where(far, np.nan, X) if far.any() else X


def standardize(rows: Rows) -> Rows:
    """Give each column a mean of 0 and a variance of 1, gross outliers aside."""
    scaling = Scaling.of(_bulk(rows), ddof=1)
    return rows.noting(X=scaling.apply(rows.X), scaling=scaling)


def name_dominant(rows: Rows) -> Rows:
    """Note a column whose spread dwarfs another's."""
    stride = 1 + len(rows.table) // _SAMPLE_ROWS
    spread = np.nanstd(_bulk(rows)[::stride], axis=0)
    names = rows.names
    if not spread.max() > SCALE_RATIO * spread.min() > 0:
        return rows
    fact = (
        f"the scale of column {names[spread.argmax()]} is {spread.max() / spread.min():,.0f} times "
        f"that of {names[spread.argmin()]}, so it dominates k-means and the eigen-ratio models"
    )
    advice = Message(
        "if the units are arbitrary, use ",
        Argument("standardize", True),
        ", or else ",
        AUTO_CLUSTER,
    )
    return rows.noting(Note("doubt", fact, advice))
