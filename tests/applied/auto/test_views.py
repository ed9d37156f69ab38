"""The views: their metric, their columns, their cut, and the way back to every column."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal

from quadscore.applied.auto import neighbours, screening, views
from quadscore.applied.auto.recipe import Recipe
from quadscore.applied.auto.views import least_skewed
from quadscore.applied.clustering.gaussians import drawn, partial_scores
from quadscore.applied.preparation import Rows
from quadscore.resampling import Seeds
from quadscore.scores import ClusterParams, quadratic_scores


@pytest.mark.parametrize("p", [2, 9])
def test_nearest_rows_come_in_order(p):
    points = np.random.default_rng(0).standard_normal((300, p))
    expected = cdist(points, points).argsort(axis=1)[:, 1:8]
    assert (neighbours.nearest(points, 7) == expected).all()


def test_the_metric_turns_to_groups_that_a_shared_size_hides():
    rng = np.random.default_rng(0)
    side = np.arange(400) % 2
    contrast = np.outer(side, [1, -1, 1, -1, 0, 0])
    X = rng.normal(0, 5, (400, 1)) + contrast + rng.normal(0, 0.2, (400, 6))
    rows = Rows.of(X, Seeds(0))
    neighbourly, plain, _ = views.views(rows, Recipe(logarithms=False))

    def share_between_groups(view):
        return (view.points[side == 1].mean(axis=0) ** 2).sum() / view.points.var(axis=0).sum()

    assert share_between_groups(neighbourly) > 10 * share_between_groups(plain)


def test_the_cut_is_nothing_in_a_gap_and_about_one_through_a_cloud():
    rng = np.random.default_rng(0)
    cloud = rng.standard_normal((600, 4))
    side = np.arange(600) % 2
    assert neighbours.cut(side[None], cloud + 12 * side[:, None], 4, rng) == 0
    assert neighbours.cut(cloud.T > 0, cloud, 4, rng) == pytest.approx([0.9] * 4, abs=0.15)


def test_many_small_groups_are_not_charged_for_long_links():
    rng = np.random.default_rng(0)
    groups = np.arange(600) % 50
    points = 20 * np.column_stack(divmod(groups, 7)) + rng.standard_normal((600, 2))
    assert neighbours.cut(groups[None], points, 4, rng) == 0


def test_columns_are_kept_for_a_close_link_for_many_faint_ones_or_for_a_valley():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((150, 100))
    X[:, 1] += X[:, 0]
    X[:, 10:60] += 0.5 * rng.standard_normal((150, 1))
    X[:, 99] += 7 * (np.arange(150) % 2)
    linked = screening.linked_columns(X)
    assert linked[:2].all() and linked[10:60].mean() > 0.9 and not linked[60:].any()
    assert np.flatnonzero(screening.peaked_columns(X)).tolist() == [99]


def test_only_a_column_that_it_evens_out_gets_a_logarithm():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.lognormal(size=300), 10 - rng.gamma(2, 0.5, 300)])
    assert views.least_skewed(X, np.zeros(2)).bent.tolist() == [True, False]


@pytest.mark.parametrize("shape", [(200, 3), (200, 20), (40, 90)])
def test_lifted_clusters_give_the_memberships_of_their_view(shape):
    rng = np.random.default_rng(0)
    groups = np.arange(shape[0]) % 2
    rows = Rows.of(rng.standard_normal(shape) + groups[:, None], Seeds(0))
    for view in views.views(rows, Recipe()):
        params = ClusterParams.from_labels(view.points, groups)
        lifted, _ = partial_scores(view.scaling.apply(rows.X), view.lift(params))
        expected = quadratic_scores(view.points, params)
        assert np.diff(lifted) == pytest.approx(np.diff(expected), abs=1e-6)


def two_pieces(p):
    rng = np.random.default_rng(0)
    roots = rng.standard_normal((2, p, 2 * p))
    return ClusterParams([0.3, 0.7], rng.standard_normal((2, p)), roots @ roots.mT / p)


def test_a_row_with_gaps_is_scored_by_the_marginal_gaussians():
    params = two_pieces(6)
    rng = np.random.default_rng(1)
    Z = np.where(rng.random((40, 6)) < 0.3, np.nan, rng.standard_normal((40, 6)))
    Z[0] = np.nan
    scores, distances = partial_scores(Z, params)
    assert scores[0] == pytest.approx(np.log(params.weights)) and distances[0] < 1e-6
    for row, row_scores in zip(Z[1:], scores[1:], strict=True):
        known = ~np.isnan(row)
        for k in range(2):
            covariance = params.covariances[k][np.ix_(known, known)]
            density = multivariate_normal(params.means[k, known], covariance).logpdf(row[known])
            expected = np.log(params.weights[k]) + density + known.sum() * np.log(2 * np.pi) / 2
            assert row_scores[k] == pytest.approx(expected)


def test_gaps_are_drawn_so_that_the_rows_follow_the_mixture():
    params = replace(two_pieces(3), means=np.array([[0.0, 0, 0], [4, 4, -4]]))
    rng = np.random.default_rng(1)
    pieces = rng.choice(2, 20_000, p=params.weights)
    roots = np.linalg.cholesky(params.covariances)[pieces]
    Z = params.means[pieces] + np.einsum("nij,nj->ni", roots, rng.standard_normal((20_000, 3)))
    filled = drawn(np.where(rng.random(Z.shape) < 0.5, np.nan, Z), params, rng)
    assert filled.mean(axis=0) == pytest.approx(Z.mean(axis=0), abs=0.05)
    assert np.cov(filled.T) == pytest.approx(np.cov(Z.T), abs=0.15)


def test_one_wild_cell_does_not_call_for_a_logarithm():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(70, 10, (300, 200)), rng.lognormal(0, 0.6, (300, 20))])
    X[0] *= 10
    bent = least_skewed(X, np.zeros(220)).bent
    # A few symmetric columns are skewed by chance, with or without that cell.
    assert bent[:200].mean() < 0.1 and bent[200:].all()
