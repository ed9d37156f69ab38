"""The single subsample on which `AutoCluster` searches a long table."""

from __future__ import annotations

from quadscore.applied.notes import Note
from quadscore.applied.preparation import Rows
from quadscore.engine.subsampling import SEED_KEY
from quadscore.thresholds import RARE_ROWS


def at_most(rows: Rows, most: int) -> Rows:
    """A step of preparation, for an estimator that works on a single subsample.

    It keeps a larger one in `spare`, in which to look for rare groups.
    """
    n_rows = len(rows.X)
    if n_rows <= most:
        return rows
    seeds = rows.seeds.at(SEED_KEY)
    fact = (
        f"the clusters were found on a random subsample of {most:,} of the {n_rows:,} rows, and "
        "then every row was labelled"
    )
    spare = rows.positions[seeds.some_rows(n_rows, RARE_ROWS)]
    return rows.take(seeds.some_rows(n_rows, most)).noting(Note("step", fact), spare=spare)
