"""Clocks and angles. The circle is cut open where the rows are sparsest, so no group is parted."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.notes import Note
from quadscore.applied.preparation.steps import Rows, Step
from quadscore.applied.thresholds import CLOCK_SHARPNESS

_PLACES = 360  # at which a circle may be cut


@dataclass(frozen=True, eq=False)
class Clock(Step):
    """Lays one column's circle out from `start`, as a line whose middle is 0."""

    column: int
    period: float
    start: float

    def apply(self, X: Array) -> Array:
        X = X.copy()
        X[:, self.column] = (X[:, self.column] - self.start) % self.period - self.period / 2
        return X


def _sparsest(turns: Array) -> float:
    """Return the place, as a share of a full turn, where these shares are least dense."""
    places = np.rint(turns * _PLACES).astype(int) % _PLACES
    counts = np.bincount(places, minlength=_PLACES)
    cuts = np.arange(_PLACES) + 0.5
    angles = 2 * np.pi * (cuts[:, None] - np.arange(_PLACES)) / _PLACES
    densities = np.exp(CLOCK_SHARPNESS * np.cos(angles)) @ counts
    return float(cuts[densities.argmin()] / _PLACES)


def unroll(rows: Rows) -> Rows:
    """Cut each circle open where the rows are sparsest, and lay it out as a line."""
    for j, source in rows.among(rows.legend.clocks):
        period, _ = rows.legend.clocks[source]
        values = rows.X[~np.isnan(rows.X[:, j]), j]
        if np.ptp(values) > 1.001 * period:
            raise ValueError(
                f"column {rows.names[j]} runs from {values.min():g} to {values.max():g}, which is "
                f"more than its period of {period:g}; check the period, and any codes for gaps"
            )
        start = period * _sparsest(values / period % 1)
        cut = rows.legend.on_face(source, start) if source in rows.legend.faces else f"{start:.3g}"
        note = Note(
            "step",
            f"column {rows.names[j]} is a circle of {period:g}, which was cut open at {cut}, "
            "where the rows are sparsest",
        )
        legend = replace(rows.legend, clocks={**rows.legend.clocks, source: (period, start)})
        rows = rows.knowing(legend).after(Clock(j, period, start, notes=[note]))
    return rows
