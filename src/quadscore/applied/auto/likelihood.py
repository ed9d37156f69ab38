"""The Gaussian mixture that the likelihood prefers, and whether it really fits the rows.

The vote is made for tables of which no Gaussian mixture is true, and it joins groups that overlap.
Where a mixture is true, BIC counts its groups better. But BIC also cuts a flat or skewed group into
Gaussians, so its choice is tested before it is believed.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtr, ndtri, softmax
from sklearn.base import clone

from quadscore import engine
from quadscore._support.checks import Array
from quadscore.applied.auto import mixtures
from quadscore.applied.auto.neighbours import Graph, principal_axes
from quadscore.applied.auto.polls import Poll
from quadscore.applied.auto.views import Projection, plain_view
from quadscore.applied.auto.weighting import as_fitted
from quadscore.applied.preparation import Rows
from quadscore.applied.thresholds import (
    AUTO_START_ROWS,
    BIC_LEAD,
    FALSE_LINK,
    LADDER,
    ROWS_PER_PARAMETER,
    TWO_PEAKS,
    USUAL_CLUSTERS,
)
from quadscore.candidates import Candidate
from quadscore.models import ParsimoniousMixture
from quadscore.scores import ClusterParams
from quadscore.thresholds import LEAST_ROWS

# The covariance models, with their starts. Only the sphered start finds groups that cross.
_MODELS = (("EEI", "ward"), ("EEE", "ward"), ("VVV", "ward"), ("VVV", "sphered"))


class Trusted(NamedTuple):
    """A mixture that fits the rows. It is the only candidate of its `poll`, which has no say."""

    poll: Poll
    has_peaks: bool  # whether its clusters lie far enough apart for each to be a peak


def _fitted(view: Projection, counts: range, n_jobs: int | None) -> list[ParsimoniousMixture]:
    """Return the mixtures with these numbers of clusters, without those whose fits fail."""
    grid = [
        Candidate.of(ParsimoniousMixture(K, covariance, init=start, **mixtures.QUICK))
        for K in counts
        for covariance, start in _MODELS
    ]
    task = engine.View(view.points, grid, start_rows=AUTO_START_ROWS)
    records, fits = engine.evaluate_views([task], {}, view.rows.seeds, n_jobs=n_jobs)
    valid = np.flatnonzero(records.trials["full"].valid[0])
    return [fits.estimator(records, index) for index in valid.tolist()]


def _preferred(fitted: list[ParsimoniousMixture], n: int) -> ParsimoniousMixture:
    """Return the best mixture by BIC among those that clearly beat all with fewer clusters."""
    counts = np.array([mixture.n_clusters for mixture in fitted])
    likelihoods = np.array([mixture.log_likelihood_ for mixture in fitted])
    parameters = np.array([mixture.n_parameters_ for mixture in fitted])
    bic = 2 * likelihoods - parameters * np.log(n)
    with_fewer = np.array([bic[counts < K].max(initial=-np.inf) for K in counts])
    is_ahead = bic > with_fewer + BIC_LEAD
    return fitted[np.where(is_ahead, bic, -np.inf).argmax()]


def _search(view: Projection, voted: int, n_jobs: int | None) -> ParsimoniousMixture | None:
    """Return BIC's choice. It looks two rungs of the ladder past that, and past the vote's."""
    n = len(view.points)
    most = n // LEAST_ROWS
    fitted: list[ParsimoniousMixture] = []
    best = None
    leading = voted
    tried = 0
    while True:
        rungs_above = [K for K in (USUAL_CLUSTERS, *LADDER) if leading < K]
        top = min(max(rungs_above[:2], default=LADDER[-1]), most)
        if top <= tried:
            return best
        fitted += _fitted(view, range(tried + 1, top + 1), n_jobs)
        if not fitted:
            return None
        tried = top
        best = _preferred(fitted, n)
        leading = best.n_clusters


def has_gaussian_kurtosis(points: Array, params: ClusterParams) -> bool:
    """Return whether the rows pass Mardia's test of kurtosis, each within its own cluster.

    Flat clusters have too few rows far from their centres, and heavy tails too many.
    """
    n, p = points.shape
    roots = np.linalg.cholesky(params.covariances)
    whitened = np.linalg.solve(roots, points.T - params.means[:, :, None])
    squares = (whitened**2).sum(axis=1)
    log_heights = np.log(params.weights) - np.log(roots.diagonal(0, 1, 2)).sum(axis=1)
    memberships = softmax(log_heights[:, None] - squares / 2, axis=0)
    kurtosis = (memberships * squares**2).sum() / n
    expected = p * (p + 2)
    standard_error = np.sqrt(8 * expected / n)
    return bool(abs(kurtosis - expected) < -ndtri(FALSE_LINK / 2) * standard_error)


def has_gaussian_tails(points: Array, params: ClusterParams, axes: Array, n: int) -> bool:
    """Return whether the rows reach as far out along some `axes` as n from the mixture would.

    A flat or skewed group ends abruptly, where the Gaussians that imitate it go on. If the mixture
    is true, the number of rows that it expects past an extreme is exponential, with a mean of 1.
    """
    heights = points @ axes
    centres = params.means @ axes
    deviations = np.sqrt((axes.T @ params.covariances @ axes).diagonal(0, 1, 2))
    below = ndtr((heights.min(axis=0) - centres) / deviations)
    above = ndtr((centres - heights.max(axis=0)) / deviations)
    n_beyond = n * (params.weights @ (below + above)).sum()
    n_extremes = 2 * axes.shape[1]
    return bool(2 * n_beyond < chdtri(2 * n_extremes, FALSE_LINK))


def separation(params: ClusterParams) -> float:
    """Return the distance between the two closest centres, in their clusters' deviations."""
    first, second = np.triu_indices(params.n_clusters, 1)
    steps = params.means[first] - params.means[second]
    pooled = (params.covariances[first] + params.covariances[second]) / 2
    squares = steps[:, None, :] @ np.linalg.solve(pooled, steps[:, :, None])
    return float(np.sqrt(squares.min()))


