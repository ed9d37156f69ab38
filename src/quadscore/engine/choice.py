"""The result of `select`: the candidates in order, and the winner."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from quadscore import criteria
from quadscore._support.checks import Array, check_count
from quadscore.candidates import OutsideFit
from quadscore.criteria.naming import first_among
from quadscore.engine import racing, ranking, subsampling
from quadscore.engine.passes import FullFits
from quadscore.records import Records
from quadscore.resampling import Seeds


@dataclass(frozen=True, eq=False)
class Contest:
    """The fits of a selection, from which a choice can be made by any of its criteria."""

    X: Array
    seeds: Seeds
    priorities: Array  # They break ties between candidates.
    records: Records
    fits: FullFits
    subsample: Array | None


class Choice:
    """The candidate that a criterion chooses, and how all the others did. `select` makes one.

    Attributes
    ----------
    labels : ndarray of shape (n_samples,)
        Each row's cluster.
    n_clusters : int
        The winner's number of clusters. On a raced long table, rare groups may add to it.
    params : ClusterParams or None
        Its clusters' sizes, centres and scatters. It is None if one is singular, which the
        quadratic criteria rule out.
    estimator : estimator
        The winner, fitted to all the rows.
    best_index : int
        Its row in `results`.
    criterion : str
        The criterion that chose.
    results : DataFrame
        A row per candidate, failed ones included with the reason.
    picks : DataFrame
        A row per criterion, with the candidate that it picks.
    records : Records
        Every fit's scores.
    subsample : ndarray or None
        The positions of the rows that the candidates raced on, if a long table was subsampled.
    doubts : list of str
        A sentence for each criterion under which a candidate that left a race might have won.

    Examples
    --------
    >>> from quadscore import datasets, select
    >>> X, _ = datasets.t52d(200, random_state=0)
    >>> choice = select(X, "kmeans", ["BQS", "ASW"], range(2, 8), n_resamples=20)
    >>> choice.n_clusters, choice.labels.shape
    (5, (200,))
    >>> choice.picks.index.tolist()
    ['BQS', 'ASW']
    """

    def __init__(self, contest: Contest, names: Sequence[str], rule: criteria.Rule) -> None:
        self._contest = contest
        self._names = list(names)
        self._rule = rule
        self.criterion = names[0]
        self.records = contest.records
        self.subsample = contest.subsample
        self.results = ranking.rank(self.records, names, rule, contest.priorities)
        self.picks = ranking.picks(self.results, self.records, names, contest.priorities)
        self.doubts = racing.doubts(names, self.records, rule, contest.priorities)

        best = self.picks["candidate"].iloc[0]
        if pd.isna(best):
            raise ValueError(
                f"all {len(self.results)} candidates failed: "
                f"{ranking.count_reasons(self.results)}. "
                "Try fewer clusters, other candidates or another criterion"
            )
        self.best_index = int(best)
        self._winner = self._fit_to_all(self.best_index)
        self.labels = self._winner.labels_
        self.n_clusters = self._winner.n_clusters
        self.params = self._winner.params_
        if isinstance(self._winner, OutsideFit):
            self.estimator = self._winner.estimator
        else:
            # With this seed, fitting the estimator again repeats the fit.
            self.estimator = copy.copy(self._winner).set_params(random_state=contest.seeds.seed)

    def __repr__(self) -> str:
        model = self.results["model"][self.best_index]
        return f"<Choice by {self.criterion}: {model}, K = {self.n_clusters}>"

    def _fit_of(self, candidate: int) -> Any:
        """A candidate's fit to the rows that were raced on. One that failed raises an error."""
        n_candidates = len(self.results)
        check_count("candidate", candidate, -n_candidates, n_candidates - 1)
        if not self.records.trials["full"].partitioned[0, candidate]:
            cause = self.records.cause("full", candidate % n_candidates)
            raise ValueError(f"candidate {candidate} failed: {cause}")
        return self._contest.fits.estimator(self.records, candidate % n_candidates)

    def _fit_to_all(self, candidate: int) -> Any:
        fit = self._fit_of(candidate)
        if self.subsample is None:
            return fit
        is_same_model = self.results["model"] == self.results["model"][candidate]
        Ks = set(self.results["n_clusters"][is_same_model])
        return subsampling.fit_to_all(fit, self._contest.X, Ks, self._contest.seeds)

    def labels_of(self, candidate: int) -> Array:
        """Label the rows by any candidate, with no new fit.

        Parameters
        ----------
        candidate : int
            The candidate's row in `results`.

        Returns
        -------
        ndarray of shape (n_samples,)
            The labels that it gives the data.
        """
        if candidate == self.best_index:
            return self.labels.copy()
        fit = self._fit_of(candidate)
        if self.subsample is None:
            return fit.labels_.copy()
        return fit.predict(self._contest.X)

    def rerank(
        self, criterion: Any = None, interval: str | None = None, alpha: float | None = None
    ) -> Choice:
        """Choose again by another criterion, bound or alpha, with no new fit.

        After a race, only the candidates that finished it can win under a resampled criterion, and
        `doubts` says if others might have. A winner chosen on a subsample is fitted to all rows.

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
        Choice
            The new choice. This one is left as it is.
        """
        names = self._names
        if criterion is not None:
            names = first_among(criterion, names)
        for name in names:
            if not criteria.is_available(name, self.records):
                raise ValueError(f"{name} was not computed; fit again with it in `criterion`")
        rule = self._rule
        if interval is not None:
            rule = replace(rule, interval=interval)
        if alpha is not None:
            rule = replace(rule, alpha=alpha)
        return Choice(self._contest, names, rule)

    def firmness(self, n_redraws: int = 1000) -> pd.Series:
        """Measure how often each K wins when the stored resamples are drawn again.

        A low share for the chosen K shows a near tie. A high share does not show that another seed
        would agree, because the redraws centre on this run's own luck. To learn that, select again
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
        criterion = criteria.lookup(self.criterion)
        if criterion.scheme == "full":
            raise ValueError(f"{self.criterion} uses no resamples, so there is nothing to redraw")
        winners = criteria.redrawn_winners(
            criterion,
            self.records,
            self._rule,
            self._contest.priorities,
            self._contest.seeds,
            check_count("n_redraws", n_redraws, 1),
        )
        winning_Ks = self.results["n_clusters"][winners].astype(int)
        return winning_Ks.value_counts(normalize=True).rename("share")
