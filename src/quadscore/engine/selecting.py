"""`select`: the paper's method over many candidates at once, on a clean array."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quadscore import criteria
from quadscore._support.checks import Array, check_count, check_jobs, check_more_rows, check_size
from quadscore._support.progress import progress_of_fit
from quadscore.candidates import make_candidates
from quadscore.engine import subsampling
from quadscore.engine.choice import Choice, Contest
from quadscore.engine.passes import FullFits, Schedule, all_at_once, evaluate
from quadscore.records import Records
from quadscore.resampling import Scheme, Seeds
from quadscore.scores import _as_matrix, _is_singular
from quadscore.thresholds import FIRST_ROUND, FIRST_ROUND_WORK


def select(
    X: ArrayLike,
    candidates: Any = "default",
    criterion: Any = "BQS",
    n_clusters: Any = range(1, 11),
    n_resamples: int = 100,
    *,
    interval: str = "basic",
    alpha: float = 0.05,
    n_folds: int = 10,
    delta: float = 1.96,
    race: bool = False,
    n_distinct: int | None = None,
    random_state: Any = 0,
    n_jobs: int | None = -1,
    verbose: bool = False,
) -> Choice:
    """Choose the number of clusters, the model and the algorithm at once.

    The rows are used exactly as they are given. `ClusterSelector` calls this function after it has
    dealt with outliers, tied values, weights and columns that are not numbers.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
        Finite numbers, with no constant column and none that follows from the others.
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
    alpha : float, default=0.05
        The bootstrap interval covers 1 - alpha.
    n_folds : int, default=10
        The number of folds in cross-validation.
    delta : float, default=1.96
        CVQH and CVQS are the mean over the folds, less this many standard errors.
    race : bool, default=False
        Whether to give more resamples only to the candidates that may still win, and to choose on
        a subsample of a long table. That is about ten times as fast, and nearly always gives the
        same partition.
    n_distinct : int, optional
        The number of distinct rows before any noise was added to break ties. The package's models
        are not fitted with more clusters than that. By default, those of X are counted.
    random_state : int, Generator, RandomState or None, default=0
        The seed of the resamples and the starts.
    n_jobs : int or None, default=-1
        The number of threads; -1 is one per core. Results do not depend on it.
    verbose : bool, default=False
        Whether to show progress and the time left, on standard error.

    Returns
    -------
    Choice
        The winner's `labels` and `n_clusters`, every candidate's `results`, and each criterion's
        `picks`.

    Examples
    --------
    >>> from quadscore import datasets, select
    >>> X, _ = datasets.t52d(200, random_state=0)
    >>> select(X, "kmeans", n_clusters=range(2, 8), n_resamples=20)
    <Choice by BQS: kmeans, K = 5>
    """
    names = criteria.resolve(criterion)
    grid = make_candidates(candidates, n_clusters)
    n_resamples = check_count("n_resamples", n_resamples, 2)
    n_folds = check_count("n_folds", n_folds, 2)
    plan = criteria.make_plan(names, n_resamples, n_folds)
    rule = criteria.Rule(interval, alpha, delta)
    if n_distinct is not None:
        check_count("n_distinct", n_distinct, 1)
    check_jobs(n_jobs)
    seeds = Seeds.from_state(random_state)
    X = _check_rows(X)
    if plan.get("fold", 0) > len(X):
        raise ValueError(f"{n_folds} folds need as many rows, and there are {len(X)}")

    def fit_candidates(rows: Array, schedule: Schedule) -> tuple[Records, FullFits]:
        with progress_of_fit(verbose) as show:
            return evaluate(
                rows,
                grid,
                plan,
                seeds,
                schedule=schedule,
                extras=names,
                distinct=n_distinct,
                n_jobs=n_jobs,
                progress=lambda share: show(_share_of_work(share, plan, race)),
            )

    priorities = criteria.tie_breaks((candidate.name for candidate in grid), seeds)
    subsample = None
    if race:
        rivals = [criteria.lookup(name) for name in names]
        records, fits, used = subsampling.race(X, fit_candidates, rivals, rule, priorities, seeds)
        if len(used) < len(X):
            subsample = used
    else:
        records, fits = fit_candidates(X, all_at_once)
    contest = Contest(X, seeds, priorities, records, fits, subsample)
    return Choice(contest, names, rule)


def _check_rows(X: ArrayLike) -> Array:
    """Return X as a matrix, or raise if even a single cluster could not be scored."""
    X = _as_matrix(X)
    check_size(X)
    check_more_rows(X)
    with np.errstate(over="ignore", invalid="ignore"):
        # Subtracting one row first gives a constant column a variance of exactly 0.
        covariance = np.atleast_2d(np.cov(X - X[0], rowvar=False))
    if not np.isfinite(covariance).all():
        raise ValueError("X has values that are too large to square; rescale its columns")
    if _is_singular(covariance):
        raise ValueError("a column of X is constant, or follows from the others; leave it out")
    return X


def _share_of_work(share_of_samples: float, plan: dict[Scheme, int], is_race: bool) -> float:
    """A race's first round has few of the samples, but much of the work."""
    if not is_race:
        return share_of_samples
    first_round = (1 + FIRST_ROUND * len(plan)) / (1 + sum(plan.values()))
    work = [0, max(first_round, FIRST_ROUND_WORK), 1]
    return float(np.interp(share_of_samples, [0, first_round, 1], work))
