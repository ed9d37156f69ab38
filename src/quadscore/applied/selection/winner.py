"""From a fitted candidate to every row's label, and to the result."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from sklearn.base import clone

from quadscore._support.checks import Array
from quadscore.applied.clustering import Clustering, tail_allowance
from quadscore.applied.clustering.rules import Winner
from quadscore.applied.explaining.words import translated
from quadscore.applied.notes import Note
from quadscore.applied.preparation import Rows
from quadscore.applied.preparation.scaling import Scaling
from quadscore.applied.thresholds import SURE_WEIGHT
from quadscore.candidates import OutsideFit
from quadscore.scores import NOISE, ClusterParams

# A draw is unfaithful once the rows that are sure to be in it hold more of the weight than this.
# Log-normal weights with a deviation of 1, which is much for a survey, give them a quarter.
HEAVY_SHARE = 1 / 3


def label_all(fit: Any, rows: Rows, fitted: Array) -> Array:
    """The label of every row of the table, from a fit to those at the positions `fitted`."""
    labels = np.full(len(rows.table), NOISE, dtype=np.intp)
    can_predict = not isinstance(fit, OutsideFit) or fit.can_predict
    if can_predict and (rows.widths or rows.drawn):
        # The fitted rows had noise added. They are labelled as given, so that equal rows agree.
        labels[:] = fit.predict(rows.everyone())
        return labels
    some_were_left_out = rows.weights is not None or len(fitted) < len(labels)
    if can_predict and some_were_left_out:
        labels[:] = fit.predict(rows.everyone())
    labels[fitted] = fit.labels_
    return labels


def _has_heavy_rows(weights: Array | None) -> bool:
    """Whether the draw that the candidates saw, with each row at most once, belies the weights."""
    if weights is None:
        return False
    is_heavy = weights > np.quantile(weights[weights > 0], SURE_WEIGHT)
    return bool(weights[is_heavy].sum() > HEAVY_SHARE * weights.sum())


def _rows_with_weights(rows: Rows) -> tuple[Array, Array]:
    """Every row that has a weight and is no outlier, prepared as for a fit; and those weights."""
    assert rows.weights is not None
    rng = rows.seeds.at("weighted fit").generator()
    X = rows.preparation.apply(rows.table, rng)
    if rows.scaling is not None:
        X = rows.scaling.apply(X)
    X = X + rows.tie_widths * rng.uniform(-0.5, 0.5, X.shape)
    takes_part = (rows.weights > 0) & np.isfinite(X).all(axis=1)
    takes_part[rows.aside] = False
    return X[takes_part], rows.weights[takes_part]


def with_weights(fit: Any, rows: Rows) -> tuple[Any, Array, list[Note]]:
    """The winner, every row's label, and any note. Heavy rows call for a last, weighted fit."""
    if not _has_heavy_rows(rows.weights):
        return fit, label_all(fit, rows, rows.positions), []
    fact = "a few rows carry much of the weight, so the choice of model hardly saw it"
    if not isinstance(fit, OutsideFit):
        X, weights = _rows_with_weights(rows)
        # A cluster of one heavy row is singular, and then the fit without weights must do.
        with suppress(ValueError):
            weighted = clone(fit).fit_from(fit, X, sample_weight=weights, warn=False)
            if weighted.params_ is not None:
                fact += "; the winner was then fitted to all rows with their weights"
                return weighted, weighted.predict(rows.everyone()), [Note("step", fact)]
    fact += ", and the winner could not be fitted with the weights"
    return fit, label_all(fit, rows, rows.positions), [Note("doubt", fact, "check those weights")]


def without_empty(fit: Any, labels: Array) -> tuple[Any, Array]:
    """Drop any cluster that holds no row, as one may lie between tied values."""
    used = np.flatnonzero(np.bincount(labels[labels >= 0]))
    if len(used) == fit.n_clusters:
        return fit, labels
    renumbered = np.where(labels < 0, NOISE, used.searchsorted(labels))
    return fit.with_only(used), renumbered


def result(fit: Any, rows: Rows, labels: Array, model: str) -> Clustering:
    """What labels new rows, for a winner with these labels."""
    pieces = fit.params_
    if pieces is None:
        # A winner with a singular cluster judges which rows are far by the table as a whole.
        pieces = ClusterParams.from_labels(rows.X, np.zeros(len(rows.X)))
    return Clustering(
        rows.preparation,
        rows.scaling or Scaling.identity(rows.X.shape[1]),
        pieces,
        np.arange(pieces.n_clusters),
        tail_allowance(rows.X, pieces),
        Winner.of(fit, rows.everyone(), labels, rows.X.mean(axis=0)),
        estimator="ClusterSelector",
        summary=f"The model is {translated(model)}.",
    )
