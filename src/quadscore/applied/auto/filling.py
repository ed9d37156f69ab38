"""Gaps are filled, for the fits alone, by draws from what the rest of each row suggests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quadscore import criteria, engine
from quadscore._support.checks import Array
from quadscore.applied.auto.mixtures import QUICK
from quadscore.applied.auto.views import Projection, least_skewed
from quadscore.applied.clustering.gaussians import drawn
from quadscore.applied.preparation import Rows
from quadscore.applied.thresholds import DEPTH
from quadscore.candidates import make_candidates
from quadscore.models import ParsimoniousMixture
from quadscore.scores import ClusterParams

# The first rounds fit one Gaussian, lest a mixture take the first rough draws for clusters. Each
# later round wears away more of the first draws, so there are more of them if there are more gaps.
_PLAIN_ROUNDS = 2
_MOST_MIXTURE_ROUNDS = 6
_ROUNDS_PER_SHARE = 30  # one more round for each thirtieth of the values that is missing
_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20)
_ROWS_PER_CLUSTER = 10


def _best_mixture(view: Projection, counts: Sequence[int], n_jobs: int | None) -> ClusterParams:
    """Return the best by BIC of a few Gaussian mixtures in the view, lifted to every column."""
    grid = make_candidates(
        [
            ParsimoniousMixture(K, covariance, init="ward", **QUICK)
            for K in counts
            for covariance in ("EEE", "VII", "VVV")
        ]
    )
    records, fits = engine.evaluate(view.points, grid, {}, view.rows.seeds, n_jobs=n_jobs)
    best = int(np.nanargmax(criteria.values("BIC", records, criteria.Rule())))
    return view.lift(fits.estimator(records, best).params_)


def _roughly_filled(X: Array, rng: np.random.Generator) -> Array:
    """Return X with each gap drawn from the values of its column."""
    filled = X.copy()
    for column in filled.T:
        is_gap = np.isnan(column)
        column[is_gap] = rng.choice(column[~is_gap], is_gap.sum())
    return filled


def complete(rows: Rows, n_jobs: int | None) -> Array:
    """Return X with its gaps filled: fit a mixture, draw the gaps from it, and repeat."""
    X = rows.X
    is_gap = np.isnan(X)
    rng = rows.seeds.at("gaps").generator()
    filled = _roughly_filled(X, rng)
    low = filled.min(axis=0)
    high = filled.max(axis=0)
    scaling = least_skewed(filled, rows.tie_widths)
    Z = scaling.apply(X)

    counts = [K for K in _COUNTS if K == 1 or len(X) >= _ROWS_PER_CLUSTER * K]
    mixture_rounds = min(1 + int(_ROUNDS_PER_SHARE * is_gap.mean()), _MOST_MIXTURE_ROUNDS)
    for number in range(_PLAIN_ROUNDS + mixture_rounds):
        view = Projection.principal("gaps", replace(rows, X=filled), scaling, DEPTH)
        mixture = _best_mixture(view, [1] if number < _PLAIN_ROUNDS else counts, n_jobs)
        draws = scaling.invert(drawn(Z, mixture, rng))
        # A draw beyond a column's range may have no logarithm, so it is reflected back.
        reflected = 2 * draws.clip(low, high) - draws
        filled = np.where(is_gap, reflected.clip(low, high), X)
    return filled
