"""Rows that lie so far out that they would decide the choice alone."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from quadscore._support.checks import Array
from quadscore._support.words import counted, listed
from quadscore.applied.notes import Argument, Message, Note
from quadscore.applied.preparation.checks import marked
from quadscore.applied.preparation.steps import Rows
from quadscore.applied.thresholds import LONELY
from quadscore.engine.outliers import gross_outliers
from quadscore.thresholds import SMALLEST_GROUP


def lone_rows(X: Array) -> Array:
    """Say of each row whether it has too few rows near it to make a group with."""
    if len(X) < 4 * SMALLEST_GROUP or X.shape[1] == 0:
        return np.zeros(len(X), dtype=bool)
    low, high = np.quantile(X, [0.05, 0.95], axis=0)
    spread = np.clip(X, low, high).std(axis=0)
    Z = (X - np.median(X, axis=0)) / np.where(spread > 0, spread, 1.0)
    distances, neighbours = KDTree(Z).query(Z, SMALLEST_GROUP)
    reach = distances[:, -1]
    usual_reach = np.quantile(reach, 0.75)
    neighbours_reach = reach[neighbours].min(axis=1)
    return reach > LONELY * np.maximum(usual_reach, neighbours_reach)


def set_aside_gross(rows: Rows, keep: bool) -> Rows:
    """Name the gross outliers, and leave them out unless told to `keep` them, or they are many."""
    far_cells = gross_outliers(rows.X)
    far_rows = far_cells.any(axis=1)
    if not far_rows.any():
        return rows
    aside = rows.positions[far_rows]
    row_names = listed([rows.index[i] for i in aside])
    column_names = marked(rows.names, far_cells.any(axis=0))
    finding = f"gross outlier in row {row_names} (column {column_names})"
    if keep or len(aside) > len(rows.X) // 4:
        fact = f"{finding}: it can decide the choice alone"
        return rows.noting(Note("doubt", fact, "correct it, or take logs"))
    note = Note(
        "step",
        f"{finding}: labelled, but left out of the fits and scores, which it would decide alone",
        Message("check it, or keep it in with ", Argument("outliers", "keep")),
    )
    return rows.take(~far_rows).noting(note, aside=aside)


def drop_lone(rows: Rows) -> Rows:
    """Leave out the lone rows, unless a column would then be constant."""
    kept = rows.take(~lone_rows(rows.X))
    n_lone = len(rows.X) - len(kept.X)
    if not n_lone or not np.ptp(kept.X, axis=0).all():
        return rows
    fact = f"the fits left out {counted(n_lone, 'lone row')}, with no others near"
    return kept.noting(Note("step", fact))
