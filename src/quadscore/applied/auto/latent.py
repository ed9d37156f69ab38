"""Latent classes: mixtures in which the columns are independent within each class.

A class gives each level of an item a probability, and each numeric column a mean and a variance.
Its log density is then linear in a few features of the row, so each half of an EM step is one
matrix product, and a missing value is a feature of zero.

`fit` shrinks the classes towards each other, so that they can be judged on unseen rows. `maximise`
does not, and ends at a maximum of the likelihood.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from quadscore._support.checks import Array
from quadscore.applied.preparation.repeats import distinct_rows

# In `fit`, each class borrows this many rows' worth of the whole table's levels, and that many of
# the variance that is usual within classes.
LEVEL_PRIOR_ROWS = 2.0
VARIANCE_PRIOR_ROWS = 10.0
# It also adds this share of a column's variance to every class's, so that a pile of equal values
# cannot outweigh all the items.
VARIANCE_FLOOR = 0.1
# EM stops when a step adds less than this to the log-likelihood, for each row and column. They are
# enough to vote on a fit, to tell which start leads highest, and to report a fit.
ROUGH = 2e-5
CLOSE = 5e-7
EXACT = 2e-10
# It gives up after this many rounds, or on a large table after about a second's multiplications.
_MOST_ROUNDS = 1000
_MOST_WORK = 3e8
# This keeps every weight, probability and variance positive, as a model file needs them to be.
_TRACE = 1e-6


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
    n_columns : int
        The number of items and numeric columns.
    """

    def __init__(self, levels: Array, n_levels: Sequence[int], Z: Array) -> None:
        self.n_levels = np.asarray(n_levels)
        self.first_levels = np.cumsum(n_levels) - n_levels
        indicators = np.zeros((len(levels), self.n_levels.sum()))
        rows, items = np.nonzero(levels >= 0)
        indicators[rows, self.first_levels[items] + levels[rows, items]] = 1.0
        values = np.nan_to_num(Z)
        self.features = np.hstack([indicators, ~np.isnan(Z), values, values**2])
        self.n_columns = levels.shape[1] + Z.shape[1]
        self._n_indicators = indicators.shape[1]
        self._n_numeric = Z.shape[1]

    def count_parameters(self, n_classes: int) -> int:
        """Return the number of free parameters of so many classes."""
        per_class = int((self.n_levels - 1).sum()) + 2 * self._n_numeric
        return n_classes * (per_class + 1) - 1

    @property
    def n_patterns(self) -> float:
        """The number of different rows that there could be. A numeric column makes it infinite."""
        if self._n_numeric:
            return math.inf
        return math.prod(self.n_levels.tolist())

    def can_identify(self, n_classes: int) -> bool:
        """Return whether the patterns' frequencies are as many as the parameters to be found."""
        return self.count_parameters(n_classes) <= self.n_patterns - 1

    @cached_property
    def distinct(self) -> tuple[Array, Array]:
        """The first position of each distinct row, and each row's number among them."""
        return distinct_rows(self.features)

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

    @property
    def has_collapsed(self) -> bool:
        """Whether a class has closed in on one value of a column. Its likelihood has no bound."""
        return bool((self.variances <= _TRACE).any())

    def _numeric_coefficients(self) -> Array:
        """Return what multiplies each feature of the numeric columns in a Gaussian log density."""
        precisions = 1 / self.variances
        constants = -(np.log(2 * np.pi * self.variances) + self.means**2 * precisions) / 2
        return np.hstack([constants, self.means * precisions, -precisions / 2])

    def log_joint(self, features: Array) -> Array:
        """Return the log of each class's weight times its density, with shape (K, n)."""
        coefficients = np.hstack([np.log(self.probabilities), self._numeric_coefficients()])
        return coefficients @ features.T + np.log(self.weights)[:, None]

    def labels(self, answers: Answers) -> Array:
        """Return each row's likeliest class."""
        return self.log_joint(answers.features).argmax(axis=0)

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


def doubt(memberships: Array, row_weights: Array | None = None) -> float:
    """Return how often two draws of one row's class differ, over how often two rows' do.

    It is 0 if every row's class is certain, and 1 if a row says nothing of its class.
    """
    within_a_row = 1 - np.average((memberships**2).sum(axis=0), weights=row_weights)
    between_rows = 1 - (np.average(memberships, axis=1, weights=row_weights) ** 2).sum()
    return float(max(within_a_row, 0.0) / max(between_rows, 1e-9))


class Fit(NamedTuple):
    """Some classes, their log-likelihood, and whether EM had come to rest at them."""

    classes: LatentClasses
    log_likelihood: float
    has_converged: bool


