"""What the two estimators share: all that comes after `fit`, which ends in `clustering_`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from quadscore._support.checks import Array, check_jobs
from quadscore.applied.clustering import file
from quadscore.applied.clustering.result import Clustering
from quadscore.applied.explaining import Description
from quadscore.applied.notes import of_kind
from quadscore.applied.preparation import Rows, checks
from quadscore.applied.preparation.guesses import (
    checked_assumptions,
)
from quadscore.applied.preparation.legend import Legend
from quadscore.applied.preparation.weights import checked_weights
from quadscore.resampling import Seeds


class Estimator(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    """A subclass's `fit` runs under `_undone_on_failure`, and sets the attributes below."""

    random_state: Any
    n_jobs: int | None
    categories: Any = None
    cyclic: Any = None
    literal: Any = None
    assume: Any = None
    clustering_: Clustering
    labels_: Array
    notes_: list[str]
    _rows: Rows  # the training rows, as they were prepared

    def __copy__(self) -> Self:
        """A shallow copy, whose `set_output` leaves that of the original alone."""
        new = type(self).__new__(type(self))
        new.__dict__.update(self.__dict__)
        if hasattr(self, "_sklearn_output_config"):
            new._sklearn_output_config = dict(self._sklearn_output_config)
        return new

    @contextmanager
    def _undone_on_failure(self) -> Iterator[None]:
        """Put every attribute back if a fit fails or is interrupted, so the last one stays whole.

        The fit must give an attribute a new value, and never change the old one in place.
        """
        before = dict(vars(self))
        try:
            yield
        except BaseException:
            self.__dict__ = before
            raise

    def _given_rows(self, X: ArrayLike, sample_weight: Any = None) -> Rows:
        """Check the table to fit, record its columns, and return its rows before any step."""
        check_jobs(self.n_jobs)
        assumed = checked_assumptions(self.assume)
        seeds = Seeds.from_state(self.random_state)
        legend = Legend.of(X, self.categories, self.cyclic, self.literal)
        allows_gaps = get_tags(self).input_tags.allow_nan
        table = checks.as_array(self, legend.numbers(X), reset=True, gaps=allows_gaps)
        names = getattr(self, "feature_names_in_", None)
        rows = Rows.of(table, seeds, names, getattr(X, "index", None)).knowing(legend)
        weights = checked_weights(sample_weight, len(table), rows.index)
        return replace(rows, weights=weights, assumed=assumed)

    @property
    def guesses_(self) -> list[str]:
        """The notes on what was guessed of the columns. Each says how to overrule its guess."""
        return list(of_kind(self.notes_, "guess"))

    def _checked(self, X: Any) -> Array:
        """Return new rows as numbers, if they have the training table's columns in its order."""
        check_is_fitted(self)
        legend = self.clustering_.preparation.legend
        names = self.clustering_.names
        if names and hasattr(X, "columns"):
            # Each column is read as its name says, so that the error is about the wrong order.
            legend = legend.only(names.index(name) if name in names else -1 for name in X.columns)
        # A level that the fit did not meet becomes a gap.
        allows_gaps = get_tags(self).input_tags.allow_nan or bool(legend.levels)
        return checks.as_array(self, legend.numbers(X), reset=False, gaps=allows_gaps)

    def predict(self, X: ArrayLike) -> Array:
        """Give each row its cluster.

        `ClusterSelector` uses its winner's own rule. `AutoCluster` judges a row on the columns that
        it has, and gives -1 if it is far from every cluster.

        Parameters
        ----------
        X : array or DataFrame of shape (n, p)
            Rows with the training table's columns, in its order.

        Returns
        -------
        array of shape (n,)
            The numbers of the clusters, from 0.
        """
        X = self._checked(X)
        return self.clustering_.predict(X)

    def predict_proba(self, X: ArrayLike) -> Array:
        """Give each row its probability of each cluster.

        The probabilities suppose that a row is in some cluster, so they mean little for one that is
        labelled -1.

        Parameters
        ----------
        X : array or DataFrame of shape (n, p)
            Rows with the training table's columns, in its order.

        Returns
        -------
        array of shape (n, K)
            A mixture's posterior probabilities, or else the smooth weights of the quadratic score.
        """
        X = self._checked(X)
        return self.clustering_.predict_proba(X)

    def transform(self, X: ArrayLike) -> Array:
        """Give the probabilities of `predict_proba`, as columns for the next step of a pipeline.

        Parameters
        ----------
        X : array or DataFrame of shape (n, p)
            Rows with the training table's columns, in its order.

        Returns
        -------
        array of shape (n, K)
            Each row's probability of each cluster.
        """
        return self.predict_proba(X)

    @property
    def _n_features_out(self) -> int:
        return self.clustering_.n_clusters_

    def score(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> float:
        """Compute the smooth quadratic score of the clusters on some rows.

        Parameters
        ----------
        X : array or DataFrame of shape (n, p)
            Rows with the training table's columns, in its order.
        y : None
            Ignored. It is there for scikit-learn's sake.
        sample_weight : array of shape (n,), optional
            The rows' weights.

        Returns
        -------
        float
            The mean score of a row. Higher is better.
        """
        X = self._checked(X)
        return self.clustering_.score(X, sample_weight)

    def describe(self, X: ArrayLike | None = None, truth: ArrayLike | None = None) -> Description:
        """Say what the clusters are.

        Parameters
        ----------
        X : array or DataFrame of shape (n, p), optional
            The rows to describe. The default is the training rows. A frame's index names them.
        truth : array of shape (n,), optional
            Known classes, which are counted in each cluster.

        Returns
        -------
        Description
            It prints a sentence for each cluster, and has the tables behind the sentences.
        """
        check_is_fitted(self)
        if X is not None:
            index = getattr(X, "index", None)
            return self.clustering_.describe(self._checked(X), truth, index=index)
        rows = self._rows
        return self.clustering_.describe(
            rows.table, truth, rows.weights, index=rows.index, labels=self.labels_, aside=rows.aside
        )

    def save(self, path: str | Path) -> None:
        """Write what labels new rows as JSON, for `quadscore.load` and `quadscore predict`.

        Parameters
        ----------
        path : str or Path
            The model file to write.
        """
        check_is_fitted(self)
        file.save(self.clustering_, path)
