"""Tied values. A cluster of equal values has no variance, so it would beat every real one."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from quadscore._support.checks import Array
from quadscore._support.words import listed
from quadscore.applied.notes import Argument, Message, Note
from quadscore.applied.preparation.checks import named_columns
from quadscore.applied.preparation.steps import Rows
from quadscore.applied.thresholds import (
    COARSE_LEVELS,
    CODE_GAP,
    COMMON_ROWS,
    FEW_VALUES,
    FLAT_SHARE,
    SPIKE_RATIO,
    SPIKE_SHARE,
    TIED_ROWS,
)
from quadscore.resampling import Seeds

_GLANCE = 1000  # rows that show whether a long column needs sorting
_CLUSTER_ROWS = 5000  # rows that show whether a large cluster sits on one value


@dataclass(frozen=True)
class Ties:
    """How widely one column's values are to be spread.

    Most are spread over `step`. A spike is a value that is far commoner than its neighbours, such
    as the zero of an amount, and each of the `spikes` is spread over its entry in `widths`.
    """

    step: float
    spikes: Array
    widths: Array
    heavy: bool  # whether it has spikes, or many rows to a value
    few: bool  # whether, besides, it has only a few values

    @classmethod
    def of(cls, column: Array) -> Ties:
        """Measure the ties of one column, which may have gaps."""
        column = column[~np.isnan(column)]
        values, counts = np.unique(column, return_counts=True)
        heavy = 1 < len(values) <= len(column) / TIED_ROWS
        few = heavy and len(values) <= FEW_VALUES
        no_spikes = values[:0]
        if len(values) < 2 or counts.max() == 1:
            return cls(0.0, no_spikes, no_spikes, heavy, few)

        step = _usual_step(values, counts)
        if few:
            return cls(_step_between_codes(values, counts, step), no_spikes, no_spikes, heavy, few)

        spikes = _spikes(values, counts)
        widths = np.array([max(_room(column, spike), step) for spike in spikes])
        return cls(step, spikes, widths, heavy or len(spikes) > 0, few)

    @property
    def widest(self) -> float:
        """The widest range over which any value is spread."""
        return float(self.widths.max(initial=self.step))

    def width(self, column: Array) -> Array:
        """Return the range over which each cell is spread."""
        widths = np.full(len(column), self.step)
        for spike, width in zip(self.spikes, self.widths, strict=True):
            widths[column == spike] = width
        return widths


def _usual_step(values: Array, counts: Array) -> float:
    """Return the lower quartile of the gaps between a column's sorted values."""
    # Gaps between common values count most, so one filled-in mean does not shrink the step.
    weights = np.minimum(counts[1:], counts[:-1])
    return float(np.quantile(np.diff(values), 0.25, weights=weights, method="inverted_cdf"))


def _step_between_codes(values: Array, counts: Array, step: float) -> float:
    """Widen the step to reach any common value that stands apart from the others, as codes do."""
    gaps = np.diff(values)
    to_nearest = np.minimum(np.r_[np.inf, gaps], np.r_[gaps, np.inf])
    is_code = (to_nearest > CODE_GAP * step) & (counts >= COMMON_ROWS)
    return float(to_nearest[is_code].max(initial=step))


def _spikes(values: Array, counts: Array) -> Array:
    """Return the values that are common, and far commoner than the values on either side."""
    beside = np.maximum(np.r_[0, counts[:-1]], np.r_[counts[1:], 0])
    common = max(SPIKE_SHARE * counts.sum(), COMMON_ROWS)
    return values[counts >= np.maximum(SPIKE_RATIO * beside, common)]


