"""The scikit-learn estimator."""

from __future__ import annotations

import copy
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from quadscore._support.checks import Array, check_count
from quadscore._support.limits import MAX_CLUSTERS
from quadscore._support.progress import Progress, progress_of_fit
from quadscore._support.threads import one_blas_thread
from quadscore.applied.assumptions import (
    NO_LOGARITHMS,
)
from quadscore.applied.auto import account, filling, sampling, verdict, vote
from quadscore.applied.auto.finishing import nearest_clusters
from quadscore.applied.auto.readings import Reading, Readings
from quadscore.applied.auto.recipe import Recipe
from quadscore.applied.auto.search import Search
from quadscore.applied.clustering import unusable
from quadscore.applied.preparation import (
    Learner,
    Rows,
    clocks,
    codes,
    columns,
    gaps,
    hints,
    items,
    limits,
    outliers,
    prepare,
    repeats,
    ties,
    weights,
)
from quadscore.applied.report.estimator import ReportingEstimator
from quadscore.applied.report.of_vote import AutoFindings
from quadscore.applied.thresholds import AUTO_ROWS, PASS_WORK, SAME
from quadscore.candidates import cluster_counts


class AutoCluster(ReportingEstimator):
    """Find the groups in a table, with no settings.

    Mixtures are fitted in a few small views of the table. In each view, those with a good
    quadratic score vote, and the answer is the partition that the views agree on most, if its
    borders part few near neighbours. But where a Gaussian mixture really fits the rows, and BIC
    finds more clusters in it, that mixture is the answer. Missing values may be NaN or masked.

    The result does not depend on the order of the rows, or on the scale of a column, as from
    metres to feet. It may depend on where a column's zero lies, as from Celsius to Fahrenheit,
    because a skewed column is taken on a log scale.

    Parameters
    ----------
    max_clusters : int or None, default=None
        The most clusters to accept, up to 100, which is what None means.
    random_state : int or None, default=0
        The seed of the resamples and of every other random step. None draws a fresh one.
    n_jobs : int or None, default=-1
        The number of threads; -1 is one for each core. Results do not depend on it.
    n_clusters : int, several ints or None, default=None
        The number of clusters, if it is known, or the numbers to choose from.
    categories : list, str or None, default=None
        The columns of text or codes that take part as categories, by name or position. It may
        also be "all", or a range such as "q1:q20".
    cyclic : dict or None, default=None
        The period of each column that goes round, such as `{"hour": 24}`.
    literal : list, "all" or None, default=None
        The columns whose values are taken as written, by name or position, so that nothing is
        guessed of their cells: no detection limit, no filled-in mean, and no other spelling.
    assume : str, list of str or None, default=None
        It overrules the other guesses, which `guesses_` lists. The words are "counts" or
        "survey-weights" for the weights, "no-shares" and "no-logarithms".
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    labels_ : array of shape (n,)
        Clusters are numbered from 0, by size and then by centre. A stray row, which is far from
        every cluster, has -1, and so has a row with no values.
    n_clusters_ : int
        The number of clusters, each of which holds some rows.
    verdict_ : {"clear", "likely", "weak"}
        How far the answer can be trusted. It is clear only if the whole search, repeated with
        another seed, finds it again. An answer that the likelihood chose against the vote is
        likely, and a number of clusters that is forced is weak.
    reason_ : str
        Why the answer has that verdict, and what to try next if it is weak.
    support_ : float
        The vote's support, from 0 to 1, which may be low where the likelihood chose. For one group,
        it is how far the best split falls short.
    stability_ : array of shape (K,)
        For each cluster, its mean Jaccard index with the closest cluster of each resample.
    alternatives_ : DataFrame
        A row for each other reading, which is the best partition with another number of clusters.
        The columns are its `n_clusters`, its `support`, its `agreement` (ARI) with the answer, and
        `supported`, which says whether the vote would prefer it to a single group, or it is a
        Gaussian mixture that fits the rows.
    clustering_ : Clustering
        The result, which labels new rows; `quadscore.load` returns the same kind of thing.
    notes_ : list of str
        What was done to the table, and which columns matter. Each note also has a `kind`, and
        says whether it `needs_action`.
    method_ : str
        What the search did, in a few sentences for a paper.
    firmness_ : Series
        The share of the final vote that goes to each number of clusters, largest first.
    results_ : DataFrame
        A row for each candidate, with its `view` of the table, its `score` and its `support`.
        Scores can be compared only within a view.
    best_index_ : int
        The row of `results_` that gave the clusters.

    Examples
    --------
    >>> import numpy as np
    >>> from quadscore import AutoCluster
    >>> rng = np.random.default_rng(0)
    >>> X = np.vstack([rng.normal(0, 1, (60, 2)), rng.normal(9, 1, (40, 2))])
    >>> auto = AutoCluster().fit(X)
    >>> auto.n_clusters_, auto.verdict_
    (2, 'clear')
    >>> auto.predict([[8, 10], [0, np.nan]]).tolist()
    [1, 0]
    """

    results_: pd.DataFrame
    _repeated: bool | None  # whether another seed found the best reading again, if one was tried
    _recipe = Recipe()
    _findings_class = AutoFindings

    def __init__(
        self,
        max_clusters: int | None = None,
        random_state: Any = 0,
        n_jobs: int | None = -1,
        *,
        n_clusters: Any = None,
        categories: Any = None,
        cyclic: Any = None,
        literal: Any = None,
        assume: Any = None,
        verbose: bool = False,
    ) -> None:
        self.max_clusters = max_clusters
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.n_clusters = n_clusters
        self.categories = categories
        self.cyclic = cyclic
        self.literal = literal
        self.assume = assume
        self.verbose = verbose

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _wanted(self) -> list[int]:
        """Return the numbers of clusters that the parameters allow."""
        limit = MAX_CLUSTERS if self.max_clusters is None else self.max_clusters
        allowed = range(1, check_count("max_clusters", limit, 1, MAX_CLUSTERS) + 1)
        wanted = cluster_counts(allowed if self.n_clusters is None else self.n_clusters)
        if min(wanted) > limit:
            raise ValueError(f"{min(wanted)} clusters are asked for, but the limit is {limit}")
        return [K for K in wanted if K in allowed]

    def _steps_on_all_rows(self, X: ArrayLike) -> list[Learner]:
        """Return the first steps of preparation. Only a draw by weights depends on the seed."""
        return [
            columns.require_size,
            weights.draw,
            partial(codes.name_codes, given=X),
            hints.name_suspects,
            repeats.drop_copies,
        ]

    def _steps_on_subsample(self) -> list[Learner]:
        """Return the other steps of preparation, which leave complete rows with no ties."""
        return [
            partial(sampling.at_most, most=AUTO_ROWS),
            columns.drop_idle,
            clocks.unroll,
            items.set_apart,
            partial(limits.draw_past, piles=True),
            gaps.unfill_means,
            ties.spread_all,
            partial(gaps.fill, complete=partial(filling.complete, n_jobs=self.n_jobs)),
            outliers.drop_lone,
        ]

    @unusable.named_elsewhere()
    def fit(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the clusters of a table.

        Parameters
        ----------
        X : array or DataFrame of shape (n, p)
            The table, with a row for each thing to be grouped.
        y : None
            It is ignored, and is there for scikit-learn's pipelines.
        sample_weight : array of shape (n,), optional
            The rows' counts or survey weights.

        Returns
        -------
        AutoCluster
            The estimator itself, fitted.
        """
        wanted = self._wanted()
        # The matrices are small, so more threads of BLAS would only spin.
        with self._undone_on_failure(), one_blas_thread, progress_of_fit(self.verbose) as show:
            given = self._given_rows(X, sample_weight)
            first_steps = self._steps_on_all_rows(X)
            steps = self._steps_on_subsample()
            if given.weights is None:
                # The check with another seed need not repeat these, which are slow on long tables.
                given = prepare(given, first_steps)
            else:
                steps = first_steps + steps
            self._rows = prepare(given, steps)
            self._search(wanted, lambda done: show(PASS_WORK * done))
            is_checked = self._recipe.second_seed and self._readings.best.K in wanted
            if is_checked and verdict.is_promising(self._readings):
                rows = prepare(replace(given, seeds=given.seeds.at("check")), steps)
                self._repeated = self._is_found_again(
                    rows, wanted, lambda done: show(PASS_WORK + (1 - PASS_WORK) * done)
                )
            self._answer(wanted)
        return self

    def _run(self, rows: Rows, wanted: Collection[int], progress: Progress | None) -> Search:
        recipe = self._recipe
        if NO_LOGARITHMS in rows.assumed:
            recipe = replace(recipe, logarithms=False)
        return Search.run(rows, wanted, recipe, self.n_jobs, progress)

    def _search(self, wanted: Collection[int], progress: Progress | None = None) -> None:
        search = self._run(self._rows, wanted, progress)
        self._readings = Readings(search)
        self._repeated = None
        self.results_ = account.candidates(search.vote)

    def _is_found_again(self, rows: Rows, wanted: Collection[int], progress: Progress) -> bool:
        """Return whether a search of these rows, with another seed, gives the best reading."""
        check = Readings(self._run(rows, wanted, progress))
        best = self._readings.best
        if check.by_likelihood or check.shares.get(best.K, 0) < SAME:
            return False
        table = rows.table[rows.positions]
        first = nearest_clusters(best.clustering, table)
        second = nearest_clusters(check.best.clustering, table)
        return vote.rands(first[None], second[None]).item() >= SAME

    def _answer(self, wanted: Collection[int]) -> None:
        """Set the public attributes, for the best reading with a `wanted` number of clusters."""
        rows = self._rows
        readings = self._readings
        answer = readings.answer(wanted)
        self.clustering_, self.labels_ = answer.clustering.numbered(rows.table, rows.weights)
        self.n_clusters_ = self.clustering_.n_clusters_
        self.verdict_, self.reason_ = verdict.judge(readings, answer, wanted, self._repeated)
        self.support_ = answer.support
        self.stability_ = self._stability(answer)
        self.best_index_ = answer.candidate
        self.results_ = account.ranked(self.results_, answer.candidate)
        self.firmness_ = account.firmness(readings)
        self.alternatives_ = account.alternatives(readings.others(answer), answer)
        self.notes_ = account.notes(readings, answer, wanted, self.labels_)
        self.method_ = account.method(readings, answer, self.notes_)

    def _stability(self, answer: Reading) -> Array:
        """Return the stability of each of the numbered clusters, on the rows that were fitted."""
        labels = self.labels_[self._rows.positions]
        is_labelled = labels >= 0
        if not is_labelled.any():
            return np.zeros(self.n_clusters_)
        return vote.stability(labels[is_labelled], answer.repeats[:, is_labelled], self.n_clusters_)

    @unusable.named_elsewhere()
    def with_clusters(self, n_clusters: Any) -> Self:
        """Return a fitted copy that has another number of clusters.

        Only a number that was not tried needs a new search.

        Parameters
        ----------
        n_clusters : int or several ints
            The number of clusters, or the numbers to choose from.

        Returns
        -------
        AutoCluster
            The copy. This estimator stays as it is.

        Examples
        --------
        >>> from quadscore import AutoCluster
        >>> from quadscore.datasets import load_iris
        >>> flowers, species = load_iris()
        >>> AutoCluster().fit(flowers).with_clusters(4).n_clusters_
        4
        """
        check_is_fitted(self)
        new = copy.copy(self).set_params(n_clusters=n_clusters, max_clusters=None)
        wanted = new._wanted()
        with one_blas_thread:
            if not set(wanted) <= self._readings.counts:
                new._search(wanted)
            new._answer(wanted)
        return new
