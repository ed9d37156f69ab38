"""Many groups, rare groups, and groups among columns of noise."""

import numpy as np
import pytest

from quadscore import AutoCluster
from quadscore.metrics import adjusted_rand


@pytest.mark.parametrize("side", [7, 8])
def test_forty_groups_on_a_grid(side):
    y = np.arange(1000) % 40
    X = 8 * np.column_stack(divmod(y, side)) + np.random.default_rng(0).standard_normal((1000, 2))
    auto = AutoCluster().fit(X)
    assert auto.n_clusters_ == 40 and adjusted_rand(auto.labels_, y) > 0.98


@pytest.mark.parametrize("n", [5000, 60_000])
def test_rare_populations(n):
    rng, shares = np.random.default_rng(0), [32, 22, 15, 10, 7, 5, 3.5, 2.2, 1.5, 1, 0.5, 0.3]
    y = rng.choice(12, n, p=np.divide(shares, 100))
    auto = AutoCluster().fit(3 * rng.standard_normal((12, 12))[y] + rng.standard_normal((n, 12)))
    assert auto.n_clusters_ == 12 and adjusted_rand(auto.labels_, y) > 0.99
    assert len(set(auto.labels_[y == 11]) & set(auto.labels_[y < 11]) - {-1}) == 0


def test_the_columns_that_matter_are_named(case):
    data, y = case("noise_columns")
    auto = AutoCluster().fit(data)
    assert adjusted_rand(auto.labels_, y) > 0.95
    assert any("differ in columns 'v1', 'v2', and hardly at all in" in note for note in auto.notes_)


@pytest.mark.parametrize("noise", ["standard_normal", "random"])
def test_groups_beside_150_columns_of_noise(noise):
    rng, y = np.random.default_rng(0), np.arange(200) % 3
    groups = np.array([[0, 0], [6, 0], [3, 5.2]])[y] + rng.standard_normal((200, 2))
    X = np.hstack([getattr(rng, noise)((200, 150)), groups])
    assert adjusted_rand(AutoCluster().fit(X).labels_, y) > 0.9


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [(200, 100), (450, 1)])
@pytest.mark.parametrize("noise", ["standard_normal", "random"])
def test_noise_is_one_cluster(noise, shape, seed):
    X = getattr(np.random.default_rng(1000 + seed), noise)(shape)
    assert AutoCluster().fit(X).n_clusters_ == 1


def test_a_column_with_two_peaks_counts_beside_linked_columns():
    rng = np.random.default_rng(0)
    y = np.arange(300) % 2
    X = rng.standard_normal((300, 6))
    X[:, :4] += rng.standard_normal((300, 1))
    X[:, 5] += 7 * y
    assert adjusted_rand(AutoCluster().fit(X).labels_, y) > 0.95


def test_a_signal_that_is_spread_thinly_over_many_columns(case):
    data, y = case("subtypes")
    assert adjusted_rand(AutoCluster().fit(data).labels_, y) > 0.95


def test_a_wide_table_with_scattered_gaps_keeps_its_groups_and_has_few_strays():
    rng = np.random.default_rng(0)
    y = np.arange(600) % 3
    X = rng.standard_normal((3, 120))[y] + rng.standard_normal((600, 120))
    X[rng.random(X.shape) < 0.02] = np.nan
    auto = AutoCluster().fit(X[:150])
    assert adjusted_rand(auto.predict(X[150:]), y[150:]) > 0.98


def test_two_groups_in_one_column():
    y = np.arange(450) % 2
    auto = AutoCluster().fit(np.random.default_rng(0).normal(5 * y)[:, None])
    assert auto.verdict_ == "clear" and adjusted_rand(auto.labels_, y) > 0.9