def _moments(answers: Answers, sums: Array) -> tuple[Array, Array, Array]:
    """Return the count, mean and scatter of each class's values in each numeric column."""
    _, n_known, value_sums, square_sums = answers.split(sums)
    n_known = n_known + _TRACE
    means = value_sums / n_known
    return n_known, means, square_sums - means * value_sums


def _shrunk(answers: Answers, prior_counts: Array, sizes: Array, sums: Array) -> LatentClasses:
    """Make the M-step of `fit`, from each class's size and its sum of each feature."""
    level_counts = answers.split(sums)[0] + prior_counts
    probabilities = level_counts / answers.item_totals(level_counts)

    n_known, means, scatters = _moments(answers, sums)
    usual_variances = scatters.sum(axis=0) / n_known.sum(axis=0)
    variances = (scatters + VARIANCE_PRIOR_ROWS * usual_variances) / (n_known + VARIANCE_PRIOR_ROWS)

    # One more row in each class keeps its weight positive, even if it has emptied.
    weights = (sizes + 1) / (sizes + 1).sum()
    return LatentClasses(weights, probabilities, means, variances + VARIANCE_FLOOR)


def _likeliest(answers: Answers, sizes: Array, sums: Array) -> LatentClasses:
    """Make the M-step of `maximise`."""
    level_counts = answers.split(sums)[0] + _TRACE
    probabilities = level_counts / answers.item_totals(level_counts)
    n_known, means, scatters = _moments(answers, sums)
    variances = np.maximum(scatters / n_known, _TRACE)
    weights = (sizes + _TRACE) / (sizes + _TRACE).sum()
    return LatentClasses(weights, probabilities, means, variances)


def _leap(before: Array, between: Array, after: Array) -> Array:
    """Return the memberships that three successive ones are heading for.

    EM creeps where classes overlap. This is the extrapolation of Varadhan and Roland (2008).
    """
    move = between - before
    bend = after - between - move
    length = np.linalg.norm(move) / max(float(np.linalg.norm(bend)), 1e-300)
    length = max(length, 1.0)
    memberships = (before + 2 * length * move + length**2 * bend).clip(min=0)
    return memberships / memberships.sum(axis=0)


def _climb(
    estimate: Callable[[Array, Array], LatentClasses],
    classes: LatentClasses,
    answers: Answers,
    row_weights: Array,
    tolerance: float,
) -> Fit:
    """Run EM from some classes. A round is two steps, and then a leap if that gains."""
    # Equal rows are taken together, so a short questionnaire costs the same for any number of rows.
    first, which = answers.distinct
    counts = np.bincount(which, row_weights)
    features = answers.features[first[counts > 0]]
    counts = counts[counts > 0]
    least_gain = tolerance * counts.sum() * answers.n_columns

    def step(memberships: Array) -> tuple[Fit, Array]:
        weighted = memberships * counts
        classes = estimate(weighted.sum(axis=1), weighted @ features)
        memberships, likelihoods = posterior(classes.log_joint(features))
        return Fit(classes, float(likelihoods @ counts), False), memberships

    memberships, _ = posterior(classes.log_joint(features))
    affordable = 1 + int(_MOST_WORK / (features.size * len(memberships)))
    for _ in range(min(affordable, _MOST_ROUNDS)):
        earlier, between = step(memberships)
        later, after = step(between)
        if abs(later.log_likelihood - earlier.log_likelihood) < least_gain:
            return later._replace(has_converged=True)
        leapt, landing = step(_leap(memberships, between, after))
        memberships = landing if leapt.log_likelihood > later.log_likelihood else after
    return later


def fit(answers: Answers, row_weights: Array, start: Array, n_classes: int) -> LatentClasses:
    """Fit latent classes by EM, shrunk towards each other.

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
    # Half a row is added to each level, since a resample may hold none of a rare one.
    overall_counts = answers.split(row_weights @ answers.features)[0] + 0.5
    prior_counts = LEVEL_PRIOR_ROWS * overall_counts / answers.item_totals(overall_counts)
    estimate = partial(_shrunk, answers, prior_counts)
    weighted = (start == np.arange(n_classes)[:, None]) * row_weights
    classes = estimate(weighted.sum(axis=1), weighted @ answers.features)
    return _climb(estimate, classes, answers, row_weights, ROUGH).classes


def maximise(answers: Answers, row_weights: Array, start: LatentClasses, tolerance: float) -> Fit:
    """Carry some classes on to a maximum of the likelihood.

    Parameters
    ----------
    answers : Answers
    row_weights : array of shape (n,)
        How many times each row counts.
    start : LatentClasses
    tolerance : float
        `CLOSE` or `EXACT`.

    Returns
    -------
    Fit
    """
    return _climb(partial(_likeliest, answers), start, answers, row_weights, tolerance)
