"""`ClusterSelector`: prepare a table, call `select`, and wrap the result."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Collection
from functools import partial
from typing import Any, Self

import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from quadscore import criteria
from quadscore._support.checks import Array, SelectionWarning, check_choice
from quadscore.applied.preparation import (
    Learner,
    Rows,
    categories,
    clocks,
    codes,
    columns,
    hints,
    limits,
    outliers,
    prepare,
    repeats,
    ties,
    units,
    weights,
)
from quadscore.applied.report.estimator import ReportingEstimator
from quadscore.applied.selection import advice, winner
from quadscore.candidates import Candidate, OutsideFit, make_candidates
from quadscore.engine.choice import Choice
from quadscore.engine.selecting import select


class ClusterSelector(ReportingEstimator):
    """Choose the number of clusters, the model and the algorithm at once.

    It prepares a table as people have it, calls `select`, and labels every row by the winner.

    Parameters
    ----------
    candidates : str, estimator, class, or a list of them, default="default"
        "default" (k-means, 14 Gaussian models and six eigen-ratio levels), "paper" (44 methods),
        or a family: "kmeans", "kmedoids", "parsimonious", "eigenratio", "student",
        "skew-student". A name is tried at every K, and so is the class of a scikit-learn clusterer.
        An instance is tried as it is set up. Either may be given as `module:name`.
    criterion : str, callable, or a list of them, default="BQS"
        The first chooses. "all" is the paper's 13, with BQS first. Your own is a function of `X`
        and `labels` for which higher is better, or a `criteria.Resampled` score. It may be given
        as `module:name`.
    n_clusters : int or iterable of int, default=range(1, 11)
        The numbers of clusters to try.
    n_resamples : int, default=100
        The number of bootstrap samples, or of half splits for HQH and HQS.
    interval : {"basic", "percentile", "mean", "1se"}, default="basic"
        How BQH and BQS turn the bootstrap scores into a lower bound.
    random_state : int or None, default=0
        The seed of the resamples and the starts.
    n_jobs : int, default=-1
        The number of threads; -1 is one per core. Results do not depend on it.
    alpha : float, default=0.05
        The bootstrap interval covers 1 - alpha.
    n_folds : int, default=10
        The number of folds in cross-validation.
    delta : float, default=1.96
        CVQH and CVQS are the mean over the folds, less this many standard errors.
    ties : {"spread", "keep"}, default="spread"
        Whether heavily tied values are spread over their steps for the fits, and a table of
        repeated rows is fitted without the copies.
    outliers : {"set-aside", "keep"}, default="set-aside"
        Whether gross outliers are left out of the fits and scores. They get a label either way.
    verbose : bool, default=False
        Whether to show progress and the time left, on standard error.
    race : bool, default=False
        Whether to give more resamples only to the candidates that may still win, and to choose on
        a subsample of a long table. That is about ten times as fast, and nearly always gives the
        same partition.
    standardize : bool, default=False
        Whether to give every column unit variance first. `params_` and `best_estimator_` are then
        in those units, while the methods here take rows in the original ones.
    categories : list of column names or positions, optional
        Columns of text or codes that take part as categories.
    cyclic : dict, optional
        The period of each column that goes round, such as `{"hour": 24}`.
    literal : list of column names or positions, or "all", optional
        Columns whose values are taken as written, so that no two spellings are one level.
    assume : {"counts", "survey-weights"}, optional
        What the weights are. Otherwise that is guessed, and `guesses_` says so.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each row's cluster.
    n_clusters_ : int
        The clusters that hold a row. On a raced long table, rare groups may add to the winner's K.
    clustering_ : Clustering
        The result, which labels new rows; `quadscore.load` returns the same kind of thing.
    best_estimator_ : estimator
        The winner, fitted to the full data. With `standardize`, `categories` or `cyclic`, it and
        `params_` work in the prepared coordinates, so give new rows to this class's `predict`.
    best_index_ : int
        Its row in `results_`.
    params_ : ClusterParams
        Its clusters' sizes, centres and scatters; None if one is singular, which the quadratic
        criteria rule out.
    criterion_ : str
        The criterion that chose.
    results_ : DataFrame
        A row per candidate, failed ones included with the reason.
    picks_ : DataFrame
        A row per criterion, with the candidate that it picks.
    records_ : Records
        Every fit's scores.
    outliers_ : array
        The positions of the rows that were set aside.
    subsample_ : array or None
        The positions of the rows that the candidates raced on, if a long table was subsampled.
    notes_ : list of str
        The warnings given. Each also has a `kind`, and says whether it `needs_action`.

    Examples
    --------
    >>> from quadscore import ClusterSelector, datasets
    >>> X, _ = datasets.t52d(200, random_state=0)
    >>> selector = ClusterSelector("kmeans", "BQS", range(2, 8), n_resamples=20).fit(X)
    >>> selector.n_clusters_
    5
    """

    def __init__(
        self,
        candidates: Any = "default",
        criterion: Any = "BQS",
        n_clusters: Any = tuple(range(1, 11)),
        n_resamples: int = 100,
        interval: str = "basic",
        random_state: Any = 0,
        n_jobs: int | None = -1,
        *,
        alpha: float = 0.05,
        n_folds: int = 10,
        delta: float = 1.96,
        ties: str = "spread",
        outliers: str = "set-aside",
        verbose: bool = False,
        race: bool = False,
        standardize: bool = False,
        categories: Any = None,
        cyclic: Any = None,
        literal: Any = None,
        assume: Any = None,
    ) -> None:
        self.candidates = candidates
        self.criterion = criterion
        self.n_clusters = n_clusters
        self.n_resamples = n_resamples
        self.interval = interval
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.alpha = alpha
        self.n_folds = n_folds
        self.delta = delta
        self.ties = ties
        self.outliers = outliers
        self.verbose = verbose
        self.race = race
        self.standardize = standardize
        self.categories = categories
        self.cyclic = cyclic
        self.literal = literal
        self.assume = assume

    def _steps(self, X: ArrayLike, flat: Collection[int] = ()) -> list[Learner]:
        """The few changes that the paper's method needs. Ordinary data passes untouched."""
        steps: list[Learner] = [
            columns.require_size,
            weights.draw,
            partial(codes.name_codes, given=X),
            hints.name_suspects,
            clocks.unroll,
            categories.place,
            partial(limits.draw_past, piles=False),
            columns.require_more_rows,
            partial(outliers.set_aside_gross, keep=self.outliers == "keep"),
        ]
        if self.standardize:
            steps += [units.standardize, columns.require_covariance]
        else:
            steps += [columns.require_covariance, units.name_dominant]
        keep_ties = self.ties == "keep"
        steps.append(partial(repeats.drop_copies_if_most, keep=keep_ties))
        steps.append(partial(ties.spread_harmful, keep=keep_ties, flat=flat))
        return steps

    def fit(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> Self:
        """Fit every candidate to the rows and to their resamples, and choose one.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The table, with no missing values.
        y : None
            It is ignored, and is there for scikit-learn's pipelines.
        sample_weight : array-like of shape (n_samples,), optional
            Counts or survey weights. The guide's page on columns explains both.

        Returns
        -------
        self
            The fitted selector.
        """
        # These are checked first, so that a wrong setting is reported before any work is done.
        names = criteria.resolve(self.criterion)
        candidates = make_candidates(self.candidates, self.n_clusters)
        check_choice("ties", self.ties, ("spread", "keep"))
        check_choice("outliers", self.outliers, ("set-aside", "keep"))

        with self._undone_on_failure():
            given = self._given_rows(X, sample_weight)
            rows = prepare(given, self._steps(X))
            self._adopt(rows, self._select(rows, candidates, names))
            if self.ties == "spread":
                flat = ties.flat_columns(rows, self.labels_)
                # If ties that were left alone have made a cluster, they are spread after all.
                if not flat <= rows.widths.keys():
                    rows = prepare(given, self._steps(X, flat))
                    self._adopt(rows, self._select(rows, candidates, names))
        self._warn(self.notes_)
        return self

    def _select(self, rows: Rows, candidates: list[Candidate], names: list[str]) -> Choice:
        return select(
            rows.X,
            candidates,
            names,
            n_resamples=self.n_resamples,
            interval=self.interval,
            alpha=self.alpha,
            n_folds=self.n_folds,
            delta=self.delta,
            race=self.race,
            n_distinct=rows.distinct,
            random_state=rows.seeds.seed,
            n_jobs=self.n_jobs,
            verbose=self.verbose,
        )

    def _adopt(self, rows: Rows, choice: Choice) -> None:
        """Carry a choice among the prepared rows over to the table, and set the attributes."""
        model = choice.results["model"][choice.best_index]
        fit, labels, weight_notes = winner.with_weights(choice._winner, rows)
        fit, labels = winner.without_empty(fit, labels)

        self._rows = rows
        self._choice = choice
        self.criterion_ = choice.criterion
        self.results_ = choice.results
        self.picks_ = choice.picks
        self.records_ = choice.records
        self.best_index_ = choice.best_index
        self.outliers_ = rows.aside
        self.subsample_ = None
        if choice.subsample is not None:
            self.subsample_ = rows.positions[choice.subsample]
        self.labels_ = labels
        self.clustering_ = winner.result(fit, rows, labels, model)
        self.n_clusters_ = self.clustering_.n_clusters_
        self.params_ = fit.params_
        self.best_estimator_ = self._as_estimator(fit)

        Ks = choice.results["n_clusters"]
        K = Ks[choice.best_index]
        self.notes_ = [
            *rows.preparation.notes,
            *weight_notes,
            *advice.on_search(rows, choice.records, K, self.n_clusters_),
            *advice.on_race(choice.doubts),
            *advice.on_choice(rows, labels, choice.criterion, K, (Ks.min(), Ks.max())),
        ]

    def _as_estimator(self, fit: Any) -> Any:
        """The winner as users get it, with the labels and column names of the whole table."""
        if isinstance(fit, OutsideFit):
            return fit.estimator
        estimator = copy.copy(fit).set_params(random_state=self._rows.seeds.seed)
        estimator.labels_ = self.labels_
        if hasattr(self, "feature_names_in_"):
            estimator.feature_names_in_ = self.feature_names_in_
        return estimator

    @staticmethod
    def _warn(notes: list[str]) -> None:
        for note in notes:
            warnings.warn(note, SelectionWarning, stacklevel=3)

    def labels_of(self, candidate: int) -> Array:
        """Label the rows by any candidate, with no new fit.

        Parameters
        ----------
        candidate : int
            The candidate's row in `results_`.

        Returns
        -------
        ndarray of shape (n_samples,)
            The labels that it gives the data.
        """
        check_is_fitted(self)
        if candidate == self.best_index_:
            return self.labels_.copy()
        fit = self._choice._fit_of(candidate)
        fitted = self._rows.positions if self.subsample_ is None else self.subsample_
        return winner.label_all(fit, self._rows, fitted)

    def rerank(
        self, criterion: Any = None, interval: str | None = None, alpha: float | None = None
    ) -> Self:
        """Choose again by another criterion, bound or alpha, with no new fit.

        After a race, only the candidates that finished it can win under a resampled criterion, and
        a warning says if others might have. A winner chosen on a subsample is fitted to all rows.

        Parameters
        ----------
        criterion : str or callable, optional
            One that the fits already made can give. Your own must have been among the criteria.
        interval : {"basic", "percentile", "mean", "1se"}, optional
            Another kind of bootstrap bound.
        alpha : float, optional
            Another coverage for that bound.

        Returns
        -------
        ClusterSelector
            A fitted copy. This selector is left as it is.
        """
        check_is_fitted(self)
        choice = self._choice.rerank(criterion, interval, alpha)
        new = copy.copy(self)
        if criterion is not None:
            new.criterion = choice._names
        if interval is not None:
            new.interval = interval
        if alpha is not None:
            new.alpha = alpha
        new._adopt(self._rows, choice)
        self._warn([note for note in new.notes_ if note not in self.notes_])
        return new

    def firmness(self, n_redraws: int = 1000) -> pd.Series:
        """Measure how often each K wins when the stored resamples are drawn again.

        A low share for the chosen K shows a near tie. A high share does not show that another seed
        would agree, because the redraws centre on this run's own luck. To learn that, fit again
        with other seeds. No share tells whether other data could change K.

        A candidate that left a race takes part through the resamples that it had, if it had 16 or
        more.

        Parameters
        ----------
        n_redraws : int, default=1000
            The number of redraws.

        Returns
        -------
        Series
            The share of the redraws that each K wins, largest first.
        """
        check_is_fitted(self)
        return self._choice.firmness(n_redraws)
