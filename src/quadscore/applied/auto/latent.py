"""Latent classes: mixtures in which the columns are independent within each class.

A class gives each level of an item a probability, and each numeric column a mean and a variance.
Its log density is then linear in a few features of the row, so each half of an EM step is one
matrix product, and a missing value is a feature of zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quadscore._support.checks import Array

# Each class borrows this many rows' worth of the whole table's levels, so that no level is
# impossible in it.
LEVEL_PRIOR_ROWS = 2.0
# Each class borrows this many rows' worth of the variance that is usual within classes.
VARIANCE_PRIOR_ROWS = 10.0
# This share of a column's variance is added to every class's, so that a pile of equal values
# cannot outweigh all the items.
VARIANCE_FLOOR = 0.1
# EM stops when a step adds less than this to the mean log-likelihood, or after this many steps.
TOLERANCE = 1e-3
MAX_STEPS = 30


class Answers:
    """The rows that latent classes are fitted to.

    Parameters
    ----------
    levels : array of int, of shape (n, items)
        Each row's level of each item, numbered from 0, or -1 if it is missing.
    n_levels : sequence of int
        The number of levels of each item.
    Z : array of shape (n, p)
        The numeric columns, standardised, with NaN for gaps. There may be none.

    Attributes
    ----------
    features : array of shape (n, sum(n_levels) + 3 p)
        An indicator of each level. Then, for the numeric columns, indicators of the values that
        are known, those values, and their squares.
    """

    def __init__(self, levels: Array, n_levels: Sequence[int], Z: Array) -> None:
        self.n_levels = np.asarray(n_levels)
        self.first_levels = np.cumsum(n_levels) - n_levels
        indicators = np.zeros((len(levels), self.n_levels.sum()))
        rows, items = np.nonzero(levels >= 0)
        indicators[rows, self.first_levels[items] + levels[rows, items]] = 1.0
        values = np.nan_to_num(Z)
        self.features = np.hstack([indicators, ~np.isnan(Z), values, values**2])
        self._n_indicators = indicators.shape[1]
        self._n_numeric = Z.shape[1]

    @property
    def parameters_per_class(self) -> int:
        """The number of free parameters of a class, besides its weight."""
        return int((self.n_levels - 1).sum()) + 2 * self._n_numeric

    def split(self, by_feature: Array) -> tuple[Array, Array, Array, Array]:
        """Cut an array with a column for each feature into the four kinds of feature."""
        start = self._n_indicators
        p = self._n_numeric
        return (
            by_feature[..., :start],
            by_feature[..., start : start + p],
            by_feature[..., start + p : start + 2 * p],
            by_feature[..., start + 2 * p :],
        )

    def item_totals(self, by_level: Array) -> Array:
        """Replace each level's entry by the total over the levels of its item."""
        totals = np.add.reduceat(by_level, self.first_levels, axis=-1)
        return np.repeat(totals, self.n_levels, axis=-1)


@dataclass(frozen=True, eq=False)
class LatentClasses:
    """The parameters of K classes.

    Attributes
    ----------
    weights : array of shape (K,)
    probabilities : array of shape (K, levels)
        The probability of each level, item after item.
    means, variances : array of shape (K, p)
        Those of the numeric columns.
    """

    weights: Array
    probabilities: Array
    means: Array
    variances: Array

    def _numeric_coefficients(self) -> Array:
        """Return what multiplies each feature of the numeric columns in a Gaussian log density."""
        precisions = 1 / self.variances
        constants = -(np.log(2 * np.pi * self.variances) + self.means**2 * precisions) / 2
        return np.hstack([constants, self.means * precisions, -precisions / 2])

    def log_joint(self, features: Array) -> Array:
        """Return the log of each class's weight times its density, with shape (K, n)."""
        coefficients = np.hstack([np.log(self.probabilities), self._numeric_coefficients()])
        return coefficients @ features.T + np.log(self.weights)[:, None]

    def log_joint_of_numbers(self, features: Array) -> Array:
        """Return the same as `log_joint` would if every item were missing."""
        numeric_features = features[:, self.probabilities.shape[1] :]
        return self._numeric_coefficients() @ numeric_features.T + np.log(self.weights)[:, None]


def posterior(log_joint: Array) -> tuple[Array, Array]:
    """Return the memberships, with shape (K, n), and each row's log-likelihood."""
    highest = log_joint.max(axis=0)
    memberships = np.exp(log_joint - highest)
    totals = memberships.sum(axis=0)
    memberships /= totals
    return memberships, highest + np.log(totals)


def _estimate(answers: Answers, sizes: Array, sums: Array, prior_counts: Array) -> LatentClasses:
    """Make the M-step, from each class's size and its sum of each feature."""
    level_counts, n_known, value_sums, square_sums = answers.split(sums)
    level_counts = level_counts + prior_counts
    probabilities = level_counts / answers.item_totals(level_counts)

    n_known = n_known + 1e-9
    means = value_sums / n_known
    scatters = square_sums - means * value_sums
    usual_variances = scatters.sum(axis=0) / n_known.sum(axis=0)
    variances = (scatters + VARIANCE_PRIOR_ROWS * usual_variances) / (n_known + VARIANCE_PRIOR_ROWS)

    # One more row in each class keeps its weight positive, even if it has emptied.
    weights = (sizes + 1) / (sizes + 1).sum()
    return LatentClasses(weights, probabilities, means, variances + VARIANCE_FLOOR)


def fit(answers: Answers, row_weights: Array, start: Array, n_classes: int) -> LatentClasses:
    """Fit latent classes by EM.

    Parameters
    ----------
    answers : Answers
    row_weights : array of shape (n,)
        How many times each row counts.
    start : array of shape (n,)
        The partition to start from, numbered from 0. It may leave a row out, with -1.
    n_classes : int

    Returns
    -------
    LatentClasses
    """
    counted = row_weights > 0
    features = answers.features[counted]
    row_weights = row_weights[counted]
    # Half a row is added to each level, since a resample may hold none of a rare one.
    overall_counts = answers.split(row_weights @ features)[0] + 0.5
    prior_counts = LEVEL_PRIOR_ROWS * overall_counts / answers.item_totals(overall_counts)

    memberships = start[counted] == np.arange(n_classes)[:, None]
    previous = -np.inf
    for _ in range(MAX_STEPS):
        weighted = memberships * row_weights
        classes = _estimate(answers, weighted.sum(axis=1), weighted @ features, prior_counts)
        memberships, log_likelihoods = posterior(classes.log_joint(features))
        current = log_likelihoods @ row_weights / row_weights.sum()
        if abs(current - previous) < TOLERANCE:
            break
        previous = current
    return classes
