"""Gaussian pieces on rows with gaps."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from quadscore import ClusterParams
from quadscore.applied.clustering import gaussians

RNG = np.random.default_rng(0)
X = np.repeat([[0, 9, -3], [0, 0, 0], [8, 0, 3]], [40, 90, 60], axis=0) + RNG.standard_normal(
    (190, 3)
)
PARAMS = ClusterParams([0.3, 0.7], [[0, 0, 0], [1, 2, 3]], [np.eye(3) + 0.8, 2 * np.eye(3) - 0.4])


def test_partial_scores_are_those_of_the_marginals():
    rows = np.where(RNG.random((40, 3)) < 0.3, np.nan, X[:40])
    for row, scores in zip(rows, gaussians.partial_scores(rows, PARAMS)[0], strict=True):
        expected, known = np.log(PARAMS.weights), ~np.isnan(row)
        for k in range(2 * known.any()):
            density = multivariate_normal(
                PARAMS.means[k, known], PARAMS.covariances[k][known][:, known]
            )
            expected[k] += density.logpdf(row[known]) + known.sum() * np.log(2 * np.pi) / 2
        assert scores == pytest.approx(expected)


def test_gaps_are_drawn_from_the_conditional():
    rows = np.tile([np.nan, 2.0, np.nan], (20_000, 1))
    drawn = gaussians.drawn(rows, PARAMS.take([0]), np.random.default_rng(0))
    assert drawn.mean(axis=0) == pytest.approx([1.6 / 1.8, 2, 1.6 / 1.8], abs=0.03)
    assert np.cov(drawn[:, ::2].T) == pytest.approx(np.eye(2) + 0.8 - 0.64 / 1.8, abs=0.05)
