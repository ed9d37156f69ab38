"""Two corrections after the vote: a background of strays is no cluster, and a rare group is one."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from quadscore._support.checks import Array
from quadscore.applied.auto import final_classes, peeling
from quadscore.applied.auto.weighting import as_fitted
from quadscore.applied.clustering import Clustering, tail_allowance
from quadscore.applied.clustering.gaussians import partial_scores
from quadscore.applied.preparation import Rows
from quadscore.applied.thresholds import BACKGROUND_SHARE, BACKGROUND_WIDTH, FALSE_LINK
from quadscore.scores import ClusterParams
from quadscore.thresholds import FEW_ROWS

_ROWS_PER_COLUMN = 10  # with fewer rows, a covariance is too rough to show a rare group


class Finished(NamedTuple):
    """A result, with its labels of the prepared rows and those of its fits to the resamples."""

    clustering: Clustering
    labels: Array
    repeats: Array
    n_rare: int = 0  # the clusters that were added


def nearest_clusters(clustering: Clustering, table: Array) -> Array:
    """Return each row's cluster, however far it lies. A row with no values gets cluster 0."""
    return replace(clustering, allowance=np.inf).predict(table).clip(min=0)


def is_gaussian(clustering: Clustering, rows: Rows) -> bool:
    """Return whether the clusters are Gaussians in the prepared columns, and nothing else."""
    return clustering.preparation is rows.preparation and not clustering.items


def _nearest_pieces(Z: Array, pieces: ClusterParams) -> Array:
    scores, _ = partial_scores(Z, pieces)
    return scores.argmax(axis=1)


def _with_pieces(result: Finished, pieces: ClusterParams, rows: Rows) -> Finished:
    clustering = result.clustering
    Z = clustering.scaling.apply(rows.X)
    allowance = tail_allowance(Z, pieces)
    owners = np.arange(pieces.n_clusters)
    clustering = replace(clustering, pieces=pieces, owners=owners, allowance=allowance)
    return result._replace(clustering=clustering, labels=_nearest_pieces(Z, pieces))


def _is_background(pieces: ClusterParams) -> Array:
    """Return whether each piece is only a thin scatter of strays around heavier, narrower ones."""
    roots = np.linalg.cholesky(pieces.covariances)
    widths = np.exp(np.log(roots.diagonal(0, 1, 2)).mean(axis=1))
    is_background = np.zeros(pieces.n_clusters, dtype=bool)
    for k in np.flatnonzero(pieces.weights < BACKGROUND_SHARE):
        is_narrow = BACKGROUND_WIDTH * widths < widths[k]
        if is_narrow.any():
            offsets = np.linalg.solve(roots[k], (pieces.means - pieces.means[k]).T)
            is_inside = (offsets**2).sum(axis=0) < chdtri(len(offsets), FALSE_LINK)
            is_background[k] = pieces.weights[is_inside & is_narrow].sum() >= pieces.weights[k]
    return is_background


def _without_background(result: Finished, rows: Rows) -> Finished:
    pieces = result.clustering.pieces
    is_background = _is_background(pieces)
    if not is_background.any():
        return result
    return _with_pieces(result, pieces.take(np.flatnonzero(~is_background)), rows)


def _rows_to_search(rows: Rows) -> Array:
    """Return the prepared rows in which to look for rare groups. A long table has spare ones."""
    if rows.spare is None:
        return rows.X
    spare, _ = as_fitted(rows, rows.spare)
    return spare if len(spare) > len(rows.X) else rows.X


def _with_rare_groups(result: Finished, rows: Rows) -> Finished:
    clustering = result.clustering
    voted = clustering.scaling.apply(rows.X)
    searched = clustering.scaling.apply(_rows_to_search(rows))
    n, p = searched.shape
    if n < _ROWS_PER_COLUMN * p:
        return result
    pieces = peeling.peel(voted, result.labels, searched, rows.seeds)
    n_rare = pieces.n_clusters - clustering.n_clusters_
    # A cluster of which the vote saw few rows is worth refitting, even if nothing is added.
    is_rough = n > len(voted) and np.bincount(result.labels).min() < FEW_ROWS
    if n_rare < 0 or (n_rare == 0 and not is_rough):
        return result

    rng = rows.seeds.at("rare groups").generator()
    repeats = []
    for labels in result.repeats:
        resample = searched[rng.integers(n, size=n)]
        repeats.append(_nearest_pieces(voted, peeling.peel(voted, labels, resample, rows.seeds)))
    scale = clustering.scaling.on_a_log_scale
    summary = f"Each cluster is a Gaussian{scale}, with its own volume, shape and direction."
    result = Finished(
        replace(clustering, summary=summary), result.labels, np.array(repeats), n_rare
    )
    return _with_pieces(result, pieces, rows)


def _with_rare_classes(result: Finished, rows: Rows) -> Finished:
    clustering, repeats = final_classes.with_rare_classes(result.clustering, result.repeats, rows)
    n_rare = clustering.n_clusters_ - result.clustering.n_clusters_
    if not n_rare:
        return result
    labels = nearest_clusters(clustering, rows.table[rows.positions])
    return Finished(clustering, labels, repeats, n_rare)


def finish(clustering: Clustering, labels: Array, repeats: Array, rows: Rows) -> Finished:
    """Correct the vote's choice, if it has latent classes, or Gaussians in the prepared columns.

    A correction that would leave a cluster with no row of the table is not made.
    """
    voted = Finished(clustering, labels, repeats)
    if clustering.items:
        return _with_rare_classes(voted, rows)
    if not is_gaussian(clustering, rows):
        return voted
    result = _with_rare_groups(_without_background(voted, rows), rows)
    if result is voted:
        return voted
    positions = rows.positions if rows.spare is None else rows.spare
    used = np.unique(nearest_clusters(result.clustering, rows.table[positions]))
    return result if len(used) == result.clustering.n_clusters_ else voted