def _room(column: Array, spike: float) -> float:
    """Return the range that a spike's rows would cover, were they as dense as the rows near it."""
    others = column[column != spike]
    n_spike = len(column) - len(others)
    # At most half of the others are taken, since their tail would exaggerate the range.
    n_nearest = max(min(n_spike, len(others) // 2), 2)
    nearest = others[np.argsort(np.abs(others - spike))[:n_nearest]]
    return float(np.ptp(nearest) * max(n_spike / len(nearest), 1.0) ** 0.5)


def spread(X: Array, ties: dict[int, Ties], seeds: Seeds) -> Array:
    """Return X with the values of these columns moved at random, each within its width."""
    widths = np.zeros(X.shape)
    for j, column_ties in ties.items():
        widths[:, j] = column_ties.width(X[:, j])
    return X + widths * seeds.at("ties").generator().uniform(-0.5, 0.5, X.shape)


def flat_clusters(X: Array, labels: Array) -> Array:
    """Say, for each cluster of several rows and each column, whether it sits on one value."""
    sizes = np.bincount(labels[labels >= 0])
    flat = np.zeros((len(sizes), X.shape[1]), dtype=bool)
    for k in np.flatnonzero(sizes >= COMMON_ROWS):
        stride = 1 + sizes[k] // _CLUSTER_ROWS
        members = X[np.flatnonzero(labels == k)[::stride]]
        at_median = members == np.median(members, axis=0)
        flat[k] = at_median.mean(axis=0) >= FLAT_SHARE
    return flat


def flat_columns(rows: Rows, labels: Array) -> set[int]:
    """Return the columns in which a cluster sits on one value. `labels` are the whole table's."""
    flat = flat_clusters(rows.everyone()[rows.positions], labels[rows.positions])
    return set(np.flatnonzero(flat.any(axis=0)).tolist()) - set(rows.drawn)


def _harmful_ties(X: Array, flat: Collection[int]) -> dict[int, Ties]:
    """Return the ties of the columns that `spread_harmful` acts on."""
    harmful = {}
    for j, column in enumerate(X.T):
        if flat:
            ties = Ties.of(column)
            if ties.heavy or j in flat:
                harmful[j] = ties
        elif len(np.unique(column[:_GLANCE])) <= FEW_VALUES:
            ties = Ties.of(column)
            if ties.few:
                harmful[j] = ties
    return harmful


def spread_harmful(rows: Rows, keep: bool, flat: Collection[int] = ()) -> Rows:
    """Spread the columns that have only a few values, unless told to `keep` them.

    Rounding and runs of zeros often do no harm, so they are left until a cluster is seen to sit on
    one value, in the columns `flat`. Then every heavily tied column is spread.
    """
    tied = _harmful_ties(rows.X, flat)
    if not tied:
        return rows
    names = rows.names
    finding = f"heavily tied values in column {listed([names[j] for j in tied])}"
    if keep:
        fact = f"{finding}: a cluster of equal values may win"
        return rows.noting(Note("doubt", fact, "spread them, or leave them out"), repeated=True)
    note = Note(
        "step",
        f"{finding}: each is spread at random over its step for the fits, or a cluster of equal "
        "values would win",
        Message("to turn that off, use ", Argument("ties", "keep")),
    )
    return rows.noting(
        note,
        X=spread(rows.X, tied, rows.seeds),
        widths={j: ties.widest for j, ties in tied.items()},
        few=tuple(j for j, ties in tied.items() if ties.few),
    )


def spread_all(rows: Rows) -> Rows:
    """Spread every tie. A column of two or three levels is spread twice, which rounds its ends."""
    ties = {j: Ties.of(column) for j, column in enumerate(rows.X.T)}
    spans = np.nanmax(rows.X, axis=0) - np.nanmin(rows.X, axis=0)
    few = tuple(j for j in ties if ties[j].few)
    coarse = {j: ties[j] for j in few if spans[j] / ties[j].step + 1 < COARSE_LEVELS}

    X = spread(rows.X, ties, rows.seeds)
    X = spread(X, coarse, rows.seeds.at("again"))
    widths = {j: ties[j].widest for j in ties}
    for j in coarse:
        widths[j] *= 2

    notes = []
    heavy = [ties[j].heavy for j in ties]
    if any(heavy):
        fact = (
            f"the many equal values in {named_columns(rows.names, heavy)} were spread at random "
            "over their step for the fits, or they would pass for clusters"
        )
        notes.append(Note("step", fact))
    return rows.noting(*notes, X=X, widths=widths, few=few)
