"""Latent classes: pieces that also give each level of a category or item a probability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.clustering.gaussians import partial_scores
from quadscore.scores import ClusterParams


def levels_among(codes: Array, values: Array) -> Array:
    """Return the position of each value among some increasing codes, or -1 if it is not there."""
    places = np.searchsorted(codes, values).clip(max=len(codes) - 1)
    return np.where(codes[places] == values, places, -1)


@dataclass(frozen=True, eq=False)
class Item:
    """A category or a yes-or-no column, and how likely each piece finds each of its levels.

    Attributes
    ----------
    column : int
        Its position in the table.
    codes : array of shape (levels,)
        The numbers that stand for its levels, in increasing order. Any other value is a gap.
    probabilities : array of shape (pieces, levels)
        Each row is positive, and sums to 1.
    """

    column: int
    codes: Array
    probabilities: Array

    def levels_of(self, table: Array) -> Array:
        """Return the position among `codes` of each row's level, or -1 for a gap."""
        return levels_among(self.codes, table[:, self.column])

    def log_probabilities(self, table: Array) -> Array:
        """Return the log probability of each row's level in each piece, which is 0 for a gap."""
        for_a_gap = np.zeros(len(self.probabilities))
        by_level = np.vstack([np.log(self.probabilities.T), for_a_gap])
        return by_level[self.levels_of(table)]

    def indicators(self, table: Array) -> Array:
        """Return a column of zeros and ones for each level, with NaN in a row that has a gap."""
        n_levels = len(self.codes)
        by_level = np.vstack([np.eye(n_levels), np.full(n_levels, np.nan)])
        return by_level[self.levels_of(table)]

    def take(self, pieces: Array) -> Item:
        """Return the item for just these pieces."""
        return replace(self, probabilities=self.probabilities[pieces])


def item_gaps(table: Array, items: Sequence[Item]) -> Array:
    """Return whether each row lacks a known level of each item, with shape (n, items)."""
    gaps = np.empty((len(table), len(items)), dtype=bool)
    for position, item in enumerate(items):
        gaps[:, position] = item.levels_of(table) < 0
    return gaps


def gaussian_pieces(weights: Array, means: Array, covariances: Array) -> ClusterParams:
    """Return checked pieces. They may have no columns, as in a model that has only items."""
    if means.shape[1] > 0:
        return ClusterParams(weights, means, covariances)
    if (weights <= 0).any() or abs(weights.sum() - 1) > 1e-6:
        raise ValueError(f"weights must be positive and sum to 1; got {weights}")
    return ClusterParams._trusted(weights, means, covariances)


def piece_scores(
    Z: Array, pieces: ClusterParams, table: Array, items: Sequence[Item]
) -> tuple[Array, Array]:
    """Score some rows under each piece, on the values that they have.

    Parameters
    ----------
    Z : array of shape (n, p)
        The rows' numeric columns, in the coordinates of the pieces. There may be none.
    pieces : ClusterParams
    table : array of shape (n, width)
        The same rows as they were given, from which the items are read.
    items : sequence of Item

    Returns
    -------
    scores : array of shape (n, pieces)
        The quadratic score of the numeric columns, plus the log probabilities of the levels.
    distances : array of shape (n,)
        The Mahalanobis distance from the nearest piece, in the numeric columns alone.
    """
    if Z.shape[1] > 0:
        scores, distances = partial_scores(Z, pieces)
    else:
        scores = np.tile(np.log(pieces.weights), (len(Z), 1))
        distances = np.zeros(len(Z))
    for item in items:
        scores += item.log_probabilities(table)
    return scores, distances
