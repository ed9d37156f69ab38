"""Categories, as `ClusterSelector` takes them. `AutoCluster` uses latent classes instead.

Each level becomes a point, near the levels whose rows are alike in the other columns. For the fits
the points are blurred, so that one category alone has no valley between its levels.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from quadscore._support.checks import Array
from quadscore.applied.notes import Note
from quadscore.applied.preparation.checks import named_columns
from quadscore.applied.preparation.steps import Rows, Step
from quadscore.applied.thresholds import BLUR, CHANCE_MARGIN, COMMON_ROWS

_MOST_ROWS = 20_000  # So many rows are enough to place the levels.


@dataclass(frozen=True, eq=False)
class Category(Step):
    """Replaces one column by the coordinates of each row's level.

    Attributes
    ----------
    column : int
        The position of the category among the columns that the step takes.
    codes : array of shape (levels,)
        The numbers that stand for the levels. Any other value becomes NaN.
    points : array of shape (levels, depth)
        The point of each level. The depth is 0 if the category is left out.
    """

    column: int
    codes: Array
    points: Array

    @property
    def depth(self) -> int:
        """The number of columns that take the category's place."""
        return self.points.shape[1]

    def apply(self, X: Array) -> Array:
        # An unknown level has the position -1, and so picks the row of NaN at the end.
        levels = pd.Index(self.codes).get_indexer(X[:, self.column])
        points = np.vstack([self.points, np.full(self.depth, np.nan)])
        return np.hstack([X[:, : self.column], points[levels], X[:, self.column + 1 :]])

    def draw(self, X: Array, rng: np.random.Generator) -> Array:
        X = self.apply(X)
        X[:, self.column : self.column + self.depth] += rng.normal(0, BLUR, (len(X), self.depth))
        return X

    def sources(self, before: Array) -> Array:
        copies = np.ones(len(before), dtype=int)
        copies[self.column] = self.depth
        return np.repeat(before, copies)


def _features(column: Array, codes: Array | None) -> Array:
    """Return what a column says of each row, as uncorrelated features with unit variance.

    A category, which has `codes`, gives the row's level. A numeric column gives its rank and its
    distance from the middle rank. A missing value gives zeros.
    """
    if codes is None:
        ranks = pd.Series(column).rank().to_numpy()
        features = np.column_stack([ranks, np.abs(ranks - np.nanmean(ranks))])
    else:
        features = np.where(np.isnan(column)[:, None], np.nan, column[:, None] == codes)
    centred = np.nan_to_num(features - np.nanmean(features, axis=0))
    directions, lengths, _ = np.linalg.svd(centred, full_matrices=False)
    return directions[:, lengths > 1e-8 * lengths[0]] * np.sqrt(len(column))


def _points(has_level: Array, others: Array) -> Array:
    """Return each level's mean of `others`, along the directions in which levels truly differ.

    `has_level` has a column of booleans for each level. The points are at most 1 apart.
    """
    counts = has_level.sum(axis=0)[:, None]
    if not others.size:
        return np.empty((len(counts), 0))
    sums = has_level.T @ others
    _, strengths, directions = np.linalg.svd(sums / np.sqrt(counts), full_matrices=False)
    # This is Chevet's bound on the largest singular value that unrelated levels would give.
    widest = np.sqrt(np.linalg.eigvalsh(others.T @ others / len(others))[-1])
    chance = np.sqrt(others.shape[1]) + widest * (np.sqrt(len(counts) - 1) + CHANCE_MARGIN)
    # The mean of a rare level is shrunk towards that of all the rows.
    means = sums / (counts + COMMON_ROWS)
    points = means @ directions[strengths > chance].T
    if not points.size:
        return points
    # The signs of an SVD are arbitrary, so they are chosen to make the commonest level positive.
    points *= np.where(points[counts.argmax()] < 0, -1, 1)
    return points / pdist(points).max()


def _learn(X: Array, columns: list[int]) -> list[Category]:
    """Return a step for each of the `columns` of X, which are its categories."""
    codes = {j: np.unique(X[~np.isnan(X[:, j]), j]) for j in columns}
    features = [_features(values, codes.get(j)) for j, values in enumerate(X.T)]
    no_features = np.empty((len(X), 0))
    steps = []
    for j in columns:
        others = np.hstack([no_features, *features[:j], *features[j + 1 :]])
        has_level = X[:, [j]] == codes[j]
        steps.append(Category(j, codes[j], _points(has_level, others)))
    if len(columns) == X.shape[1] and all(step.depth == 0 for step in steps):
        # A fit needs a column, even if it holds only the blur.
        steps[0] = Category(0, codes[0], np.zeros((len(codes[0]), 1)))
    return steps


def place(rows: Rows) -> Rows:
    """Turn each category into blurred points.

    A category that goes with no other column could only make clusters alone, and is left out.
    """
    columns = [j for j, _ in rows.among(rows.legend.levels)]
    if not columns:
        return rows
    names = rows.names
    stride = 1 + len(rows.X) // _MOST_ROWS
    steps = _learn(rows.X[::stride], columns)
    rng = rows.seeds.at("categories").generator()
    is_left_out = np.zeros(len(names), dtype=bool)
    # The last column goes first, so that the positions of the others do not change.
    for step in reversed(steps):
        rows = rows.after(step, X=step.draw(rows.X, rng))
        is_left_out[step.column] = not step.points.any()
    if not is_left_out.any():
        return rows
    left_out = named_columns(names, is_left_out)
    return rows.noting(Note("step", f"left out for going with no other column: {left_out}"))
