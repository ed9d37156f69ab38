"""A model's pieces alone, in the form that `Clustering.clusters` has had since 0.2.0."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import softmax

from quadscore._support.checks import Array
from quadscore.applied.clustering.classes import Item, item_gaps, piece_scores
from quadscore.applied.clustering.gaussians import stray_radius
from quadscore.applied.preparation import Preparation
from quadscore.applied.preparation.gaps import Fillers
from quadscore.applied.preparation.scaling import Scaling
from quadscore.scores import NOISE, ClusterParams


@dataclass(frozen=True, eq=False)
class UsedColumns:
    """The columns of the training table that a model's pieces stand on.

    Attributes
    ----------
    preparation : Preparation
        The steps that turn a row of the table into a prepared row.
    taken : array of int
        The positions of the prepared columns that the pieces use.
    """

    preparation: Preparation
    taken: Array

    @property
    def used(self) -> Array:
        """The position in the table of each column."""
        return self.preparation.sources[self.taken]

    @property
    def fillers(self) -> Array:
        """For each column, the value that stands for a gap, or NaN if there is none."""
        by_source = np.full(self.preparation.width, np.nan)
        sources = np.arange(self.preparation.width)
        for step in self.preparation.steps:
            if isinstance(step, Fillers):
                filled = ~np.isnan(step.values)
                by_source[sources[filled]] = step.values[filled]
            sources = step.sources(sources)
        return by_source[self.used]

    def apply(self, X: Array) -> Array:
        """Return these columns of the rows X, prepared as the training rows were."""
        return self.preparation.apply(X)[:, self.taken]


@dataclass(frozen=True, eq=False)
class Clusters:
    """Gaussian pieces, without any other rule that their model has for labelling rows.

    Attributes
    ----------
    columns : UsedColumns
        The columns that the pieces stand on.
    scaling : Scaling
        It takes those columns to the coordinates of the pieces.
    pieces : ClusterParams
        The weight, mean and covariance of each piece.
    owners : array of int
        The cluster that each piece belongs to.
    allowance : float
        It multiplies the distance past which a row is far from every piece.
    items : tuple of Item
        The probabilities of the levels, if the pieces are latent classes.
    model : Clustering
        The model that the pieces were taken from.
    """

    columns: UsedColumns
    scaling: Scaling
    pieces: ClusterParams
    owners: Array
    allowance: float
    items: tuple[Item, ...] = ()
    model: Any = field(default=None, repr=False)

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return int(self.owners.max()) + 1

    def assign(self, X: Array) -> tuple[Array, Array]:
        """Return each row's label, which is -1 if it is far or empty, and its memberships."""
        Z = self.scaling.apply(self.columns.apply(X))
        scores, distances = piece_scores(Z, self.pieces, X, self.items)
        memberships = softmax(scores, axis=1) @ np.eye(self.n_clusters)[self.owners]
        n_known = np.count_nonzero(~np.isnan(Z), axis=1)
        is_near = distances <= self.allowance * stray_radius(n_known)
        is_empty = (n_known == 0) & item_gaps(X, self.items).all(axis=1)
        return np.where(is_near & ~is_empty, memberships.argmax(axis=1), NOISE), memberships

    def score(self, X: Array) -> Array:
        """Return each row's smooth score, on the columns that it has, in their own units."""
        values = self.columns.apply(X)
        scores, _ = piece_scores(self.scaling.apply(values), self.pieces, X, self.items)
        smooth = (softmax(scores, axis=1) * scores).sum(axis=1)
        return smooth + self.scaling.log_jacobian(values)

    def numbered(self, X: Array) -> tuple[Clusters, Array]:
        """Return the clusters that hold a row of X, with the largest first, and X's labels."""
        by_pieces = replace(
            self.model,
            pieces=self.pieces,
            owners=self.owners,
            allowance=self.allowance,
            items=self.items,
            rule=None,
        )
        renumbered, labels = by_pieces.numbered(X)
        return renumbered.clusters, labels
