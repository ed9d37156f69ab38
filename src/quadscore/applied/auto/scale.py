"""One latent scale: the rival to latent classes, for answers that only differ by degree.

Each row has a place on a Gaussian scale, and the log odds of each level are linear in that place.
This is the nominal response model of item response theory. With the scale cut into a few fixed
places, it is a model of latent classes whose probabilities are tied together.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri, softmax
from scipy.stats import rankdata

from quadscore._support.checks import Array
from quadscore.applied.auto.latent import Answers, posterior

_PLACES = np.linspace(-3.5, 3.5, 21)
_LOG_WEIGHTS = np.log(softmax(-(_PLACES**2) / 2))
_DESIGN = np.column_stack([np.ones(len(_PLACES)), _PLACES])
_RIDGE = 0.25  # It keeps the coefficients of a rare or perfectly predicted level finite.
_STEPS = 30


def _probabilities(answers: Answers, coefficients: Array) -> Array:
    """Return the probability of each level at each place, from its intercept and slope."""
    odds = np.exp(_DESIGN @ coefficients.T)
    return odds / answers.item_totals(odds)


def _improved(answers: Answers, coefficients: Array, counts: Array) -> Array:
    """Take a step towards the coefficients that best fit the `counts` of each place and level.

    Each level makes half of its own Newton step, since the other levels of its item move too.
    """
    probabilities = _probabilities(answers, coefficients)
    expected = answers.item_totals(counts) * probabilities
    gradients = (counts - expected).T @ _DESIGN - _RIDGE * coefficients
    variances = expected * (1 - probabilities)
    curvatures = np.einsum("pl,pi,pj->lij", variances, _DESIGN, _DESIGN) + _RIDGE * np.eye(2)
    steps = np.linalg.solve(curvatures, gradients[..., None])[..., 0] / 2
    return coefficients + steps.clip(-1, 1)


def log_likelihoods(answers: Answers, row_weights: Array, start: Array) -> Array:
    """Fit one scale to the items by EM, and return the log probability of each row's levels.

    Parameters
    ----------
    answers : Answers
        Its numeric columns take no part.
    row_weights : array of shape (n,)
        How many times each row counts in the fit.
    start : array of shape (n,)
        Any numbers that put the rows in about the order of the scale.

    Returns
    -------
    array of shape (n,)
        It includes the rows that have no weight.
    """
    indicators, *_ = answers.split(answers.features)
    first_guesses = ndtri(rankdata(start) / (len(start) + 1))
    memberships = softmax(-2 * (_PLACES[:, None] - first_guesses) ** 2, axis=0)
    coefficients = np.zeros((indicators.shape[1], 2))
    for _ in range(_STEPS):
        coefficients = _improved(answers, coefficients, (memberships * row_weights) @ indicators)
        log_probabilities = np.log(_probabilities(answers, coefficients))
        log_joint = log_probabilities @ indicators.T + _LOG_WEIGHTS[:, None]
        memberships, likelihoods = posterior(log_joint)
    return likelihoods
