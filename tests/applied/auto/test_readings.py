"""What `AutoCluster` says beside its answer: how sure it is, and what else there might be."""

import numpy as np
import pytest

from quadscore import AutoCluster
from quadscore.applied import thresholds
from quadscore.applied.auto import verdict
from quadscore.applied.auto.search import Search
from quadscore.applied.datasets.awkward import awkward
from quadscore.datasets import load_iris
from quadscore.metrics import adjusted_rand
from quadscore.resampling import Seeds

IRIS, SPECIES = load_iris()


@pytest.fixture(scope="module")
def iris():
    return AutoCluster().fit(IRIS)


def test_iris_reads_as_two_or_as_three(iris):
    assert (iris.n_clusters_, iris.verdict_) == (2, "clear") and (iris.stability_ > 0.95).all()
    three = iris.alternatives_.set_index("n_clusters").loc[3]
    assert three["supported"] and 0 < three["support"] < iris.support_ <= 1
    found = adjusted_rand(iris.labels_, iris.with_clusters(3).labels_)
    assert three["agreement"] == pytest.approx(found, abs=0.05) and found < 0.8


def test_another_reading_needs_no_search_and_is_what_asking_gives(iris, monkeypatch):
    asked = AutoCluster(n_clusters=3).fit(IRIS)
    monkeypatch.delattr(Search, "run")
    three = iris.with_clusters(3)
    assert (three.labels_ == asked.labels_).all() and (three.predict(IRIS) == three.labels_).all()
    assert (three.support_, three.verdict_) == (asked.support_, asked.verdict_)
    assert three.verdict_ == "weak" and "left free, it finds 2" in three.notes_[-1]
    assert (
        three.alternatives_["n_clusters"][0] == 2
        and three.stability_.argmax() in three.labels_[:50]
    )
    assert iris.n_clusters_ == 2 and iris.n_clusters is None and iris.labels_.max() == 1


def test_a_count_that_was_not_tried_gets_a_search(iris):
    assert iris.with_clusters(12).n_clusters_ == 12


@pytest.mark.parametrize(("wanted", "K"), [(1, 1), (5, 5), (range(3, 7), 3), ([2, 6], 2)])
def test_a_known_count_or_range(wanted, K):
    auto = AutoCluster(n_clusters=wanted).fit(IRIS)
    assert auto.n_clusters_ == K == len(auto.stability_) == len(set(auto.labels_) - {-1})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n_clusters": 0}, "n_clusters"),
        ({"n_clusters": 2.5}, "n_clusters"),
        ({"n_clusters": []}, "n_clusters"),
        ({"n_clusters": 5, "max_clusters": 4}, "5 clusters are asked for, but the limit is 4"),
        ({"n_clusters": 40}, "no model with 40 clusters could be fitted to 30 rows"),
    ],
)
def test_a_bad_count(options, cause):
    with pytest.raises(ValueError, match=cause):
        AutoCluster(**options).fit(np.random.default_rng(0).standard_normal((30, 2)))


def test_one_group_shows_its_best_split_as_unsupported():
    auto = AutoCluster().fit(np.random.default_rng(0).standard_normal((300, 4)))
    assert auto.n_clusters_ == 1 and auto.alternatives_["supported"].tolist() == [False]
    assert auto.with_clusters(auto.alternatives_["n_clusters"][0]).verdict_ == "weak"


def test_an_answer_that_the_check_does_not_repeat_is_not_clear(monkeypatch):
    run, calls = Search.run, []

    def blurring(rows, *rest):
        calls.append(rows.seeds)
        if len(calls) > 1:
            rows.X[:] = np.random.default_rng(0).normal(5, 1, rows.X.shape)
        return run(rows, *rest)

    monkeypatch.setattr(Search, "run", blurring)
    auto = AutoCluster().fit(IRIS)
    assert auto.verdict_ == "likely" and calls[0] != calls[1] and "did not confirm" in auto.reason_


def test_overlapping_groups_are_found(case):
    data, y = case("overlapping")
    auto = AutoCluster().fit(data)
    assert auto.n_clusters_ == 4 and adjusted_rand(auto.labels_, y) > 0.7


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["factor_only", "gradient"])
def test_a_continuum_has_no_clear_split(case, name, seed):
    auto = AutoCluster(random_state=seed).fit(case(name)[0])
    assert auto.n_clusters_ == 1 or auto.verdict_ != "clear"


def test_a_chance_gap_in_few_rows_is_not_clear():
    auto = AutoCluster().fit(awkward("one-flat", 300_045)[0])
    assert auto.n_clusters_ == 1 or auto.verdict_ != "clear"


def test_a_count_that_is_forced_against_the_vote_is_weak(case):
    auto = AutoCluster(n_clusters=5).fit(case("four_groups")[0])
    assert (auto.n_clusters_, auto.verdict_) == (5, "weak")
    assert "prefers 4 clusters" in auto.reason_ and "leads the vote" not in auto.reason_


def test_a_count_that_cannot_be_had_is_said_to_be_so():
    three_values = np.random.default_rng(0).integers(3, size=(300, 1))
    auto = AutoCluster(n_clusters=5).fit(three_values)
    assert auto.n_clusters_ == len(set(auto.labels_)) <= 3 and auto.verdict_ == "weak"
    assert "5 clusters cannot be had" in auto.reason_ and "could not fill 5" in auto.notes_[-1]


def test_no_reading_has_an_empty_cluster():
    rng = np.random.default_rng(0)
    coarse = rng.integers(3, size=(300, 2)) + 6 * rng.integers(2, size=(300, 1)) * [1, 0]
    auto = AutoCluster().fit(coarse)
    for K in [auto.n_clusters_, *auto.alternatives_["n_clusters"]]:
        assert len(set(auto.with_clusters(K).labels_) - {-1}) == K


def test_one_group_is_weak_while_one_view_supports_a_split():
    auto = AutoCluster().fit(np.random.default_rng(0).standard_normal((1000, 4)))
    readings = auto._readings
    assert auto.verdict_ != "weak"
    readings.vote.support_in_view[readings.split.candidate] = 0.8
    word, reason = verdict.judge(readings, readings.best, [1], None)
    assert word == "weak" and f"supports {readings.split.K} clusters" in reason
    assert not verdict.is_promising(readings)


def test_a_few_heavy_rows_move_the_border():
    rng = np.random.default_rng(0)
    is_heavy = np.arange(1000) < 40
    X = rng.standard_normal((1000, 2)) + np.outer(is_heavy, [4.2, 0])
    weights = np.where(is_heavy, 100.5, 1.005)
    weighted = AutoCluster(n_clusters=2).fit(X, sample_weight=weights)
    assert sorted(weighted.clustering_.pieces.weights) == pytest.approx([0.19, 0.81], abs=0.04)
    # With these shares the border lies at 1.75, and with no weights it would lie at 2.85.
    light, near_light, near_heavy, heavy = weighted.predict([[0, 0], [1.4, 0], [2.2, 0], [4.2, 0]])
    assert light == near_light != near_heavy == heavy


def test_a_copy_has_its_own_output_setting(iris):
    framed = iris.with_clusters(2).set_output(transform="pandas")
    framed.with_clusters(3).set_output(transform="default")
    assert hasattr(framed.transform(IRIS), "columns")


def test_a_well_supported_gap_in_sixty_rows_is_not_clear():
    X, _ = awkward("one-flat", Seeds(0).at("fresh", "one-flat", 8).generator())
    auto = AutoCluster().fit(X)
    assert len(X) == 60 and auto.support_ > thresholds.CLEAR
    assert auto.verdict_ != "clear"
