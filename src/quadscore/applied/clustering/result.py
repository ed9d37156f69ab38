"""What a fit ends in, and how it labels rows."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax

from quadscore._support.checks import Array, SelectionWarning
from quadscore._support.terminal import harmless
from quadscore._support.words import counted
from quadscore.applied.clustering import matching, unusable
from quadscore.applied.clustering.bare import Clusters, UsedColumns
from quadscore.applied.clustering.classes import Item, gaussian_pieces, item_gaps, piece_scores
from quadscore.applied.clustering.gaussians import stray_radius
from quadscore.applied.clustering.parts import scores_with_missing_parts
from quadscore.applied.clustering.rules import Planes, Students, Winner
from quadscore.applied.explaining import Description
from quadscore.applied.preparation import Preparation
from quadscore.applied.preparation.guesses import checked_assumptions
from quadscore.applied.preparation.legend import Legend
from quadscore.applied.preparation.scaling import Scaling
from quadscore.applied.preparation.shares import Shares
from quadscore.applied.preparation.weights import as_sizes, checked_weights, kind_note
from quadscore.scores import NOISE, ClusterParams, quadratic_scores

# Rows are labelled a block at a time, so that memory does not grow with the table. A block holds
# about _BLOCK_CELLS values and scores. It has at least _BLOCK_ROWS rows, for speed, unless the
# model is so wide that they would pass _MOST_CELLS.
_BLOCK_CELLS = 1 << 19
_BLOCK_ROWS = 4096
_MOST_CELLS = 1 << 22
_SINGULAR = "a cluster has a singular covariance"


class Assigned(NamedTuple):
    """What `Clustering.assign` says of n rows.

    Attributes
    ----------
    labels : array of shape (n,)
        Each row's cluster, or -1 if it has none.
    probabilities : array of shape (n,)
        The probability of each row's own cluster. It is NaN if the row is far, or has no cluster.
    far : array of shape (n,)
        Whether each row is far from every cluster.
    gaps : array of shape (n, len(sources))
        Which of the values that the model uses are missing.
    """

    labels: Array
    probabilities: Array
    far: Array
    gaps: Array


@dataclass(frozen=True, eq=False, repr=False)
class Clustering:
    """What a fit learnt, which labels new rows. `quadscore.load` reads one from a file.

    The columns of a data frame or a pyarrow Table are matched by name, in any order, and other
    columns are ignored. An array's are matched by position. A row with missing values is judged on
    those that it has.

    Attributes
    ----------
    preparation : Preparation
        The steps that were learnt from the training table.
    scaling : Scaling
        It takes the prepared columns to the coordinates of the pieces.
    pieces : ClusterParams
        The Gaussians that make up the clusters. If a cluster's covariance is singular, there is a
        single one for all the rows.
    owners : array of int
        The cluster that each piece belongs to.
    allowance : float
        It multiplies the distance past which a row is far from every piece.
    rule : Winner, Planes, Students or None
        The selector's rule for complete rows, which takes the place of the pieces.
    estimator : str
        "AutoCluster", which labels a far row -1, or "ClusterSelector", which gives it a cluster.
    summary : str
        The model in words.
    missing : dict
        The codes for missing values, by the name of the column.
    drop_missing : bool
        Whether `quadscore predict` leaves out the rows that have a missing value.
    items : tuple of Item
        If the clusters are latent classes, the probabilities of the levels of each category or
        yes-or-no column. The pieces then cover only the numeric columns, if there are any.
    maximum : float
        If a fit of latent classes reached the greatest log-likelihood that it could find, that
        value, and otherwise NaN. A model file does not keep it.

    Examples
    --------
    >>> import numpy as np
    >>> from quadscore import ClusterSelector
    >>> rng = np.random.default_rng(0)
    >>> X = np.vstack([rng.normal(0, 1, (60, 2)), rng.normal(9, 1, (40, 2))])
    >>> model = ClusterSelector("kmeans", "CH", 2).fit(X).clustering_
    >>> model.is_far([[9, 9], [0, np.nan], [50, 50]]).tolist()
    [False, False, True]
    """

    preparation: Preparation
    scaling: Scaling
    pieces: ClusterParams
    owners: Array
    allowance: float
    rule: Winner | Planes | Students | None = None
    estimator: str = "AutoCluster"
    summary: str = ""
    missing: dict[str, list[str]] = field(default_factory=dict)
    drop_missing: bool = False
    items: tuple[Item, ...] = ()
    maximum: float = np.nan

    def __repr__(self) -> str:
        summary = harmless(self.summary)
        return f"<Clustering from {self.estimator}, K = {self.n_clusters_}. {summary}>"

    @property
    def n_clusters_(self) -> int:
        """The number of clusters."""
        if self.rule:
            return self.rule.n_clusters
        return int(self.owners.max()) + 1

    @property
    def n_features_in_(self) -> int:
        """The number of columns in the training table."""
        return self.preparation.width

    @property
    def names(self) -> list[str] | None:
        """The names of the training table's columns, or None if it had none."""
        return self.preparation.names

    @property
    def sources(self) -> Array:
        """The position in the table of the column behind each coordinate, and then of each item."""
        item_columns = np.array([item.column for item in self.items], dtype=int)
        return np.concatenate([self.scaling.select(self.preparation.sources), item_columns])

    @property
    def columns(self) -> list[str] | None:
        """The names of the columns that it needs, or None if it was fitted without names."""
        if self.names is None:
            return None
        return [self.names[position] for position in self._needed]

    @property
    def _needed(self) -> Array:
        """The positions of the columns that it needs. A share depends on every part."""
        if self.shares is None:
            return np.unique(self.sources)
        return np.union1d(self.sources, self.shares)

    @property
    def legend(self) -> Legend:
        """The legend of a table with just its `columns`, or with all if it has no names."""
        if self.names is None:
            return self.preparation.legend
        return self.preparation.legend.only(self._needed)

    @property
    def shares(self) -> Array | None:
        """The positions of the columns that it takes as parts of one whole, or None."""
        sources = np.arange(self.n_features_in_)
        for step in self.preparation.steps:
            if isinstance(step, Shares):
                return sources
            sources = step.sources(sources)
        return None

    @property
    def clusters(self) -> Clusters:
        """The pieces alone, with their columns and scaling."""
        taken = self.scaling.select(np.arange(len(self.preparation.sources)))
        columns = UsedColumns(self.preparation, taken)
        scaling = replace(self.scaling, columns=None)
        return Clusters(
            columns, scaling, self.pieces, self.owners, self.allowance, self.items, self
        )

    @property
    def described(self) -> bool:
        """Whether the pieces describe the clusters, which they cannot if one is singular."""
        return int(self.owners.max()) + 1 == self.n_clusters_

    @property
    def weighs(self) -> bool:
        """Whether it can give memberships."""
        return self.described or bool(self.rule and self.rule.weighs)

    @property
    def space(self) -> str:
        """A phrase that says what `coordinates` returns and `log_likelihood` refers to."""
        if self.shares is not None:
            return f"the square roots of the shares of {counted(len(self.shares), 'column')}"
        parts = []
        if self.items:
            parts.append(f"the levels of {counted(len(self.items), 'column')}")
        numeric = np.unique(self.scaling.select(self.preparation.sources))
        if len(numeric):
            is_scaled = (self.scaling.scale != 1).any()
            phrase = counted(len(numeric), "standardised column" if is_scaled else "column")
            parts.append(phrase + self.scaling.on_a_log_scale)
        return " and ".join(parts)

    @property
    def n_parameters(self) -> int | None:
        """The number of free parameters of latent classes or of the selector's mixture, or None."""
        n_pieces, p = self.pieces.means.shape
        if self.items:
            for_levels = sum(len(item.codes) - 1 for item in self.items)
            return n_pieces * (for_levels + 2 * p) + n_pieces - 1
        if isinstance(self.rule, Winner):
            return self.rule.count_parameters(p)
        return None

    def find_columns(self, present: Sequence[Any], holder: str) -> list[Any]:
        """Return the names that stand for `columns`, if need be in another spelling.

        Parameters
        ----------
        present : sequence
            The names of a new table's columns.
        holder : str
            What to call that table, in the error that is raised if it lacks a column.

        Returns
        -------
        list
            One of the names in `present` for each of `columns`.
        """
        return matching.find_columns(self.columns or (), self.names or (), present, holder)

    def _rows(self, X: Any) -> Array:
        """Return X with the training table's columns, and with NaN for its missing codes."""
        return matching.training_columns(X, self.preparation, self._needed, self.missing)

    def _block_rows(self) -> int:
        """Return how many rows to label at a time."""
        sources = np.arange(self.n_features_in_)
        widest = len(sources)
        for step in self.preparation.steps:
            sources = step.sources(sources)
            widest = max(widest, len(sources))
        usual = max(_BLOCK_CELLS // (self.n_features_in_ + len(self.owners)), _BLOCK_ROWS)
        return min(usual, _MOST_CELLS // (widest + len(self.owners)))

    def _in_blocks(self, X: Any, *questions: Callable[[_Block], Array]) -> list[Array]:
        """Put each of the `questions` to every block of X, and join the blocks' answers."""
        table = self._rows(X)
        unusable.warn(self.preparation, self.items, table)
        block_rows = self._block_rows()
        results: list[Array] = []
        # An absurd value overflows, and its row then simply counts as far.
        with np.errstate(over="ignore", invalid="ignore"):
            for start in range(0, len(table), block_rows):
                rows = slice(start, start + block_rows)
                block = _Block(self, table[rows])
                answers = [question(block) for question in questions]
                if not results:
                    results = [np.empty((len(table), *a.shape[1:]), a.dtype) for a in answers]
                for result, answer in zip(results, answers, strict=True):
                    result[rows] = answer
        return results

    def predict(self, X: ArrayLike) -> Array:
        """Give each row its cluster, as the estimator that was fitted would.

        Parameters
        ----------
        X : array, data frame or pyarrow Table
            The n rows, with the columns that the model needs.

        Returns
        -------
        array of shape (n,)
            Clusters are numbered from 0. A row with no values has -1, and so has a far row if the
            model is from `AutoCluster`.
        """
        return self._in_blocks(X, lambda block: block.labels)[0]

    def predict_proba(self, X: ArrayLike) -> Array:
        """Give each row its probability of each cluster, supposing that it is in one of them.

        Parameters
        ----------
        X : array, data frame or pyarrow Table
            The n rows, with the columns that the model needs.

        Returns
        -------
        array of shape (n, K)
            Each row sums to 1.
        """
        if not self.weighs:
            raise ValueError(f"the model has no memberships: {_SINGULAR}")
        return self._in_blocks(X, _Block.memberships)[0]

    def is_far(self, X: ArrayLike) -> Array:
        """Tell which rows are far from every cluster, so that their memberships mean little.

        Parameters
        ----------
        X : array, data frame or pyarrow Table
            The n rows, with the columns that the model needs.

        Returns
        -------
        array of bool, of shape (n,)
            True for a row farther from every cluster than about one Gaussian row in a million.
        """
        return self._in_blocks(X, lambda block: block.far)[0]

    def assign(self, X: ArrayLike) -> Assigned:
        """Label rows, and say how sure each label is.

        Parameters
        ----------
        X : array, data frame or pyarrow Table
            The n rows, with the columns that the model needs.

        Returns
        -------
        Assigned
            A named tuple of the rows' `labels`, the `probabilities` of those labels, whether each
            row is `far`, and its `gaps`.
        """
        labels, probabilities, far, gaps = self._in_blocks(
            X,
            lambda block: block.labels,
            _Block.probabilities,
            lambda block: block.far,
            _Block.gaps,
        )
        return Assigned(labels, probabilities, far, gaps)

    def coordinates(self, X: ArrayLike) -> Array:
        """Place rows in the model's own space, which `space` names.

        Parameters
        ----------
        X : array, data frame or pyarrow Table
            The n rows, with the columns that the model needs.

        Returns
        -------
        array of shape (n, q)
            The scaled numeric columns, and then a column of zeros and ones for each level of each
            item. A missing value is NaN.
        """
        return self._in_blocks(X, _Block.coordinates)[0]

    def log_likelihood(self, X: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Add up the log density of some rows, in the model's own space.

        Parameters
        ----------
        X : array, data frame or pyarrow Table
            The n rows, with the columns that the model needs.
        sample_weight : array of shape (n,), optional
            How many times each row counts.

        Returns
        -------
        float
            The density is the winner's own if the selector chose a mixture, and otherwise that of
            the pieces. The result is NaN if a cluster has a singular covariance.
        """
        densities = self._in_blocks(X, _Block.log_densities)[0]
        weights = checked_weights(sample_weight, len(densities))
        if weights is None:
            return float(densities.sum())
        counts = weights > 0
        return float(weights[counts] @ densities[counts])

    def score(self, X: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Compute the pieces' smooth score, on the columns that each row has, in their own units.

        Parameters
        ----------
        X : array, data frame or pyarrow Table
            The n rows, with the columns that the model needs.
        sample_weight : array of shape (n,), optional
            The rows' weights.

        Returns
        -------
        float
            The mean over the rows. Higher is better.
        """
        if not self.described:
            raise ValueError(f"the model has no score: {_SINGULAR}")
        smooth, stretch = self._in_blocks(X, _Block.smooth_scores, _Block.log_jacobian)
        weights = checked_weights(sample_weight, len(smooth))
        if weights is not None:
            return float(np.average(smooth + stretch, weights=weights))
        # The mean is taken about the first row's value, so that a constant adds no rounding.
        mean_stretch = stretch[0] + (stretch - stretch[0]).mean()
        return float(smooth.mean() + mean_stretch)

    def describe(
        self,
        X: ArrayLike,
        truth: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        *,
        index: Any = None,
        labels: Array | None = None,
        aside: ArrayLike = (),
        assume: str | None = None,
    ) -> Description:
        """Say what the clusters are, on some rows.

        Parameters
        ----------
        X : array, data frame or pyarrow Table
            The n rows, with the columns that the model needs.
        truth : array of shape (n,), optional
            Known classes, to set against the clusters.
        sample_weight : array of shape (n,), optional
            The rows' weights.
        index : pandas.Index, optional
            The rows' names, if X has none.
        labels : array of shape (n,), optional
            The rows' clusters, which an estimator gives for its training rows. The weights are
            then taken as they are. Otherwise, survey weights are scaled to add up to the rows.
        aside : array of int, optional
            The positions of the outliers that the fit left out.
        assume : {"counts", "survey-weights"}, optional
            What the weights are. Without it, that is guessed, and a warning says which was taken.

        Returns
        -------
        Description
            The clusters' sizes, profiles and sentences.
        """
        table = self._rows(X)
        index = getattr(X, "index", index)
        if not isinstance(index, pd.Index):
            index = None
        names = self.names or [f"x{position + 1}" for position in range(table.shape[1])]
        weights = checked_weights(sample_weight, len(table))
        if labels is None:
            labels = self.predict(table)
            if weights is not None:
                weights = _sizes_as_announced(table, weights, assume)
        return Description(
            pd.DataFrame(table, index, names, copy=False),
            labels,
            self.n_clusters_,
            self.summary,
            self._memberships_in_silence if self.weighs else None,
            aside,
            truth,
            self.preparation.legend,
            weights,
            self.shares,
        )

    @unusable.named_elsewhere()
    def _memberships_in_silence(self, X: ArrayLike) -> Array:
        """Do as `predict_proba` does, for rows whose unusable values have been named already."""
        return self.predict_proba(X)

    def numbered(self, X: Array, w: Array | None = None) -> tuple[Clustering, Array]:
        """Drop the clusters that hold no row, and number the rest by size and then by centre.

        It is for a result whose pieces label the rows, which is one with no `rule`.

        Parameters
        ----------
        X : array with n rows
            The training table.
        w : array of shape (n,), optional
            The rows' weights.

        Returns
        -------
        clustering : Clustering
            The result with its new numbers.
        labels : array of shape (n,)
            The rows' clusters, by those numbers.
        """
        labels = self.predict(X)
        sizes = np.bincount(labels + 1, w, minlength=self.n_clusters_ + 1)[1:]
        if not sizes.any() and np.isfinite(self.allowance):
            # Every row is far, so there are too few rows to tell what is far.
            return replace(self, allowance=np.inf).numbered(X, w)
        if sizes.any() and not sizes.all():
            # A cluster can be empty because it lies between tied values.
            return self._with_pieces(np.flatnonzero(sizes[self.owners])).numbered(X, w)
        order = np.lexsort((*self._centres().T[::-1], -sizes))
        numbers = np.argsort(order)
        # The label -1 picks the last entry, and so stays as it is.
        new_labels = np.append(numbers, NOISE)[labels]
        return replace(self, owners=numbers[self.owners]), new_labels

    def _with_pieces(self, kept: Array) -> Clustering:
        """Return the result with only these pieces, and with no gap in the clusters' numbers."""
        weights = self.pieces.weights[kept]
        pieces = gaussian_pieces(
            weights / weights.sum(), self.pieces.means[kept], self.pieces.covariances[kept]
        )
        _, owners = np.unique(self.owners[kept], return_inverse=True)
        items = tuple(item.take(kept) for item in self.items)
        return replace(self, pieces=pieces, owners=owners, items=items)

    def _centres(self) -> Array:
        """Return each cluster's mean, in the columns of `coordinates`."""
        means = np.hstack([self.pieces.means, *(item.probabilities for item in self.items)])
        weights = np.eye(self.n_clusters_)[self.owners].T * self.pieces.weights
        return weights @ means / weights.sum(axis=1, keepdims=True)


class _Block:
    """Some rows under a result. Only what is asked for is worked out."""

    def __init__(self, model: Clustering, table: Array) -> None:
        self.model = model
        self.table = table
        self.prepared = model.preparation.apply(table)
        self.Z = model.scaling.apply(self.prepared)
        self.numeric_gaps = np.isnan(self.Z)
        n, p = self.Z.shape
        self.n_known = np.full(n, p)
        if self.numeric_gaps.any():
            self.n_known -= self.numeric_gaps.sum(axis=1)
        self.complete = self.n_known == p

    @cached_property
    def _scores_and_distances(self) -> tuple[Array, Array]:
        model = self.model
        scores, distances = piece_scores(self.Z, model.pieces, self.table, model.items)
        steps = model.preparation.steps
        if any(isinstance(step, Shares) and step.allows_for_gaps for step in steps):
            partial = (self.n_known > 0) & ~self.complete
            if partial.any():
                scores[partial], distances[partial] = scores_with_missing_parts(
                    self.prepared[partial], model.scaling, model.pieces
                )
        return scores, distances

    @property
    def _scores(self) -> Array:
        return self._scores_and_distances[0]

    @cached_property
    def _memberships_by_pieces(self) -> Array:
        ownership = np.eye(self.model.n_clusters_)[self.model.owners]
        return softmax(self._scores, axis=1) @ ownership

    def gaps(self) -> Array:
        return np.hstack([self.numeric_gaps, item_gaps(self.table, self.model.items)])

    def coordinates(self) -> Array:
        return np.hstack([self.Z, *(item.indicators(self.table) for item in self.model.items)])

    @cached_property
    def far(self) -> Array:
        _, distances = self._scores_and_distances
        reach = self.model.allowance * stray_radius(np.arange(self.Z.shape[1] + 1))
        is_near = distances <= reach[self.n_known]  # It is false for a distance that overflowed.
        return (self.n_known > 0) & ~is_near

    def _labels_by_pieces(self) -> Array:
        model = self.model
        if len(model.owners) == model.n_clusters_:
            labels = model.owners[self._scores.argmax(axis=1)]
        else:
            labels = self._memberships_by_pieces.argmax(axis=1)
        is_empty = self.n_known == 0
        if model.items:
            is_empty &= item_gaps(self.table, model.items).all(axis=1)
        labels[is_empty] = NOISE
        if model.estimator == "AutoCluster":
            labels[self.far] = NOISE
        return labels

    @cached_property
    def labels(self) -> Array:
        rule = self.model.rule
        rule_labels_all = rule is not None and self.complete.all()
        if self.model.described and not rule_labels_all:
            labels = self._labels_by_pieces()
        else:
            labels = np.full(len(self.Z), NOISE)
        if rule is not None and self.complete.any():
            labels[self.complete] = rule.predict(self.Z[self.complete])
        return labels

    def memberships(self) -> Array:
        rule: Any = self.model.rule
        if rule is not None and rule.weighs:
            by_rule = self.complete
        else:
            by_rule = np.zeros(len(self.Z), dtype=bool)
        if self.model.described and not by_rule.all():
            memberships = self._memberships_by_pieces
        else:
            memberships = np.full((len(self.Z), self.model.n_clusters_), np.nan)
        if by_rule.any():
            memberships[by_rule] = rule.predict_proba(self.Z[by_rule])
        return memberships

    def probabilities(self) -> Array:
        of_label = self.memberships()[np.arange(len(self.Z)), self.labels]
        return np.where(self.far | (self.labels == NOISE), np.nan, of_label)

    def log_densities(self) -> Array:
        if self.model.described:
            # A quadratic score is a Gaussian log density without its constant.
            densities = logsumexp(self._scores, axis=1) - self.n_known * np.log(2 * np.pi) / 2
        else:
            densities = np.full(len(self.Z), np.nan)
        rule: Any = self.model.rule
        if rule is not None and rule.has_density and self.complete.any():
            densities[self.complete] = rule.log_densities(self.Z[self.complete])
        return densities

    def smooth_scores(self) -> Array:
        if self.complete.all() and not self.model.items:
            # This is the paper's definition, so that the two agree to the last bit.
            scores = quadratic_scores(self.Z, self.model.pieces)
        else:
            scores = self._scores
        return (softmax(scores, axis=1) * scores).sum(axis=1)

    def log_jacobian(self) -> Array:
        return self.model.scaling.log_jacobian(self.prepared)


def _sizes_as_announced(table: Array, weights: Array, assume: str | None) -> Array:
    """Return how many rows each weight stands for. No fit's notes are here to tell of a guess."""
    assumed = checked_assumptions(assume)
    note = kind_note(table, weights, assumed)
    if note.kind == "guess":
        warnings.warn(note, SelectionWarning, stacklevel=3)
    return as_sizes(table, weights, assumed)
