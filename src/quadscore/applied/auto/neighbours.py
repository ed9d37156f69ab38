"""Near neighbours: the metric that they suggest, and how often a partition parts them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from quadscore._support.checks import Array
from quadscore.applied.thresholds import (
    BLIND_CUTS,
    BLIND_SHARE,
    COLUMN_ROUNDS,
    CUT_FLOOR,
    DIRECTION_ROUNDS,
    METRIC_DEPTH,
    METRIC_ROWS,
    METRIC_SHRINKAGE,
    MOST_LINKS,
    NEIGHBOURS,
    ROWS_PER_LINK,
)
from quadscore.thresholds import SMALLEST_GROUP

_TREE_COLUMNS = 4  # in more columns than this, comparing all pairs is quicker than a tree
_BLOCK_ROWS = 128  # so that a block of distances stays in the processor's cache
_EMPTY_AXIS = 1e-10  # an axis with a smaller share of the first one's variance holds only rounding


def nearest(points: Array, k: int) -> Array:
    """Return the positions of each row's k nearest other rows, from the nearest to the farthest."""
    n, p = points.shape
    k = min(k, n - 1)
    if p <= _TREE_COLUMNS:
        _, positions = KDTree(points).query(points, range(2, k + 2))
        return positions
    half_squares = (points**2).sum(axis=1) / 2
    positions = np.empty((n, k), dtype=np.intp)
    for start in range(0, n, _BLOCK_ROWS):
        block = np.arange(start, min(start + _BLOCK_ROWS, n))
        # Along a row, this differs from half the squared distance only by a constant.
        distances = half_squares - points[block] @ points.T
        distances[block - start, block] = np.inf
        closest = np.argpartition(distances, k - 1, axis=1)[:, :k]
        order = np.take_along_axis(distances, closest, axis=1).argsort(axis=1)
        positions[block] = np.take_along_axis(closest, order, axis=1)
    return positions


def principal_axes(Z: Array, depth: int) -> tuple[Array, Array]:
    """Return up to `depth` principal axes of centred rows, as columns, and their variances."""
    variances, axes = np.linalg.eigh(Z.T @ Z / len(Z))
    n_filled = int(np.count_nonzero(variances > _EMPTY_AXIS * variances[-1]))
    depth = max(min(depth, n_filled), 1)
    return axes[:, ::-1][:, :depth], variances[::-1][:depth]


def _differences(Z: Array, neighbours: Array) -> Array:
    """Return the difference between each row and each of its neighbours, one to a row."""
    return (Z[neighbours] - Z[:, None]).reshape(-1, Z.shape[1])


def _column_weights(Z: Array) -> Array:
    """Return the weights under which neighbours differ as much in one column as in another."""
    weights = np.ones(Z.shape[1])
    for _ in range(COLUMN_ROUNDS):
        weighted = Z * weights
        axes, _ = principal_axes(weighted, METRIC_DEPTH)
        neighbours = nearest(weighted @ axes, NEIGHBOURS)
        squares = sum(((Z[column] - Z) ** 2).mean(axis=0) for column in neighbours.T)
        weights = 1 / np.sqrt(squares / neighbours.shape[1] + _EMPTY_AXIS)
    return weights


def _whitening(Y: Array) -> Array:
    """Return the matrix under which neighbours differ as much in one direction as in another."""
    identity = np.eye(Y.shape[1])
    whitening = identity
    for _ in range(DIRECTION_ROUNDS):
        differences = _differences(Y, nearest(Y @ whitening, NEIGHBOURS))
        scatter = differences.T @ differences / len(differences)
        sphere = (scatter.diagonal().mean() + _EMPTY_AXIS) * identity
        scatter = (1 - METRIC_SHRINKAGE) * scatter + METRIC_SHRINKAGE * sphere
        whitening = np.linalg.inv(np.linalg.cholesky(scatter)).T
    return whitening


def metric(Z: Array) -> Array:
    """Return the matrix that takes standardised rows to the neighbours' metric.

    Near neighbours are mostly in one group, so their differences show the spread within groups
    before any group is known. Measured in that spread, the directions that part groups are long.
    """
    weights = _column_weights(Z)
    depth = min(METRIC_DEPTH, max(len(Z) // METRIC_ROWS, 2))
    axes, variances = principal_axes(Z * weights, depth)
    # Going half way to equal variances keeps a size that all columns share from hiding the rest.
    half_whitening = weights[:, None] * axes / variances**0.25
    return half_whitening @ _whitening(Z @ half_whitening)


def _crossings(labels: Array, neighbours: Array) -> Array:
    """Return, for each k, the share of links to the k nearest rows that each partition cuts."""
    by_row = np.ascontiguousarray(labels.T)
    by_place = np.array([(by_row[column] != by_row).sum(axis=0) for column in neighbours.T])
    n_links = len(by_row) * np.arange(1, len(by_place) + 1)
    return by_place.cumsum(axis=0) / n_links[:, None]


def _parted_pairs(labels: Array) -> Array:
    """Return the share of all pairs of rows that each partition parts."""
    n = labels.shape[1]
    return np.array([1 - (np.bincount(partition) ** 2).sum() / n**2 for partition in labels])


@dataclass(frozen=True, eq=False)
class Graph:
    """Links from each row to its nearest `neighbours`, by which a border is judged.

    A blind border is a random plane that halves the rows. `units[k - 1]` is its cut on the links to
    the k nearest neighbours. No partition is judged on fewer links to a row than `fewest`.
    """

    neighbours: Array
    units: Array
    fewest: int

    @classmethod
    def of(cls, points: Array, rng: np.random.Generator, fewest: int = SMALLEST_GROUP - 1) -> Graph:
        """Link each row to the `fewest` neighbours, or to more if blind borders cut few links.

        By default, that is as many as a row has within the smallest cluster that is allowed.
        In one or two columns any border cuts few short links, and their number is mostly luck.
        """
        if points.shape[1] == 1:
            noise = rng.normal(0, points.std(), len(points))
            points = np.column_stack([points, noise])
        neighbours = nearest(points, MOST_LINKS)
        heights = rng.standard_normal((BLIND_CUTS, points.shape[1])) @ points.T
        sides = heights > np.median(heights, axis=1, keepdims=True)
        # A border that halves the rows parts half of all pairs.
        by_count = _crossings(sides, neighbours).mean(axis=1) / 0.5
        enough = np.count_nonzero(by_count < BLIND_SHARE) + 1
        count = max(enough, fewest)
        return cls(neighbours[:, :count], by_count[:count] + CUT_FLOOR, fewest)

    def cut(self, labels: Array) -> Array:
        """Return how often each partition parts neighbours, over how often it parts any rows.

        A partition with small clusters is judged on fewer links, as long ones must leave them.
        """
        n, most = self.neighbours.shape
        rows_per_cluster = n // (labels.max(axis=1).astype(int) + 1)
        counts = np.maximum(rows_per_cluster // ROWS_PER_LINK, self.fewest).clip(max=most)
        crossings = _crossings(labels, self.neighbours)[counts - 1, np.arange(len(labels))]
        return crossings / _parted_pairs(labels).clip(1e-9) / self.units[counts - 1]


def cut(labels: Array, points: Array, k: int, rng: np.random.Generator) -> Array:
    """Return the cut of each partition, on a graph of at least k neighbours among the points."""
    return Graph.of(points, rng, k).cut(labels)
