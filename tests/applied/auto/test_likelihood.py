"""Where a Gaussian mixture is true, the likelihood counts the groups. Elsewhere it has no say."""

import numpy as np
import pytest

from quadscore import AutoCluster
from quadscore.applied.auto import likelihood
from quadscore.applied.auto.recipe import Recipe
from quadscore.metrics import adjusted_rand
from quadscore.models import ParsimoniousMixture
from quadscore.scores import ClusterParams


def in_a_row(K, gap, seed):
    y = np.arange(600) % K
    return np.random.default_rng(seed).standard_normal((600, 2)) + np.outer(y, [gap, 0]), y


def fitted(X, K):
    return ParsimoniousMixture(K, "VVV", init="ward").fit(X).params_


@pytest.fixture(scope="module")
def overruled():
    X, y = in_a_row(4, 3.5, 0)
    return AutoCluster().fit(X), X, y


def test_peaks_of_falling_size(case):
    X, y = case("length_cohorts")
    auto = AutoCluster().fit(X)
    assert auto.n_clusters_ == 5 and adjusted_rand(auto.labels_, y) > 0.98


def test_touching_groups_in_twenty_columns_with_an_extreme_row():
    rng = np.random.default_rng(0)
    y = np.arange(900) % 6
    centres = 6 * np.eye(20)[:6]
    centres[5] = centres[4] + 3.8 * np.eye(20)[5]
    rotation, _ = np.linalg.qr(rng.standard_normal((20, 20)))
    X = (centres[y] + rng.standard_normal((900, 20))) @ rotation
    X[0] = 12
    auto = AutoCluster().fit(X)
    assert auto.n_clusters_ == 6 and auto.labels_[0] == -1


def test_six_groups_and_a_lone_outlier(case):
    X, y = case("lone_outlier")
    auto = AutoCluster().fit(X)
    assert auto.n_clusters_ == 6 and adjusted_rand(auto.labels_, y) > 0.93


def test_crossing_trends_are_a_reading_that_can_be_asked_for(case):
    X, y = case("crossing_trends")
    auto = AutoCluster().fit(X)
    assert 2 in list(auto.alternatives_["n_clusters"])
    assert auto.verdict_ != "clear"
    asked = AutoCluster(n_clusters=2).fit(X)
    assert adjusted_rand(asked.labels_, y) >= 0.83 and "fits the rows well" in asked.reason_


def test_the_verdict_says_that_the_likelihood_chose(overruled):
    auto, X, y = overruled
    vote_alone = AutoCluster()
    vote_alone._recipe = Recipe(likelihood=False)
    voted = vote_alone.fit(X).n_clusters_
    assert voted < auto.n_clusters_ == 4 and adjusted_rand(auto.labels_, y) > 0.8
    assert auto.verdict_ == "likely" and "leads the vote" not in auto.reason_
    assert "likelihood chose" in auto.reason_ and f"would give {voted} cluster" in auto.reason_
    assert auto.firmness_.equals(vote_alone.firmness_)
    assert voted in list(auto.alternatives_["n_clusters"])
    assert (auto.predict(X) == auto.labels_).all()


def test_a_limit_holds_against_the_likelihood(overruled):
    auto, _, _ = overruled
    held = auto.with_clusters(range(1, 4))
    assert held.n_clusters_ <= 3 and held.verdict_ == "weak"
    assert "The likelihood prefers 4 clusters" in held.reason_


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", ["random", "standard_exponential"])
def test_gaussians_that_imitate_an_edge_fail_the_test_of_tails(shape, seed):
    X = getattr(np.random.default_rng(seed), shape)((1000, 1))
    assert not likelihood.has_gaussian_tails(X, fitted(X, 3), np.eye(1), len(X))


def test_a_true_mixture_seldom_fails_either_test():
    passes = []
    for seed in range(100):
        X, _ = in_a_row(2, 3, seed)
        params = fitted(X, 2)
        has_tails = likelihood.has_gaussian_tails(X, params, np.eye(2), len(X))
        passes.append(has_tails and likelihood.has_gaussian_kurtosis(X, params))
    assert np.mean(passes) >= 0.95


def test_flat_and_heavy_clusters_fail_the_test_of_kurtosis():
    rng = np.random.default_rng(0)
    centres = np.outer(np.arange(600) % 2, [30, 0, 0])
    for noise in rng.uniform(-2, 2, (600, 3)), rng.standard_t(5, (600, 3)):
        X = centres + noise
        assert not likelihood.has_gaussian_kurtosis(X, fitted(X, 2))


def test_the_separation_is_that_of_the_closest_pair():
    means = np.array([[0.0, 0], [6, 0], [0, 5]])
    params = ClusterParams(np.ones(3) / 3, means, np.array([np.diag([4.0, 1])] * 3))
    assert likelihood.separation(params) == pytest.approx(3)


def test_the_core_and_the_tails_of_one_group_are_not_two_clusters():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((1000, 2)) * rng.choice([1, 2.5], (1000, 1))
    auto = AutoCluster().fit(X)
    assert auto.n_clusters_ == 1 and "mixture of 2 Gaussians fits" in auto.reason_


def test_a_short_skewed_group_that_passes_both_tests_stays_whole():
    auto = AutoCluster().fit(np.random.default_rng(3).gamma(4, size=(150, 1)))
    assert (auto.n_clusters_, auto.verdict_) == (1, "weak")
    assert "A mixture of 2 Gaussians fits the rows well" in auto.reason_