def _with_lone_rows(view: Projection) -> Array:
    """Return the view's points, with those that the fits left out. The true extremes are there."""
    rows = view.rows
    positions = np.arange(len(rows.table)) if rows.spare is None else rows.spare
    X, _ = as_fitted(rows, positions)
    return np.vstack([view.points, view.project(X)])


def _fits(mixture: ParsimoniousMixture, view: Projection) -> bool:
    """Return whether a mixture has rows enough to be tested, and passes both tests."""
    params = mixture.params_
    assert params is not None and mixture.n_parameters_ is not None
    n = len(view.points)
    if n * params.weights.min() < LEAST_ROWS or n < ROWS_PER_PARAMETER * mixture.n_parameters_:
        return False
    if not has_gaussian_kurtosis(view.points, params):
        return False
    points = _with_lone_rows(view)
    columns = np.eye(view.depth)
    components, _ = principal_axes(view.points, view.depth)
    return all(has_gaussian_tails(points, params, axes, n) for axes in (columns, components))


def trusted(rows: Rows, voted: int, graph: Graph, n_jobs: int | None = 1) -> Trusted | None:
    """Return BIC's choice if it is a split that fits. The vote leans to `voted` clusters."""
    view = plain_view(rows)
    mixture = _search(view, voted, n_jobs)
    if mixture is None or mixture.n_clusters == 1 or not _fits(mixture, view):
        return None
    assert mixture.params_ is not None
    (poll,) = mixtures.polls([view], [Candidate.of(clone(mixture))], graph, n_jobs)
    has_peaks = separation(mixture.params_) > TWO_PEAKS
    return Trusted(replace(poll, gain=None, weight=0.0), has_peaks)
