"""Rare groups hardly move an ARI, so the vote overlooks them. They are peeled off afterwards."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.linalg import eigh
from scipy.special import chdtri

from quadscore._support.checks import Array
from quadscore._support.limits import MAX_CLUSTERS
from quadscore.applied.clustering.gaussians import partial_scores
from quadscore.applied.thresholds import FALSE_LINK, RARE_GAP
from quadscore.engine.rare import guesses
from quadscore.resampling import Seeds
from quadscore.scores import ClusterParams
from quadscore.thresholds import SMALLEST_GROUP, TRIAL_STEPS, WORST_SHARE

_LONG = 2.0  # a cluster with this many times the pooled variance along an axis may be two
_MOST_TAKEN = 0.6  # a guess that takes a larger share of a cluster is that cluster


def _renumbered(labels: Array) -> Array:
    """Return the labels with no number left out."""
    _, numbers = np.unique(labels, return_inverse=True)
    return numbers


def _moments(Z: Array, labels: Array, K: int) -> Array:
    """Return each cluster's count, sums and cross products as one matrix, so that they subtract."""
    with_ones = np.column_stack([np.ones(len(Z)), Z])
    moments = []
    for k in range(K):
        members = with_ones[labels == k]
        moments.append(members.T @ members)
    return np.array(moments)


def _gaussians(moments: Array) -> tuple[ClusterParams, Array]:
    """Return the clusters, and their pooled covariance, of which each borrows a row per column."""
    p = moments.shape[1] - 1
    sizes = moments[:, :1, :1].clip(1e-9)
    means = moments[:, :1, 1:] / sizes
    scatters = moments[:, 1:, 1:] - sizes * means * means.mT
    pooled = scatters.sum(axis=0) / sizes.sum()
    pooled += 1e-9 * np.trace(pooled) * np.eye(p)
    covariances = (scatters + p * pooled) / (sizes + p)
    return ClusterParams._trusted(sizes.ravel() / sizes.sum(), means[:, 0], covariances), pooled


def _far_ends(Z: Array, labels: Array, moments: Array) -> Iterator[Array]:
    """Yield the rows at the far end of each cluster that is so long that it may be two."""
    params, pooled = _gaussians(moments)
    for k, covariance in enumerate(params.covariances):
        variances, axes = eigh(covariance, pooled)
        if variances[-1] > _LONG:
            members = np.flatnonzero(labels == k)
            along = (Z[members] - params.means[k]) @ axes[:, -1] / np.sqrt(variances[-1])
            side_of_tail = np.sign((along**3).sum())
            yield members[along * side_of_tail > 1]


def _is_apart(group: Array, others: Iterable[Array]) -> bool:
    """Return whether a group has an all but empty gap to each of the others.

    All the rows are whitened by the pooled covariance.
    """
    n, p = group.shape
    centre = group.mean(axis=0)
    n_spared = int(WORST_SHARE * n)
    # An axis runs from the group's own centre, which flatters a few rows in many columns.
    least_gap = RARE_GAP + np.sqrt(p / n)
    for other in others:
        axis = other.mean(axis=0) - centre
        axis /= np.linalg.norm(axis)
        edge_of_group = np.sort(group @ axis)[-1 - n_spared]
        edge_of_other = np.sort(other @ axis)[min(n_spared, len(other) - 1)]
        if edge_of_other - edge_of_group < least_gap:
            return False
    return True


def _settled(Z: Array, labels: Array, moments: Array, inside: Array, most: int) -> Array | None:
    """Move the rows Z into a new cluster or out of it, and return which end `inside` it.

    Return None if it has too few rows, or too many, or takes most of a known cluster.
    """
    K = len(moments)
    for _ in range(TRIAL_STEPS):
        if not SMALLEST_GROUP <= inside.sum() <= most:
            return None
        taken = _moments(Z[inside], labels[inside], K)
        params, _ = _gaussians(np.concatenate([moments - taken, taken.sum(axis=0)[None]]))
        scores, _ = partial_scores(Z, params)
        previous = inside
        inside = scores.argmax(axis=1) == K
        if (inside == previous).all():
            break
    takes_a_cluster = (taken[:, 0, 0] > _MOST_TAKEN * moments[:, 0, 0]).any()
    if takes_a_cluster or inside.sum() < SMALLEST_GROUP:
        return None
    return inside


def _grown(Z: Array, labels: Array, moments: Array, cell: Array, is_suspect: Array) -> Array | None:
    """Return the rows of the small, well separated group that `cell` lies in, if there is one."""
    n, p = Z.shape
    most = int(WORST_SHARE * n)
    _, pooled = _gaussians(moments)
    white = (Z - np.median(Z[cell], axis=0)) @ np.linalg.inv(np.linalg.cholesky(pooled)).T
    squares = np.einsum("ij,ij->i", white, white)
    near = np.argpartition(squares, 3 * most)[: 3 * most]

    start = is_suspect[near] & (squares[near] < chdtri(p, FALSE_LINK))
    inside = _settled(Z[near], labels[near], moments, start, most)
    if inside is None:
        return None
    group = near[inside]
    rest = near[~inside]
    others = (white[rest[labels[rest] == k]] for k in np.unique(labels[rest]))
    return group if _is_apart(white[group], others) else None


def peel(X: Array, labels: Array, Z: Array, seeds: Seeds) -> ClusterParams:
    """Return the clusters that `labels` make of X, refitted to the rows Z, and Z's rare groups."""
    labels = _renumbered(labels)
    moments = _moments(X, labels, labels.max() + 1)
    has_grown = True
    while has_grown:
        params, _ = _gaussians(moments)
        scores, _ = partial_scores(Z, params)
        labels = _renumbered(scores.argmax(axis=1))
        moments = _moments(Z, labels, labels.max() + 1)
        cells = [*_far_ends(Z, labels, moments), *guesses(Z, scores.max(axis=1), params, seeds)]
        is_suspect = np.zeros(len(Z), dtype=bool)
        for cell in cells:
            is_suspect[cell] = True

        has_grown = False
        for cell in cells:
            if not len(cell) or len(moments) >= MAX_CLUSTERS:
                continue
            group = _grown(Z, labels, moments, cell, is_suspect)
            if group is not None:
                labels[group] = len(moments)
                moments = _moments(Z, labels, len(moments) + 1)
                has_grown = True
    params, _ = _gaussians(moments)
    return params
