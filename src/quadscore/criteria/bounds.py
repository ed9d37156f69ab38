"""How a candidate's scores on many resamples become one number."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quadscore._support.checks import Array, check_choice, check_margin

INTERVALS = ("basic", "percentile", "mean", "1se")
# With fewer rows than this for each cluster and column, a winner of the bootstrap score often has
# too many clusters. The chapter "Where the method is weak, and why" measures that.
ROWS_PER_CLUSTER_COLUMN = 3


@dataclass(frozen=True)
class Rule:
    """How resampled scores become one number.

    Parameters
    ----------
    interval : {"basic", "percentile", "mean", "1se"}, default="basic"
        The bootstrap's lower bound. "basic" is twice the mean less the upper quantile,
        "percentile" is the lower quantile, and "1se" is the mean less one standard deviation.
    alpha : float, default=0.05
        The bootstrap interval covers 1 - alpha.
    delta : float, default=1.96
        The cross-validated bound is the mean over the folds, less this many standard errors.
    """

    interval: str = "basic"
    alpha: float = 0.05
    delta: float = 1.96

    def __post_init__(self) -> None:
        check_choice("interval", self.interval, INTERVALS)
        if not isinstance(self.alpha, float | np.floating) or not 0 < self.alpha < 1:
            raise ValueError(f"alpha must lie between 0 and 1; got {self.alpha!r}")
        check_margin("delta", self.delta)


def quantile(values: Array, q: float) -> Array:
    """Each column's quantile, skipping NaN.

    Parameters
    ----------
    values : ndarray of shape (n_resamples, n_candidates)
        The scores.
    q : float
        The share of the scores that lie below the quantile.

    Returns
    -------
    ndarray of shape (n_candidates,)
        The quantiles, as `numpy.nanquantile` gives them, but without its loop over columns.
    """
    ordered = np.sort(values, axis=0)
    last = np.maximum(np.isfinite(values).sum(axis=0) - 1, 0)
    position = q * last
    columns = np.arange(values.shape[1])
    below = ordered[np.floor(position).astype(int), columns]
    above = ordered[np.ceil(position).astype(int), columns]
    return below + (above - below) * (position % 1)


def summary(values: Array) -> tuple[Array, Array]:
    """Each column's mean and standard deviation, skipping NaN.

    Parameters
    ----------
    values : ndarray of shape (n_resamples, n_candidates)
        The scores.

    Returns
    -------
    mean, sd : ndarray of shape (n_candidates,)
        Both are NaN for a column that has no value.
    """
    is_known = ~np.isnan(values)
    count = is_known.sum(axis=0)
    # NumPy's own functions would warn of a column that is all NaN.
    with np.errstate(invalid="ignore"):
        mean = np.where(is_known, values, 0.0).sum(axis=0) / count
        deviations = np.where(is_known, values - mean, 0.0)
        variance = (deviations**2).sum(axis=0) / (count - 1).clip(0)
    return mean, np.sqrt(variance)


def interval_of(
    mean: Array, sd: Array, low: Array, high: Array, interval: str
) -> tuple[Array, Array]:
    """A bootstrap interval, from four summaries of the scores.

    Parameters
    ----------
    mean, sd : ndarray of shape (n_candidates,)
        The scores' mean and standard deviation.
    low, high : ndarray of shape (n_candidates,)
        Their quantiles at alpha / 2 and 1 - alpha / 2.
    interval : {"basic", "percentile", "mean", "1se"}
        As in `Rule`.

    Returns
    -------
    lower, upper : ndarray of shape (n_candidates,)
        The ends of the interval.
    """
    check_choice("interval", interval, INTERVALS)
    if interval == "basic":
        return 2 * mean - high, 2 * mean - low
    if interval == "percentile":
        return low, high
    if interval == "mean":
        return mean, mean
    return mean - sd, mean + sd


def bootstrap_interval(scores: Array, rule: Rule) -> tuple[Array, Array]:
    """The bounds of the paper's Algorithm 2.

    Parameters
    ----------
    scores : ndarray of shape (n_resamples, n_candidates)
        Each bootstrap fit's score on all the rows, or NaN if the fit failed.
    rule : Rule
        The kind of interval, and its coverage.

    Returns
    -------
    lower, upper : ndarray of shape (n_candidates,)
        The ends of the interval. The criteria BQH and BQS are the lower end.

    Examples
    --------
    >>> import numpy as np
    >>> from quadscore.criteria import Rule, bootstrap_interval
    >>> scores = np.array([[1.0], [2.0], [6.0]])
    >>> bootstrap_interval(scores, Rule("basic", alpha=0.5))
    (array([2.]), array([4.5]))
    """
    mean, sd = summary(scores)
    low = quantile(scores, rule.alpha / 2)
    high = quantile(scores, 1 - rule.alpha / 2)
    return interval_of(mean, sd, low, high, rule.interval)


def bootstrap_bound(scores: Array, rule: Rule) -> Array:
    """The lower bound of the paper's Algorithm 2."""
    lower, _ = bootstrap_interval(scores, rule)
    return lower


def fold_bound(scores: Array, rule: Rule) -> Array:
    """The paper's Algorithm 1: the mean over folds, less delta standard errors."""
    mean, sd = summary(scores)
    n_folds = np.isfinite(scores).sum(axis=0).clip(1)
    return mean - rule.delta * sd / np.sqrt(n_folds)


def plain_mean(scores: Array, rule: Rule) -> Array:
    """The mean over the resamples, whatever the rule."""
    mean, _ = summary(scores)
    return mean


def is_crowded(K: int, n_rows: int, n_columns: int) -> bool:
    """Tell whether a split into K clusters has too few rows for the bootstrap score to judge it."""
    return K > 1 and n_rows < ROWS_PER_CLUSTER_COLUMN * K * n_columns
